//! Saved statistics and settings: Redis's `INFO`, memcached's `stats`, and `varnishstat` as text or JSON.
//!
//! Only numbers and a few known words are kept, so no path, host or password of the server's is stored or shown.

use std::collections::BTreeMap;

use crate::trace::{LoggedBy, State};

/// The values that are kept although they are no numbers.
const WORDS: [&str; 10] = [
    "redis_version",
    "valkey_version",
    "server_name",
    "redis_mode",
    "role",
    "maxmemory_policy",
    "mem_allocator",
    "version",
    "cas_enabled",
    "lru_segmented",
];
/// A state must have one of these, so that no list of keys passes for one.
const SIGNS: [(LoggedBy, &[&str]); 3] = [
    (LoggedBy::Redis, &["redis_version", "used_memory", "keyspace_hits"]),
    (LoggedBy::Memcached, &["limit_maxbytes", "maxbytes", "get_hits", "total_malloced"]),
    (LoggedBy::Varnish, &["MAIN.cache_hit", "MAIN.uptime"]),
];

/// The name and the value on a line of one server's output.
fn pair(server: LoggedBy, line: &str) -> Option<(&str, &str)> {
    let mut words = line.split_whitespace();
    match server {
        LoggedBy::Redis => line.trim().split_once(':'),
        LoggedBy::Memcached => {
            words.next().filter(|&word| word == "STAT")?;
            words.next().zip(words.next())
        }
        LoggedBy::Varnish | LoggedBy::Nginx => words.next().zip(words.next()),
    }
}

/// The counters of `varnishstat -j`, which from version 6.5 lie within `counters`.
fn of_json(text: &str) -> Option<BTreeMap<String, String>> {
    let document: serde_json::Value = serde_json::from_str(text).ok()?;
    let counters = document.get("counters").unwrap_or(&document).as_object()?;
    let value = |counter: &serde_json::Value| Some(counter.get("value")?.as_u64()?.to_string());
    let pairs = counters.iter().filter_map(|(name, counter)| Some((name.clone(), value(counter)?)));
    Some(pairs.collect())
}

/// Each reading in `text`. A second one begins where a sign stands for the second time.
fn readings(server: LoggedBy, signs: &[&str], text: &str) -> Vec<BTreeMap<String, String>> {
    let mut readings = vec![BTreeMap::new()];
    let mut first_name = None;
    for (name, value) in text.lines().filter_map(|line| pair(server, line)) {
        let is_word = WORDS.contains(&name)
            && value.len() <= 40
            && value.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c));
        if !is_word && value.parse::<f64>().is_err() {
            continue;
        }
        let reading = readings.last_mut().expect("there is one from the start");
        if *first_name.get_or_insert(name) == name && has_sign(reading, signs) {
            readings.push(BTreeMap::from([(name.to_owned(), value.to_owned())]));
        } else {
            // `stats settings` repeats some names of `stats` with other meanings.
            reading.entry(name.to_owned()).or_insert_with(|| value.to_owned());
        }
    }
    readings
}

fn has_sign(values: &BTreeMap<String, String>, signs: &[&str]) -> bool {
    signs.iter().any(|&sign| values.contains_key(sign))
}

/// The states in `text`, in their order. There are none if it is no such output.
pub(super) fn parse(text: &str) -> Vec<State> {
    let text = text.trim_start_matches('\u{feff}');
    let of_server = |&(server, signs): &(LoggedBy, &[&str])| {
        let json = (server == LoggedBy::Varnish).then(|| of_json(text)).flatten();
        let all = json.map_or_else(|| readings(server, signs, text), |values| vec![values]);
        let known = all.into_iter().filter(|values| has_sign(values, signs));
        known.map(|values| State { server, values }).collect::<Vec<_>>()
    };
    SIGNS.iter().map(of_server).find(|states| !states.is_empty()).unwrap_or_default()
}

/// Whether the start of a file is such output.
pub(super) fn is_state(head: &[u8]) -> bool {
    let has = |word: &str| memchr::memmem::find(head, word.as_bytes()).is_some();
    let is_json = head.trim_ascii_start().starts_with(b"{") && has("\"MAIN.uptime\"");
    let has_sign = SIGNS.iter().flat_map(|signs| signs.1).any(|sign| has(sign));
    let is_whole = |state: &State| state.values.len() >= 2;
    is_json || (has_sign && parse(&String::from_utf8_lossy(head)).iter().any(is_whole))
}

/// The seconds for which the server had run.
pub(super) fn uptime_s(state: &State) -> Option<u64> {
    ["uptime_in_seconds", "uptime", "MAIN.uptime"].into_iter().find_map(|name| state.number(name))
}
