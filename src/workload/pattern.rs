//! What the simple workloads share: each is a way to pick one of `objects` keys.

use crate::base::error::{Error, Result};
use crate::base::param::{Kind, Param, Params};
use crate::base::random::Random;
use crate::trace::MAX_OBJECTS;

pub(super) const MOST_REQUESTS: u64 = super::emitter::MOST_RECORDS;

pub(super) const OBJECTS: Param =
    Param::new("objects", "100k", Kind::Count(1, MAX_OBJECTS), "how many keys there are");
pub(super) const REQUESTS: Param =
    Param::new("requests", "1M", Kind::Count(1, MOST_REQUESTS), "how many requests to make");
pub(super) const FIRST_KEY: Param =
    Param::new("first-key", "0", Kind::Count(0, MAX_OBJECTS), "the lowest key");
pub(super) const SHIFT: Param = Param::new(
    "shift",
    "0",
    Kind::Count(0, MAX_OBJECTS),
    "rotates the keys, so that the first or most popular one is this far in",
);

/// The given parameters, then those that every pattern has.
macro_rules! pattern_params {
    ($($own:expr),*) => {{
        use $crate::workload::{attributes::*, pattern::*};
        &[$(&$own,)* &REQUESTS, &FIRST_KEY, &SHIFT, &SIZES, &WRITE_SHARE, &CLIENTS, &RATE]
    }};
}
pub(super) use pattern_params;

/// Picks ranks below `objects`.
pub(super) struct Pattern {
    pub objects: u64,
    pub pick: Box<dyn FnMut(&mut Random) -> u64>,
}

pub(super) type BuildPattern = fn(&Params) -> Result<Pattern>;

/// A pattern placed in the key space, with the requests it has left to make.
pub(super) struct Part {
    pattern: Pattern,
    first_key: u64,
    shift: u64,
    pub remaining: u64,
}

impl Part {
    pub(super) fn new(build: BuildPattern, params: &Params) -> Result<Self> {
        let part = Self {
            pattern: build(params)?,
            first_key: params.count(&FIRST_KEY),
            shift: params.count(&SHIFT),
            remaining: params.count(&REQUESTS),
        };
        if part.key_space() > MAX_OBJECTS {
            let fault = format!("the keys would reach {}, over {MAX_OBJECTS}", part.key_space());
            return Err(Error::usage(format!("{fault}; lower first-key or the number of keys")));
        }
        Ok(part)
    }

    pub(super) fn key_space(&self) -> u64 {
        self.first_key + self.pattern.objects
    }

    pub(super) fn next_key(&mut self, random: &mut Random) -> u64 {
        self.remaining -= 1;
        self.first_key + ((self.pattern.pick)(random) + self.shift) % self.pattern.objects
    }
}
