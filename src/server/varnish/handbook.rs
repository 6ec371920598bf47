//! How Varnish is configured. A line is a flag of `varnishd`, or VCL.
//!
//! Subroutines of one name run one after the other until one returns. None of these returns, so the user's own
//! rules and the built-in ones all still run.

use super::params::{DEFAULT_TTL, GRACE, LRU_INTERVAL, NUKE_LIMIT, SHORTLIVED_MS};
use crate::base::units::number_and_unit;
use crate::server::handbook::*;
use crate::trace::{LoggedBy, State};

pub(super) const HANDBOOK: Handbook = Handbook {
    log: Some(LoggedBy::Varnish),
    is_proxy: true,
    sizes: Sizes {
        source: "varnishd's malloc storage, as in malloc,256m",
        read: |text| storage_size(text).or(binary_bytes(text)),
        least: |_| 1 << 20,
        step: 1,
    },
    state: Statistics { read: reading, balance: |_, _| None },
    spellings: &[
        Spelling { names: &["-s"], meaning: Meaning::Size(storage_size) },
        Spelling {
            names: &["lru_interval"],
            meaning: Meaning::Setting(LRU_INTERVAL.name, duration),
        },
        Spelling {
            names: &["default_grace", "grace"],
            meaning: Meaning::Setting(GRACE.name, duration),
        },
        Spelling {
            names: &["default_ttl", "-t"],
            meaning: Meaning::Setting(DEFAULT_TTL.name, duration),
        },
        Spelling { names: &["ttl"], meaning: Meaning::Setting("ttl", duration) },
        Spelling { names: &["-p"], meaning: Meaning::Prefix },
    ],
    assumption: |_, _| None,
    options: |present| {
        let is_inexact = present.params.real(&LRU_INTERVAL) > 0.0;
        is_inexact.then(|| Proposal::new("exact LRU", LRU_INTERVAL.name, 0)).into_iter().collect()
    },
    config,
    error: 0.006,
    causes: Causes {
        early_misses: "So one URL stands for several objects, or bans remove them. Log one server in the format of the manual, which has the headers that tell.",
        less_room: "objects are larger than the log says, as with ranges or long headers. Log in the format of the manual, and add varnishstat as --snapshot.",
        more_room: "the cache's key has less than the log's URL, or it stores objects compressed. Pass --query drop or --drop-params to match the key.",
    },
};

const CUTS_REPLIES: &str = "can cut off replies that find no room";

const TRANSIENT: &str = "An object that lives under 10 s with its grace goes to the Transient storage, which has no limit.";

/// The hazard of lives that get shorter under this grace, if any can then be too short for the cache's own storage.
fn fills_transient(grace_s: f64, is_shorter: bool) -> Option<&'static str> {
    (is_shorter && 1000.0 * grace_s < SHORTLIVED_MS as f64)
        .then_some("can take memory without limit")
}

/// The size in `malloc,20G` or `NAME=malloc,20GB`. Storage in a file is not modelled, and `Transient` is not the cache.
fn storage_size(text: &str) -> Option<u64> {
    let (name, storage) = text.split_once('=').unwrap_or(("", text));
    let (kind, size) = storage.split_once(',')?;
    let is_modelled = ["malloc", "default"].contains(&kind) && !name.ends_with("Transient");
    binary_bytes(size.strip_suffix(['b', 'B']).unwrap_or(size)).filter(|_| is_modelled)
}

/// The size is that of all storages in memory but `Transient`, each of which tells what it has in use and what is free.
fn reading(state: &State) -> Option<Reading> {
    let sum = |counter: &str| {
        let is_of_cache = |name: &&String| {
            name.starts_with("SMA.")
                && name.ends_with(counter)
                && !name.starts_with("SMA.Transient.")
        };
        state
            .values
            .keys()
            .filter(is_of_cache)
            .filter_map(|name| state.number(name))
            .reduce(u64::saturating_add)
    };
    // A pass is a miss to whoever reads a log.
    let misses =
        ["MAIN.cache_miss", "MAIN.s_pass"].into_iter().filter_map(|name| state.number(name));
    (state.server == LoggedBy::Varnish).then(|| Reading {
        size: sum(".g_bytes")
            .zip(sum(".g_space").filter(|&free| free > 0))
            .map(|(used, free)| used.saturating_add(free)),
        used_bytes: sum(".g_bytes"),
        settings: Vec::new(),
        hits: state.number("MAIN.cache_hit"),
        misses: misses.reduce(u64::saturating_add),
        evictions: state.number("MAIN.n_lru_nuked"),
        uptime_s: state.number("MAIN.uptime"),
    })
}

/// Reads the units that VCL has and we do not.
fn duration(text: &str) -> Option<String> {
    let (number, unit) = number_and_unit(text)?;
    let units = [("m", 60), ("w", 7 * 86_400), ("y", 365 * 86_400)];
    let (_, unit_s) = units.into_iter().find(|known| known.0 == unit)?;
    number.times(1000 * unit_s).map(|ms| format!("{ms}ms"))
}

fn config(change: &Change, present: &Present) -> Config {
    match change {
        &Change::Size(bytes) => Config::line(
            format!("-s malloc,{}", in_binary_units(bytes, "")),
            "Change the size in the flag that you have, since a second flag adds a second storage. That needs a restart, which empties the cache.",
        )
        .risking((bytes < present.size).then_some(CUTS_REPLIES)),
        Change::Setting(param, seconds) if param.name == LRU_INTERVAL.name => Config::line(
            format!("-p lru_interval={seconds}"),
            "With a shorter interval, more hits take the lock of the LRU list.",
        ),
        Change::Setting(param, seconds) if param.name == GRACE.name => {
            let grace_s = seconds.as_f64().unwrap_or(0.0);
            let caution = format!("Users may be served an object for that long after it has expired. {TRANSIENT}");
            Config::line(format!("-p default_grace={seconds}"), &caution)
                .risking(fills_transient(grace_s, grace_s < present.params.real(&GRACE)))
        }
        Change::Setting(param, limit) if param.name == NUKE_LIMIT.name => {
            let is_lower = limit.as_u64() < Some(present.params.count(&NUKE_LIMIT));
            Config::line(format!("-p nuke_limit={limit}"), "").risking(is_lower.then_some(CUTS_REPLIES))
        }
        Change::Setting(..) => Config::default(),
        &Change::NoSizesOfDigits(digits) => subroutine(
            "vcl_backend_response",
            &format!("beresp.http.Content-Length ~ \"^[0-9]{{{digits}}}\""),
            &["set beresp.uncacheable = true;"],
            format!("{HUGE_OBJECTS_CAUTION} A request for a range fetches the whole object each time, and a reply with no Content-Length is still cached. Put it above your own subroutines."),
        ),
        &Change::TtlFactor(factor) => subroutine(
            "vcl_backend_response",
            // Errors and redirections are not in the trace. Nor is default_ttl, unless it was given.
            &format!("beresp.status == 200{}", if present.has_default_ttl || present.params.is_set(&DEFAULT_TTL) { "" } else { " && beresp.http.Cache-Control ~ \"(?i)max-?age\"" }),
            &[&format!("set beresp.ttl = beresp.ttl * {factor:.3};")],
            format!("{} Put it below your own subroutines. It does not act where those return.", ttl_caution(factor)),
        ).risking(fills_transient(present.params.real(&GRACE), factor < 1.0)),
        Change::DropParams(names) => keys_without(names),
    }
}

fn subroutine(name: &str, condition: &str, body: &[&str], caution: String) -> Config {
    let opening = [format!("sub {name} {{"), format!("    if ({condition}) {{")];
    let body = body.iter().map(|line| format!("        {line}"));
    let lines = opening.into_iter().chain(body).chain(["    }", "}"].map(str::to_owned));
    Config { lines: lines.collect(), hazard: None, caution }
}

/// It acts in `vcl_hash`, so the user's `vcl_recv` still sees the whole URL, and may return as it likes. Only the
/// query is searched, and there each parameter is first given an `&` before it.
fn keys_without(names: &[String]) -> Config {
    let param = format!("&({})(=[^&]*)?(?=&|$)", names.join("|"));
    subroutine(
        "vcl_hash",
        "req.method ~ \"^(GET|HEAD|PURGE)$\" && req.url ~ \"[?]\"",
        &[
            "set req.url = regsub(req.url, \"[?].*\", \"\") + regsub(",
            &format!("    regsuball(regsub(req.url, \"^[^?]*[?]\", \"&\"), \"{param}\", \"\"),"),
            "    \"^&\", \"?\");",
        ],
        format!(
            "{MERGED_KEYS_CAUTION} The origin no longer sees them in a GET, even one that is passed. Put it above your own subroutines."
        ),
    )
}
