//! How Redis and Valkey are configured. Unlike a proxy they may hold the only copy of a key, so most lines have a hazard.

use super::params::{BASE, DECAY_TIME, LOG_FACTOR, POLICY, SAMPLES, VALKEY_BASE, VERSION};
use super::state;
use crate::base::param::Params;
use crate::base::units::count;
use crate::server::handbook::*;
use crate::trace::{LoggedBy, Snapshot};

pub(super) const REDIS: Handbook = Handbook {
    log: Some(LoggedBy::Redis),
    is_proxy: false,
    sizes: Sizes {
        source: "maxmemory, as INFO shows it",
        read: bare_size,
        least: |params| params.count(&BASE) + 1,
        step: 1,
    },
    state: Statistics { read: state::reading::<false>, balance: state::balance::<false> },
    spellings: &[
        Spelling { names: &["maxmemory"], meaning: Meaning::Size(configured_size) },
        Spelling { names: &["maxmemory_human"], meaning: Meaning::Size(human_size) },
        Spelling { names: &["maxmemory-policy"], meaning: Meaning::Setting(POLICY.name, |_| None) },
        Spelling {
            names: &["maxmemory-samples"],
            meaning: Meaning::Setting(SAMPLES.name, |_| None),
        },
        Spelling { names: &["config", "set"], meaning: Meaning::Prefix },
    ],
    assumption,
    options,
    config,
    error: 0.006,
    causes: Causes {
        early_misses: "So keys are deleted or replaced unseen, as by a script, or updates pass for fills. Packets have the replies.",
        less_room: "the rest is taken by keys that the traffic does not touch, or by buffers. Add an RDB file and INFO as --snapshot.",
        more_room: "keys take less memory than in the model, or misses go unfilled and pass for hits. Add an RDB file and INFO as --snapshot, or capture packets.",
    },
};

pub(super) const VALKEY: Handbook = Handbook {
    log: None,
    sizes: Sizes { least: |params| params.count(&VALKEY_BASE) + 1, ..REDIS.sizes },
    state: Statistics { read: state::reading::<true>, balance: state::balance::<true> },
    ..REDIS
};

const STOPS_WRITES: &str = "can leave the server unable to write";

/// As the configuration has it, in any letter case: `2gb` is binary, and `2g` decimal.
fn configured_size(text: &str) -> Option<u64> {
    text.strip_suffix(['b', 'B']).map_or_else(|| count(text), binary_bytes)
}

/// As INFO has it: binary, with exactly two decimals.
fn human_size(text: &str) -> Option<u64> {
    let is_human = text.split_once('.').is_some_and(|(_, rest)| rest.len() == 3)
        && text.ends_with(['K', 'M', 'G', 'T']);
    binary_bytes(text).filter(|_| is_human)
}

/// With no name before it, `2GB` is decimal, as it is everywhere else in this program.
fn bare_size(text: &str) -> Option<u64> {
    human_size(text).or(configured_size(text).filter(|_| !text.ends_with('B')))
}

/// A dump has idle times only under the policies of LRU, and counters only under those of LFU.
fn assumption(params: &Params, snapshot: &Snapshot) -> Option<Assumption> {
    let (policy, warning) = match &snapshot.inventory {
        _ if params.is_set(&POLICY) => return None,
        Some(inventory) if inventory.has_counters => (
            "allkeys-lfu",
            "The policy is taken to be allkeys-lfu, since the keys have counters, but it may be volatile-lfu. Add INFO to --snapshot, or pass --set policy=NAME.",
        ),
        Some(inventory) if inventory.has_idle_times => (
            POLICY.default,
            "The policy is taken to be allkeys-lru, since the keys have idle times, but it may be volatile-lru. Add INFO to --snapshot, or pass --set policy=NAME.",
        ),
        Some(_) => (
            "noeviction",
            "The policy is taken to be noeviction, as on a stock server, since the keys have neither idle times nor counters. Add INFO to --snapshot, or pass --set policy=NAME.",
        ),
        None => (
            POLICY.default,
            "The policy is taken to be allkeys-lru, but a stock server has noeviction. INFO shows the real one as maxmemory_policy; pass it as in --set policy=volatile-lru.",
        ),
    };
    Some(Assumption { setting: (POLICY.name, policy), warning })
}

fn evicts_any_key(policy: &str) -> bool {
    policy.starts_with("allkeys")
}

/// Valkey has no such policy, and no version 8.6.
fn has_lrm(params: &Params) -> bool {
    let version = params.text(&VERSION);
    let mut numbers = version.split('.').map(|number| number.parse::<u32>().unwrap_or(0));
    numbers.next() == Some(8) && numbers.next() >= Some(6)
}

fn options(present: &Present) -> Vec<Proposal> {
    const POLICIES: [&str; 7] = [
        "allkeys-lru",
        "allkeys-lfu",
        "volatile-lfu",
        "volatile-lru",
        "volatile-ttl",
        "allkeys-random",
        "volatile-random",
    ];
    let now = present.params.text(&POLICY);
    let few = 2 + usize::from(!evicts_any_key(&now));
    let policies = POLICIES[..if present.is_thorough { POLICIES.len() } else { few }]
        .iter()
        .filter(|&&policy| policy != now && (present.has_lifetimes || evicts_any_key(policy)))
        .map(|policy| Proposal::new(policy, POLICY.name, policy));
    let samples = (present.is_thorough && present.params.count(&SAMPLES) < 10)
        .then(|| Proposal::new("10 samples", SAMPLES.name, 10));
    policies.chain(samples).collect()
}

/// What can happen when the memory is full under `policy`.
fn hazard_of(policy: &str) -> &'static str {
    if evicts_any_key(policy) { EVICTS_KEYS_WITH_NO_TTL } else { STOPS_WRITES }
}

/// What can happen when the memory gets fuller than it is. If the policy was only assumed, that is either.
fn hazard_of_less_room(params: &Params) -> &'static str {
    match params.is_set(&POLICY) {
        true => hazard_of(&params.text(&POLICY)),
        false => "can evict keys with no TTL, or leave the server unable to write",
    }
}

fn config(change: &Change, present: &Present) -> Config {
    let less_room = hazard_of_less_room(present.params);
    match change {
        &Change::Size(bytes) => {
            let line = format!("maxmemory {}", in_binary_units(bytes, "b"));
            match bytes < present.size {
                true => Config::line(line, if present.has_contents { "" } else { "A log does not show the keys that nobody touched in it, such as queued jobs. Compare this size with used_memory first." }).risking(Some(less_room)),
                false => Config::line(line, "The machine needs that much memory, and more while the server saves."),
            }
        }
        Change::Setting(param, policy) if param.name == POLICY.name => {
            let policy = policy.to_string();
            if policy.ends_with("lrm") && !has_lrm(present.params) {
                return Config::no_line("Only Redis 8.6 and later has this policy.");
            }
            let caution = match evicts_any_key(&policy) {
                true => {
                    "Jobs, locks and counters are then evicted like cached values. Use it only if the application can rebuild every key."
                }
                false => {
                    "Keys with no TTL are never evicted, and writes fail once nothing else can be."
                }
            };
            Config::line(format!("maxmemory-policy {policy}"), caution)
                .risking(Some(hazard_of(&policy)))
        }
        Change::Setting(param, samples) if param.name == SAMPLES.name => Config::line(
            format!("maxmemory-samples {samples}"),
            "Each sample adds to the CPU time of an eviction.",
        ),
        Change::Setting(param, value)
            if [LOG_FACTOR.name, DECAY_TIME.name].contains(&param.name) =>
        {
            Config::line(format!("{} {value}", param.name), "")
        }
        &Change::TtlFactor(factor) => {
            let place = "The TTLs are set in the application. Leave those of sessions, locks and rate limits alone.";
            Config::no_line(&format!("{} {place}", ttl_caution(factor)))
                .risking((factor > 1.0).then_some(less_room))
        }
        Change::Setting(..) | Change::NoSizesOfDigits(_) | Change::DropParams(_) => {
            Config::default()
        }
    }
}
