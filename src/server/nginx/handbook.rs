//! How nginx is configured. A line is a parameter of the user's `proxy_cache_path`, or else it stands in `http {}`.
//!
//! A directive in a server or a location hides all those of its name that it would inherit. In `http {}` there are
//! none to hide, so there a line can only add to the user's rules.

use super::params::{BLOCK, INACTIVE, KEYS_ZONE, MANAGER_FILES, MIN_USES};
use crate::server::handbook::*;
use crate::trace::LoggedBy;

pub(super) const HANDBOOK: Handbook = Handbook {
    log: Some(LoggedBy::Nginx),
    is_proxy: true,
    sizes: Sizes {
        source: "the max_size of proxy_cache_path",
        read: binary_bytes,
        least: |params| params.count(&BLOCK),
        step: 1,
    },
    state: Statistics { read: |_| None, balance: |_, _| None },
    spellings: &[
        Spelling { names: &["max_size"], meaning: Meaning::Size(binary_bytes) },
        Spelling { names: &["keys_zone"], meaning: Meaning::Setting(KEYS_ZONE.name, zone_size) },
        Spelling { names: &["inactive"], meaning: Meaning::Setting(INACTIVE.name, duration) },
        Spelling {
            names: &["proxy_cache_min_uses"],
            meaning: Meaning::Setting(MIN_USES.name, |_| None),
        },
        Spelling {
            names: &["proxy_cache_valid", "ttl"],
            meaning: Meaning::Setting("ttl", duration),
        },
        Spelling {
            names: &[
                "proxy_cache_path",
                "levels",
                "use_temp_path",
                "loader_files",
                "loader_sleep",
                "loader_threshold",
            ],
            meaning: Meaning::Irrelevant,
        },
    ],
    assumption: |_, _| None,
    options,
    config,
    error: 0.008,
    causes: Causes {
        early_misses: "So one URL stands for several objects, or replies are not stored. Log one server in the format of the manual, which has the headers that tell.",
        less_room: "files are larger than the log says, as with gzip or ranges, or keys_zone or inactive limits them. Log in the format of the manual, and give -s the whole proxy_cache_path line.",
        more_room: "the cache's key has less than the log's URL. Pass --query drop or --drop-params to match it.",
    },
};

const DAY_S: u64 = 86_400;
/// Each of nginx's units of time in seconds, the largest first.
const TIME_UNITS: [(char, u64); 7] = [
    ('y', 365 * DAY_S),
    ('M', 30 * DAY_S),
    ('w', 7 * DAY_S),
    ('d', DAY_S),
    ('h', 3600),
    ('m', 60),
    ('s', 1),
];
const OF_THE_PATH: &str = "It is a parameter of your proxy_cache_path.";
/// A regular expression that matches in a map overwrites the numbered captures of the location's own.
const CAPTURES: &str = "If a location uses $1 in a header, give that capture a name first, since the map overwrites it.";

/// The size of a zone, with or without its name.
fn zone_size(text: &str) -> Option<String> {
    binary_bytes(text.rsplit(':').next()?).map(|bytes| format!("{bytes}B"))
}

/// Reads a time such as `60m` or `1h30m`.
fn duration(text: &str) -> Option<String> {
    let (mut rest, mut seconds) = (text, 0u64);
    for (unit, unit_s) in TIME_UNITS {
        if let Some((number, later)) = rest.split_once(unit) {
            seconds = seconds.checked_add(number.parse::<u64>().ok()?.checked_mul(unit_s)?)?;
            rest = later;
        }
    }
    (rest.is_empty() && !text.is_empty()).then(|| format!("{seconds}s"))
}

fn in_time_units(seconds: u64) -> String {
    let unit = TIME_UNITS[3..].iter().find(|unit| seconds.is_multiple_of(unit.1));
    let (letter, unit_s) = unit.expect("the last unit is a second");
    format!("{}{letter}", seconds / unit_s)
}

fn options(present: &Present) -> Vec<Proposal> {
    let inactive_s = present.params.real(&INACTIVE);
    let one_hit = (present.params.count(&MIN_USES) == 1)
        .then(|| Proposal::new("no one-hit objects", MIN_USES.name, 2));
    let idle = (inactive_s < DAY_S as f64 && present.duration_s > Some(inactive_s))
        .then(|| Proposal::new("keep idle files for a day", INACTIVE.name, "1d"));
    one_hit.into_iter().chain(idle).collect()
}

fn config(change: &Change, _: &Present) -> Config {
    let of_path = |line, more: &str| Config::line(line, &format!("{OF_THE_PATH}{more}"));
    match change {
        &Change::Size(bytes) => of_path(
            format!("max_size={}", in_binary_units(bytes, "")),
            " A larger one needs room on disk, and 1m of keys_zone for every 8,000 files.",
        ),
        Change::Setting(param, seconds) if param.name == INACTIVE.name => of_path(
            format!("inactive={}", in_time_units(seconds.as_f64().unwrap_or(0.0) as u64)),
            " That must have a max_size too, or idle files can fill the disk.",
        ),
        Change::Setting(param, files) if param.name == MANAGER_FILES.name => {
            of_path(format!("manager_files={files}"), "")
        }
        Change::Setting(param, _) if param.name == KEYS_ZONE.name => {
            Config::no_line("Change the size after the zone's name in your proxy_cache_path.")
        }
        Change::Setting(param, uses) if param.name == MIN_USES.name => Config::line(
            format!("proxy_cache_min_uses {uses};"),
            "It goes in http {}. An object then comes from the origin that many times before it is cached.",
        ),
        Change::Setting(..) => Config::default(),
        &Change::NoSizesOfDigits(digits) => no_huge_objects(digits),
        &Change::TtlFactor(factor) => Config::no_line(&format!(
            "{} The TTLs are the origin's max-age, or else those of proxy_cache_valid.",
            ttl_caution(factor)
        )),
        Change::DropParams(names) => keys_without(names),
    }
}

/// A map is `volatile`, or a subrequest and an internal redirect would get the value that the first request had.
fn map(source: &str, variable: &str, cases: &[String]) -> Vec<String> {
    let opening = [format!("map {source} {variable} {{"), "    volatile;".to_owned()];
    let cases = cases.iter().map(|case| format!("    {case};"));
    opening.into_iter().chain(cases).chain(["}".to_owned()]).collect()
}

fn no_huge_objects(digits: u32) -> Config {
    let mut lines = map(
        "$upstream_http_content_length",
        "$missratio_huge",
        &[format!("\"~^[0-9]{{{digits}}}\" 1")],
    );
    lines.push("proxy_no_cache $missratio_huge;".to_owned());
    let caution = format!(
        "{HUGE_OBJECTS_CAUTION} A request for a range fetches the whole object each time, and a reply with no Content-Length is still cached. \
         Put the lines at the end of http {{}}. Where a server or a location has a proxy_no_cache of its own, add the variable to that one. \
         Never give a block its first proxy_no_cache, since that hides the rules that it inherits. {CAPTURES}"
    );
    Config { lines, hazard: None, caution }
}

/// The key has the URL as it was asked for, which tells the pages behind one `try_files` apart. It also has the URL
/// after rewrites, as the default key does, since a rewrite may go by a cookie or a device.
fn keys_without(names: &[String]) -> Config {
    // nginx cannot replace every match. This takes out a leading run of the parameters, and four more runs.
    let param = format!("((?:{})(?:=[^&]*)?(?![^&]))", names.join("|"));
    let runs = "(.*?)(?:(?:&(?2))+|$)".repeat(4);
    let cases = |source: &str| {
        [
            format!("default {source}"),
            format!("\"~^([^?]*)[?]{param}(?:&(?2))*$\" $1"),
            format!("\"~^([^?]*[?])(?=(?:.*?&)?{param})(?:(?2)&)*{runs}(.*)\" $1$3$4$5$6$7"),
        ]
    };
    let sources =
        [("$request_uri", "$missratio_request_uri"), ("$is_args$args", "$missratio_query")];
    let mut lines: Vec<String> = sources
        .into_iter()
        .flat_map(|(source, variable)| map(source, variable, &cases(source)))
        .collect();
    lines.push("proxy_cache_key \"$scheme $host $server_port $missratio_request_uri $proxy_host $uri$missratio_query\";".to_owned());
    let caution = format!(
        "{MERGED_KEYS_CAUTION} The keys change, so the cache starts empty. The lines go at the end of http {{}}, but check three things first. \
         If you have a proxy_cache_key of your own, keep it and leave out the last line; in yours, put $missratio_request_uri for $request_uri, or $missratio_query for $is_args$args. \
         If the path in proxy_pass depends on more than the URL, add that to the key. {CAPTURES}"
    );
    Config { lines, hazard: None, caution }
}
