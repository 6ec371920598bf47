//! Keys in order: once (a scan), or round and round (a loop).

use super::declaration::{Generator, Workload};
use super::pattern::{OBJECTS, Pattern, REQUESTS, pattern_params};
use crate::base::registry::RegistryEntry;

pub(super) const SCAN: Workload = Workload {
    entry: RegistryEntry {
        name: "scan",
        about: "each key once, in order",
        params: pattern_params![],
    },
    generator: Generator::Pattern(|params| Ok(in_order(params.count(&REQUESTS)))),
};

pub(super) const LOOP: Workload = Workload {
    entry: RegistryEntry {
        name: "loop",
        about: "the same keys in order, again and again",
        params: pattern_params![OBJECTS],
    },
    generator: Generator::Pattern(|params| Ok(in_order(params.count(&OBJECTS)))),
};

fn in_order(objects: u64) -> Pattern {
    let mut next = 0;
    let pick = move |_: &mut _| {
        let following = (next + 1) % objects;
        std::mem::replace(&mut next, following)
    };
    Pattern { objects, pick: Box::new(pick) }
}
