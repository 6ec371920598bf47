//! Every key is equally likely.

use super::declaration::{Generator, Workload};
use super::pattern::{OBJECTS, Pattern, pattern_params};
use crate::base::registry::RegistryEntry;

pub(super) const WORKLOAD: Workload = Workload {
    entry: RegistryEntry {
        name: "uniform",
        about: "every key is equally likely",
        params: pattern_params![OBJECTS],
    },
    generator: Generator::Pattern(|params| {
        let objects = params.count(&OBJECTS);
        Ok(Pattern { objects, pick: Box::new(move |random| random.below(objects)) })
    }),
};
