//! A hot set of keys takes most of the requests. Within each set, all keys are equally likely.

use super::declaration::{Generator, Workload};
use super::pattern::{OBJECTS, Pattern, pattern_params};
use crate::base::param::{PROBABILITY, Param, Params};
use crate::base::random::Random;
use crate::base::registry::RegistryEntry;
use crate::base::units::share;

pub(super) const HOT_SHARE: Param =
    Param::new("hot-share", "0.2", PROBABILITY, "the share of the keys that is hot");
pub(super) const HOT_PROB: Param =
    Param::new("hot-prob", "0.8", PROBABILITY, "the chance that a request is for a hot key");

pub(super) const WORKLOAD: Workload = Workload {
    entry: RegistryEntry {
        name: "hotcold",
        about: "a hot set of keys takes most of the requests",
        params: pattern_params![OBJECTS, HOT_SHARE, HOT_PROB],
    },
    generator: Generator::Pattern(|params| {
        let objects = params.count(&OBJECTS);
        let keys = HotCold::new(objects, params);
        Ok(Pattern { objects, pick: Box::new(move |random| keys.sample(random)) })
    }),
};

/// The hot keys are the lowest, and there is at least one.
pub(super) struct HotCold {
    hot: u64,
    cold: u64,
    hot_prob: f64,
}

impl HotCold {
    pub(super) fn new(keys: u64, params: &Params) -> Self {
        Self::with(keys, share(keys, params.real(&HOT_SHARE)), params.real(&HOT_PROB))
    }

    pub(super) fn with(keys: u64, hot: u64, hot_prob: f64) -> Self {
        Self { hot: hot.max(1), cold: keys - hot.max(1), hot_prob }
    }

    pub(super) fn sample(&self, random: &mut Random) -> u64 {
        let is_hot = random.chance(self.hot_prob) || self.cold == 0;
        if is_hot { random.below(self.hot) } else { self.hot + random.below(self.cold) }
    }
}
