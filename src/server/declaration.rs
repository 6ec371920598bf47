//! A server's row in the registry.

use super::contents::Contents;
use super::driver::Driver;
use super::handbook::Handbook;
use super::interface::Server;
use crate::base::param::Params;
use crate::base::registry::RegistryEntry;
use crate::engine::{OwnCache, Rules};
use crate::trace::{MAX_SIZE, Trace};

type Start = for<'t> fn(&'t Trace, u64, &Params, u64, &Rules) -> Box<dyn OwnCache + 't>;

pub(crate) struct ServerPolicy {
    pub entry: RegistryEntry,
    pub handbook: Handbook,
    /// Builds its cache from a trace, the server's limit, its parameters, a seed and the model's rules.
    pub start: Start,
    /// Gives a limit under which the server has room for all the contents.
    roomy_limit: fn(&Params, &Contents) -> u64,
}

impl ServerPolicy {
    /// A replay on a warm cache needs two ids for each object.
    pub(crate) const MOST_OBJECTS: usize = 1 << 30;

    pub(super) const fn new<S: Server + 'static>(
        entry: RegistryEntry,
        handbook: Handbook,
        roomy_limit: fn(&Params, &Contents) -> u64,
    ) -> Self {
        Self {
            entry,
            handbook,
            start: |trace, limit, params, seed, rules| {
                Box::new(Driver::<S>::new(trace, limit, params, seed, rules))
            },
            roomy_limit,
        }
    }

    /// A limit under which it evicts nothing of `trace`.
    pub(crate) fn full_size(&self, trace: &Trace, params: &Params) -> u64 {
        (self.roomy_limit)(params, &Contents::new(trace, params)).min(MAX_SIZE)
    }

    /// About the most that a replay allocates. A deadline waits in memory until it is due.
    pub(crate) fn memory_bytes(trace: &Trace) -> u64 {
        100 * trace.id_bound() as u64
            + trace.times_ns().map_or(0, |_| 2 * trace.len() as u64 + (2 << 20))
    }
}
