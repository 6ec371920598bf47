//! What each server can be told to do, and in which words.

use super::query::KeySplitters;
use crate::analysis::stats::duration_s;
use crate::base::row::Value;
use crate::base::units::{count, number_and_unit};
use crate::job::Job;
use crate::model::has_lifetimes;

/// A setting that the operator could change, other than the size.
pub(super) struct Lever {
    pub name: String,
    /// Parameters of the policy or of the model.
    pub settings: Vec<(&'static str, String)>,
    pub config: Option<String>,
    pub caveat: Option<&'static str>,
}

const MERGED_KEYS_CAVEAT: &str =
    "URLs that differ only in those parameters then get the same reply.";
/// nginx has no way to leave a parameter out, so its line names those to keep.
const LISTED_KEYS_CAVEAT: &str = "URLs that differ only in those parameters then get the same reply. The line also leaves out any parameter that this log lacks, so add those that the site uses.";
const STALE_DATA_CAVEAT: &str = "Users are then served data that may be twice as old.";

fn lever(name: &str, setting: (&'static str, impl ToString), config: &str) -> Lever {
    let config = (!config.is_empty()).then(|| config.to_owned());
    Lever {
        name: name.to_owned(),
        settings: vec![(setting.0, setting.1.to_string())],
        config,
        caveat: None,
    }
}

/// Writes `bytes` in the largest of the server's binary `units` that leaves a whole number.
fn in_units(bytes: u64, units: [&str; 4]) -> String {
    let power = (bytes.trailing_zeros() / 10).min(3);
    format!("{}{}", bytes >> (10 * power), units[power as usize])
}

pub(super) fn size_line(server: &str, bytes: u64) -> Option<String> {
    Some(match server {
        "redis" | "valkey" => format!("maxmemory {}", in_units(bytes, ["", "kb", "mb", "gb"])),
        "memcached" => format!("-m {}", bytes >> 20),
        "nginx" => format!("max_size={}", in_units(bytes, ["", "k", "m", "g"])),
        "varnish" => format!("-s malloc,{}", in_units(bytes, ["", "k", "m", "g"])),
        _ => return None,
    })
}

/// The bytes of a size that is written as the server's own configuration has it, such as nginx's `12m`.
pub(super) fn configured_bytes(server: &str, text: &str) -> Option<u64> {
    const BINARY: [(&str, u64); 3] = [("k", 1 << 10), ("m", 1 << 20), ("g", 1 << 30)];
    let (number, unit) = number_and_unit(text)?;
    let binary = |unit: &str| {
        BINARY.iter().find(|known| known.0.eq_ignore_ascii_case(unit)).map(|known| known.1)
    };
    match (server, unit) {
        ("memcached", "") => number.times_exactly(1 << 20),
        ("nginx" | "varnish", "") => number.times_exactly(1),
        ("memcached" | "nginx" | "varnish", _) => number.times(binary(unit)?),
        // In capitals these are decimal, as they are everywhere else in this program.
        ("redis" | "valkey", "kb" | "mb" | "gb") => number.times(binary(&unit[..1])?),
        ("redis" | "valkey", _) => count(text),
        _ => None,
    }
}

/// Leaves the parameters that split objects out of the keys. It changes the trace, and has no settings.
pub(super) fn merged_keys(server: &str, splitters: &KeySplitters) -> Lever {
    let config = query_line(server, splitters);
    let is_listed = server == "nginx" && config.is_some();
    Lever {
        name: format!("drop {} from keys", splitters.dropped.join(", ")),
        settings: Vec::new(),
        config,
        caveat: Some(if is_listed { LISTED_KEYS_CAVEAT } else { MERGED_KEYS_CAVEAT }),
    }
}

/// The line that makes the server drop the parameters. Their names need no quoting, since only plain ones are
/// dropped.
fn query_line(server: &str, KeySplitters { dropped, kept }: &KeySplitters) -> Option<String> {
    let arguments =
        kept.iter().map(|name| format!("{name}=$arg_{name}")).collect::<Vec<_>>().join("&");
    Some(match server {
        "nginx" if kept.is_empty() => "proxy_cache_key $scheme$host$uri;".to_owned(),
        "nginx" if kept.len() <= 6 && kept.iter().all(|name| super::query::is_plain(name)) => {
            format!("proxy_cache_key $scheme$host$uri?{arguments};")
        }
        "varnish" => format!(
            r#"sub vcl_recv {{ set req.url = regsub(regsuball(req.url, "(?<=[?&])({})=[^&]*&?", ""), "[?&]$", ""); }}"#,
            dropped.join("|")
        ),
        _ => return None,
    })
}

/// A limit on the size of objects that keeps out at most a twentieth of them, and at least a tenth of the bytes.
/// It is one less than a power of ten, since nginx can only count the digits of a length.
fn huge_size(job: &Job) -> Option<u64> {
    let sizes = job.trace.sizes().filter(|_| job.capacity.in_bytes)?;
    let mut by_digits = [(0u64, 0u64); 20];
    for size in (0..job.trace.id_bound()).map(|id| sizes.largest(id).max(1)) {
        let class = &mut by_digits[size.ilog10() as usize];
        *class = (class.0 + 1, class.1.saturating_add(size));
    }
    let above = |digits: usize| {
        by_digits[digits..]
            .iter()
            .fold((0, 0u64), |sum, class| (sum.0 + class.0, sum.1.saturating_add(class.1)))
    };
    let (objects, bytes) = above(0);
    let digits = (3..19).find(|&digits| 20 * above(digits).0 <= objects)?;
    (above(digits).1 >= bytes / 10).then(|| 10u64.pow(digits as u32) - 1)
}

/// `config` gives the line for the largest size that is still cached.
fn no_huge_objects(job: &Job, config: impl Fn(u64) -> String) -> Option<Lever> {
    let most = huge_size(job)?;
    let digits = most.ilog10() + 1;
    let least = format!(
        "{} {}",
        10u32.pow(digits % 3),
        ["B", "kB", "MB", "GB", "TB", "PB", "EB"][digits as usize / 3]
    );
    let mut lever =
        lever(&format!("no objects of {least} or more"), ("admit", "size"), &config(most));
    lever.settings.push(("admit-limit", format!("{most}B")));
    Some(Lever {
        caveat: Some(
            "Those objects then always come from the origin, which may send more bytes than now.",
        ),
        ..lever
    })
}

fn setting(job: &Job, name: &str) -> Value {
    job.policy
        .entry
        .params
        .iter()
        .find(|param| param.name == name)
        .map_or(Value::Null, |param| job.policy.params.get(param))
}

fn of_redis(job: &Job, is_thorough: bool) -> Vec<Lever> {
    let (present, has_ttls) = (setting(job, "policy").to_string(), has_lifetimes(job));
    let is_volatile = !present.starts_with("allkeys");
    let all = [
        "allkeys-lru",
        "allkeys-lfu",
        "volatile-lfu",
        "volatile-lru",
        "volatile-ttl",
        "allkeys-random",
        "volatile-random",
    ];
    let tried = &all[..if is_thorough { all.len() } else { 2 + usize::from(is_volatile) }];
    let others = tried
        .iter()
        .filter(|&&policy| policy != present && (has_ttls || policy.starts_with("allkeys")));
    let others = others.map(|policy| Lever {
        caveat: match (is_volatile, policy.starts_with("allkeys")) {
            (true, true) => Some("Keys with no TTL can then be evicted too."),
            (false, false) => Some("Keys with no TTL are then never evicted, and writes fail if those fill the memory."),
            _ => None,
        },
        ..lever(policy, ("policy", policy), &format!("maxmemory-policy {policy}"))
    });
    others
        .chain(is_thorough.then(|| lever("10 samples", ("samples", 10), "maxmemory-samples 10")))
        .collect()
}

fn of_nginx(job: &Job) -> Vec<Lever> {
    let huge = |most: u64| {
        format!(
            r#"map $upstream_http_content_length $huge {{ "~\d{{{}}}" 1; }} proxy_no_cache $huge;"#,
            most.ilog10() + 2
        )
    };
    let inactive_s = setting(job, "inactive").as_f64().filter(|&seconds| seconds < 86_400.0);
    let idle = inactive_s
        .filter(|&seconds| duration_s(job.trace) > Some(seconds))
        .map(|_| lever("keep idle files for a day", ("inactive", "1d"), "inactive=1d"));
    [
        no_huge_objects(job, huge),
        Some(lever("no one-hit objects", ("min-uses", 2), "proxy_cache_min_uses 2;")),
        idle,
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// The changes to try on the job's server. With `is_thorough` they include those that seldom gain.
pub(super) fn levers(job: &Job, is_thorough: bool) -> Vec<Lever> {
    let (mut all, longer_ttls) = match job.policy.entry.name {
        "redis" | "valkey" => (of_redis(job, is_thorough), "double the application's TTLs"),
        "memcached" => {
            let factor = |factor| {
                lever(&format!("slab factor {factor}"), ("factor", factor), &format!("-f {factor}"))
            };
            (["1.12", "1.5"].map(factor).into(), "double the application's TTLs")
        }
        "nginx" => (of_nginx(job), "double the origin's max-age, or proxy_cache_valid"),
        "varnish" => {
            let huge = |most| {
                format!(
                    "import std; sub vcl_backend_response {{ if (std.integer(beresp.http.Content-Length, 0) > {most}) {{ return (pass(2m)); }} }}"
                )
            };
            let exact = lever("exact LRU", ("lru-interval", 0), "-p lru_interval=0");
            (
                no_huge_objects(job, huge).into_iter().chain([exact]).collect(),
                "sub vcl_backend_response { set beresp.ttl = beresp.ttl * 2; }",
            )
        }
        _ => {
            let second = lever("no one-hit objects", ("admit", "second-request"), "");
            (no_huge_objects(job, |_| String::new()).into_iter().chain([second]).collect(), "")
        }
    };
    all.extend(has_lifetimes(job).then(|| Lever {
        caveat: Some(STALE_DATA_CAVEAT),
        ..lever("TTLs twice as long", ("ttl-factor", 2), longer_ttls)
    }));
    all
}
