//! What must be known of a server to advise its operator: its words, its limits, what it can be told to do, and
//! what each of those changes risks. No part has a default, so a new server must answer for all of them.

use crate::base::param::{Param, Params};
use crate::base::row::Value;
use crate::base::units::number_and_unit;
use crate::trace::{LoggedBy, Snapshot, State};

pub(crate) struct Handbook {
    /// The kind of log by which it is recognised, if that is its own alone.
    pub log: Option<LoggedBy>,
    /// Whether it fetches what it misses. Its keys are then URLs, and it can be told what to keep out.
    pub is_proxy: bool,
    pub sizes: Sizes,
    pub state: Statistics,
    /// Its own names for its size and for the parameters of its model.
    pub spellings: &'static [Spelling],
    /// What the model takes for granted where the parameters are silent, and a stock server does not do.
    pub assumption: fn(&Params, &Snapshot) -> Option<Assumption>,
    /// The settings of its own that are worth a trial.
    pub options: fn(&Present) -> Vec<Proposal>,
    pub config: fn(&Change, &Present) -> Config,
    /// How far its model is from the real server under plain traffic, as a hit ratio. docs/servers.md has the measurements.
    pub error: f64,
    pub causes: Causes,
}

/// What it means, and what to do, where the evidence shows one kind of mismatch. Each is a sentence or two.
pub(crate) struct Causes {
    /// The server misses objects that it has only just had.
    pub early_misses: &'static str,
    /// It behaves as a smaller cache than it is said to be, or as a larger one.
    pub less_room: &'static str,
    pub more_room: &'static str,
}

pub(crate) struct Sizes {
    /// Where an operator finds the present size.
    pub source: &'static str,
    /// The bytes of a size with no name before it, where the server means other than our own units do.
    pub read: fn(&str) -> Option<u64>,
    /// The least size with which it starts and can store something.
    pub least: fn(&Params) -> u64,
    /// Every size that it takes is a multiple of this.
    pub step: u64,
}

/// How to read its own statistics, and to set its contents against them.
pub(crate) struct Statistics {
    /// There is no reading of the state of another server.
    pub read: fn(&State) -> Option<Reading>,
    /// There is none without contents.
    pub balance: fn(&Snapshot, &Params) -> Option<Balance>,
}

/// What a server says of itself at one moment. The counts run from its start.
#[derive(Debug, Clone, Default)]
pub(crate) struct Reading {
    /// It is 0 if there is no limit.
    pub size: Option<u64>,
    pub used_bytes: Option<u64>,
    /// Each by our name for it and in our units.
    pub settings: Vec<(&'static str, String)>,
    pub hits: Option<u64>,
    pub misses: Option<u64>,
    pub evictions: Option<u64>,
    pub uptime_s: Option<u64>,
}

/// Where a server's memory goes, by its contents.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Balance {
    /// What the keys take with all their overheads, and what the server takes besides.
    pub key_bytes: u64,
    pub own_bytes: u64,
    /// The server's own figure for the two together.
    pub reported_bytes: Option<u64>,
    /// The keys that its policy may not evict, and what they take.
    pub pinned_keys: u64,
    pub pinned_bytes: u64,
}

impl Balance {
    /// The share by which the server's own total is above ours, if that is more than the accounting can be off by.
    pub(crate) fn discrepancy(&self) -> Option<f64> {
        const SLACK_BYTES: f64 = 1e6;
        let ours = self.key_bytes.saturating_add(self.own_bytes) as f64;
        let gap = self.reported_bytes? as f64 - ours;
        (gap.abs() > 0.1 * ours + SLACK_BYTES).then(|| gap / ours.max(1.0))
    }
}

/// The names under which a server's configuration or its statistics have one thing.
pub(crate) struct Spelling {
    pub names: &'static [&'static str],
    pub meaning: Meaning,
}

pub(crate) enum Meaning {
    /// Its size, and how to read the value.
    Size(fn(&str) -> Option<u64>),
    /// A parameter by our name for it, and its value in our units. A value that is not the server's is left as it is.
    Setting(&'static str, fn(&str) -> Option<String>),
    /// A setting that has no bearing on what is cached.
    Irrelevant,
    /// A word that has no value, and stands before a setting.
    Prefix,
}

#[derive(Clone, Copy)]
pub(crate) struct Assumption {
    /// The parameter, and the value that it is modelled with.
    pub setting: (&'static str, &'static str),
    pub warning: &'static str,
}

/// The cache as it is now.
pub(crate) struct Present<'a> {
    pub params: &'a Params,
    pub size: u64,
    /// Whether anything in the log expires, and whether objects that have no TTL are given one.
    pub has_lifetimes: bool,
    pub has_default_ttl: bool,
    pub duration_s: Option<f64>,
    /// Whether the keys that the traffic does not touch are known.
    pub has_contents: bool,
    /// Whether there is time for the options that seldom gain.
    pub is_thorough: bool,
}

/// An option that is to be simulated.
pub(crate) struct Proposal {
    pub name: String,
    /// Parameters of the server or of the cache model.
    pub settings: Vec<(&'static str, String)>,
    /// The kind of warning under which its gain is no real one.
    pub void_if: Option<&'static str>,
}

impl Proposal {
    pub(crate) fn new(name: &str, param: &'static str, value: impl ToString) -> Self {
        Self { name: name.to_owned(), settings: vec![(param, value.to_string())], void_if: None }
    }
}

/// One thing that has been simulated, for which a line is wanted.
pub(crate) enum Change {
    Size(u64),
    /// One of the server's own parameters.
    Setting(&'static Param, Value),
    /// Objects are not cached if their size has so many digits or more.
    NoSizesOfDigits(u32),
    /// Every TTL is multiplied by this.
    TtlFactor(f64),
    /// These query parameters are left out of the keys. Their names need no quoting.
    DropParams(Vec<String>),
}

/// How to make a change, and what it risks.
#[derive(Debug, Clone, Default)]
pub(crate) struct Config {
    /// They mean the same when they are joined by spaces. There are none if the server cannot safely be told.
    pub lines: Vec<String>,
    /// How it can lose data or stop the server, as the end of a sentence that starts with "It".
    pub hazard: Option<&'static str>,
    pub caution: String,
}

pub(super) const EVICTS_KEYS_WITH_NO_TTL: &str = "can evict keys with no TTL";

impl Config {
    pub(super) fn line(line: String, caution: &str) -> Self {
        Self { lines: vec![line], ..Self::no_line(caution) }
    }

    pub(crate) fn no_line(caution: &str) -> Self {
        Self { caution: caution.to_owned(), ..Self::default() }
    }

    pub(super) fn risking(self, hazard: Option<&'static str>) -> Self {
        Self { hazard, ..self }
    }

    /// All that must be said of it, the hazard first.
    pub(crate) fn caveat(&self) -> Option<String> {
        let hazard = self.hazard.map_or(String::new(), |hazard| format!("It {hazard}. "));
        Some((hazard + &self.caution).trim_end().to_owned()).filter(|text| !text.is_empty())
    }
}

/// The settings of a state that are valid, and differ from their defaults.
pub(super) fn unusual<const N: usize>(
    settings: [(&'static Param, Option<String>); N],
) -> Vec<(&'static str, String)> {
    let differs = |(param, text): (&'static Param, Option<String>)| {
        let text = text?;
        (param.parse(&text).ok()? != param.parse(param.default).ok()?).then_some((param.name, text))
    };
    settings.into_iter().filter_map(differs).collect()
}

/// What a change of every TTL by `factor` does to users and to the origin.
pub(crate) fn ttl_caution(factor: f64) -> String {
    match factor {
        2.0 => "Users are then served data that may be twice as old.".to_owned(),
        1.0.. => format!("Users are then served data that may be {factor} times as old."),
        _ => "More requests then reach the origin.".to_owned(),
    }
}

pub(crate) const HUGE_OBJECTS_CAUTION: &str =
    "Those objects then always come from the origin, which may send more bytes than now.";
pub(crate) const MERGED_KEYS_CAUTION: &str =
    "URLs that differ only in those parameters then get the same reply.";

/// Reads a number of bytes, bare or with `k`, `m`, `g` or `t` for a power of 1,024.
pub(super) fn binary_bytes(text: &str) -> Option<u64> {
    let (number, unit) = number_and_unit(text)?;
    match ["", "k", "m", "g", "t"].iter().position(|known| known.eq_ignore_ascii_case(unit))? {
        0 => number.times_exactly(1),
        power => number.times(1 << (10 * power)),
    }
}

/// Writes `bytes` with the largest of `k`, `m` and `g` that leaves a whole number, and with `suffix` after that.
pub(super) fn in_binary_units(bytes: u64, suffix: &str) -> String {
    match (bytes.trailing_zeros() / 10).min(3) {
        0 => bytes.to_string(),
        power => {
            format!("{}{}{suffix}", bytes >> (10 * power), ["k", "m", "g"][power as usize - 1])
        }
    }
}
