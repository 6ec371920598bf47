//! How memcached is configured. Its lines are flags of its command.

use super::class::PAGE_BYTES;
use super::params::{AUTOMOVE, FACTOR, HOT_PERCENT, WARM_PERCENT};
use crate::base::param::{Param, Params};
use crate::base::units::number_and_unit;
use crate::server::handbook::*;
use crate::server::interface::OVER_LIMIT;
use crate::trace::{LoggedBy, Snapshot, State};

pub(super) const HANDBOOK: Handbook = Handbook {
    log: Some(LoggedBy::Memcached),
    is_proxy: false,
    // It does not start with less than twice its largest item, which is a page.
    sizes: Sizes {
        source: "limit_maxbytes, as stats shows it",
        read: size,
        least: |_| 2 * PAGE_BYTES,
        step: PAGE_BYTES,
    },
    state: Statistics { read: reading, balance },
    spellings: &[
        Spelling {
            names: &["-m", "--memory-limit", "cache_memlimit"],
            meaning: Meaning::Size(size),
        },
        Spelling { names: &["limit_maxbytes", "maxbytes"], meaning: Meaning::Size(binary_bytes) },
        Spelling {
            names: &["-f", "--slab-growth-factor", "growth_factor"],
            meaning: Meaning::Setting(FACTOR.name, |_| None),
        },
        Spelling { names: &["slab_automove"], meaning: Meaning::Setting(AUTOMOVE.name, automove) },
        Spelling { names: &["-o", "STAT"], meaning: Meaning::Prefix },
    ],
    assumption: |_, _| None,
    options,
    config,
    error: 0.012,
    causes: Causes {
        early_misses: "So deletes or stores are missing from the log, or it joins several servers. Capture the packets of one.",
        less_room: "its pages were shared out among the slab classes for other traffic. Add a metadump, stats and stats settings as --snapshot.",
        more_room: "its pages are shared out otherwise than this traffic would do. Add a metadump, stats and stats settings as --snapshot.",
    },
};

const RESTART: &str =
    "It takes the place of the present flag, and needs a restart, which empties the cache.";
/// The hot and the warm queue together may have this much of a class. With more it does not start.
const MOST_PERCENT: u64 = 80;

/// A bare number is in MiB.
fn size(text: &str) -> Option<u64> {
    match number_and_unit(text)? {
        (number, "") => number.times_exactly(PAGE_BYTES),
        _ => binary_bytes(text),
    }
}

fn automove(text: &str) -> Option<String> {
    ["off", "on"].get(text.parse::<usize>().ok()?).map(|&word| word.to_owned())
}

/// `stats` has the size and the counts, and `stats settings` the rest. A setting that has its default is left out.
pub(super) fn reading(state: &State) -> Option<Reading> {
    let automove =
        state.number("slab_automove").and_then(|mode| automove(&mode.min(1).to_string()));
    let text = |name| state.text(name).map(str::to_owned);
    let settings: [(&Param, Option<String>); 4] = [
        (&FACTOR, text("growth_factor")),
        (&HOT_PERCENT, text("hot_lru_pct")),
        (&WARM_PERCENT, text("warm_lru_pct")),
        (&AUTOMOVE, automove),
    ];
    (state.server == LoggedBy::Memcached).then(|| Reading {
        size: state.number("limit_maxbytes").or(state.number("maxbytes")),
        used_bytes: state.number("total_malloced").or(state.number("bytes")),
        settings: unusual(settings),
        hits: state.number("get_hits"),
        misses: state.number("get_misses"),
        evictions: state.number("evictions"),
        uptime_s: state.number("uptime"),
    })
}

/// Its limit is on the items alone, and it may evict any of them.
fn balance(snapshot: &Snapshot, _: &Params) -> Option<Balance> {
    let inventory = snapshot.inventory.as_ref()?;
    let key_bytes = inventory.scaled(inventory.all().memory[0]);
    let reported = snapshot.state_of(LoggedBy::Memcached).and_then(|state| state.number("bytes"));
    Some(Balance {
        key_bytes,
        own_bytes: 0,
        // Its total includes the items that have expired and are not yet freed, which a dump leaves out.
        reported_bytes: reported
            .filter(|&bytes| inventory.mortal.keys == 0 || bytes < key_bytes + key_bytes / 10),
        pinned_keys: 0,
        pinned_bytes: 0,
    })
}

fn options(present: &Present) -> Vec<Proposal> {
    // More slab classes can gain by taking more pages past the limit.
    let proposal = |factor: f64| Proposal {
        void_if: Some(OVER_LIMIT),
        ..Proposal::new(&format!("slab factor {factor}"), FACTOR.name, factor)
    };
    [1.12, 1.5]
        .into_iter()
        .filter(|&factor| factor != present.params.real(&FACTOR))
        .map(proposal)
        .collect()
}

fn config(change: &Change, present: &Present) -> Config {
    // A restart loses every key, so each flag has the hazard.
    let flag = |line| Config::line(line, RESTART).risking(Some(EVICTS_KEYS_WITH_NO_TTL));
    match change {
        &Change::Size(bytes) => flag(format!("-m {}", bytes / PAGE_BYTES)),
        Change::Setting(param, factor) if param.name == FACTOR.name => flag(format!("-f {factor}")),
        Change::Setting(param, value) if param.name == AUTOMOVE.name => {
            flag(format!("-o slab_automove={}", u8::from(value.as_str() == Some("on"))))
        }
        Change::Setting(param, percent)
            if [HOT_PERCENT.name, WARM_PERCENT.name].contains(&param.name) =>
        {
            let other = if param.name == HOT_PERCENT.name { &WARM_PERCENT } else { &HOT_PERCENT };
            match percent.as_u64() <= Some(MOST_PERCENT - present.params.count(other)) {
                true => flag(format!("-o {}={percent}", param.name.replace('-', "_"))),
                false => Config::no_line(
                    "memcached does not start if its hot and warm queues take over 80% together.",
                ),
            }
        }
        &Change::TtlFactor(factor) => Config::no_line(&format!(
            "{} The TTLs are set in the application.",
            ttl_caution(factor)
        )),
        Change::Setting(..) | Change::NoSizesOfDigits(_) | Change::DropParams(_) => {
            Config::default()
        }
    }
}
