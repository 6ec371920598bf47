//! Replacement policies. A policy is one file here and one line in [`POLICIES`].

mod arc;
mod belady;
mod cache;
mod clock;
mod fifo;
mod interface;
mod lru;
mod s3fifo;
mod shared;
mod shortcut;
mod sieve;

use cache::with_policy;
pub(crate) use cache::{Access, Batch, Cache, ReadCache};
pub(crate) use interface::{Policy, Request};
pub(crate) use shared::{Lists, Queue};

use crate::entry::Entry;
use crate::param::{Param, Params};
use crate::trace::Trace;

pub(crate) const POLICIES: &[&General] = &[
    &fifo::POLICY,
    &lru::POLICY,
    &clock::POLICY,
    &sieve::POLICY,
    &s3fifo::POLICY,
    &arc::POLICY,
    &belady::POLICY,
];

/// What a policy is built for.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Setup<'a> {
    /// Every id is below this.
    pub objects: usize,
    pub capacity: u64,
    pub counts_bytes: bool,
    pub params: &'a Params,
}

/// A faster form of a policy for a whole trace of reads, counting objects; `None` where it does
/// not apply.
type Shortcut = for<'t> fn(&'t Trace, &Setup) -> Option<Box<dyn ReadCache + 't>>;

/// A policy that needs nothing but the requests, and so belongs to no one model.
#[derive(Debug)]
pub(crate) struct General {
    pub entry: Entry,
    /// Whether it looks at the future.
    pub offline: bool,
    build: fn(&Setup) -> Box<dyn Cache>,
    shortcut: Option<Shortcut>,
}

impl General {
    const fn new(
        name: &'static str,
        about: &'static str,
        params: &'static [&'static Param],
        build: fn(&Setup) -> Box<dyn Cache>,
    ) -> Self {
        Self { entry: Entry { name, about, params }, offline: false, build, shortcut: None }
    }

    pub(crate) fn build(&self, setup: &Setup) -> Box<dyn Cache> {
        (self.build)(setup)
    }

    /// The fast form for replaying all of `trace`, which must hold only reads, if there is one.
    pub(crate) fn shortcut<'t>(
        &self,
        trace: &'t Trace,
        setup: &Setup,
    ) -> Option<Box<dyn ReadCache + 't>> {
        // Shortcuts keep positions in 32 bits.
        let applies = !setup.counts_bytes && setup.capacity > 0 && trace.len() < 1 << 31;
        self.shortcut.filter(|_| applies)?(trace, setup)
    }
}

/// The reason that `evict` always finds a victim.
const NOT_EMPTY: &str = "a cache evicts only while it holds something";
