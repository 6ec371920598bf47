//! Replacement policies. A policy is one file here and one line in [`POLICIES`].

mod admission;
mod arc;
mod belady;
mod belady_size;
mod cache;
mod car;
mod clock;
mod clock_pro;
mod custom;
mod fifo;
mod gdsf;
mod hyperbolic;
mod interface;
mod lecar;
mod lfu;
mod lhd;
mod lirs;
mod lru;
mod lru_k;
mod mq;
mod random;
mod rooms;
mod s3fifo;
mod sieve;
mod slru;
mod structure;
#[cfg(test)]
mod tests;
mod two_queue;
mod wtinylfu;

pub(crate) use admission::Admission;
pub(crate) use cache::{Access, Batch, Cache, LOOKAHEAD, ReadCache};
pub(crate) use custom::{CUSTOM, Custom};
pub use interface::{Policy, Request, Setup};
pub(crate) use structure::Lists;

use crate::base::param::{Kind, Param};
use crate::base::registry::RegistryEntry;

pub(crate) const POLICIES: &[&GeneralPolicy] = &[
    &fifo::POLICY,
    &lru::LRU,
    &clock::POLICY,
    &sieve::POLICY,
    &s3fifo::POLICY,
    &arc::POLICY,
    &lfu::POLICY,
    &two_queue::POLICY,
    &slru::POLICY,
    &gdsf::GDSF,
    &lirs::POLICY,
    &wtinylfu::POLICY,
    &lhd::POLICY,
    &random::POLICY,
    &lru::MRU,
    &gdsf::LFUDA,
    &lru_k::POLICY,
    &mq::POLICY,
    &car::POLICY,
    &clock_pro::POLICY,
    &hyperbolic::POLICY,
    &lecar::POLICY,
    &s3fifo::QDLP,
    &belady::POLICY,
    &belady_size::POLICY,
];

const SAMPLES: Param =
    Param::new("samples", "64", Kind::Count(1, 1 << 20), "objects compared at each eviction");

/// A policy that needs nothing but the requests, and so belongs to no one model.
#[derive(Debug)]
pub(crate) struct GeneralPolicy {
    pub entry: RegistryEntry,
    /// Whether it looks at the future.
    pub offline: bool,
    build: fn(&Setup) -> Box<dyn Cache>,
    /// What it allocates for each object of the trace, and at most for each one that fits the cache.
    bytes_an_object: u64,
    bytes_a_slot: u64,
    /// What it allocates beyond that, if a parameter can make it much more.
    extra_bytes: fn(&Setup) -> u64,
}

impl GeneralPolicy {
    const fn new(
        name: &'static str,
        about: &'static str,
        params: &'static [&'static Param],
        build: fn(&Setup) -> Box<dyn Cache>,
    ) -> Self {
        Self {
            entry: RegistryEntry { name, about, params },
            offline: false,
            build,
            bytes_an_object: 0,
            bytes_a_slot: 0,
            extra_bytes: |_| 0,
        }
    }

    /// A test compares these with what it really allocates.
    const fn with_memory(self, bytes_an_object: u64, bytes_a_slot: u64) -> Self {
        Self { bytes_an_object, bytes_a_slot, ..self }
    }

    pub(crate) fn build(&self, setup: &Setup) -> Box<dyn Cache> {
        (self.build)(setup)
    }

    /// About the most that a cache under it allocates.
    pub(crate) fn memory_bytes(&self, setup: &Setup) -> u64 {
        let is_rare = setup.has_huge_objects || setup.admission.is_some();
        let of_sizes = if setup.counts_bytes { 4 << u8::from(is_rare) } else { 0 };
        (1 + u64::from(is_rare) + of_sizes + self.bytes_an_object) * setup.objects as u64
            + self.bytes_a_slot * setup.slots
            + (self.extra_bytes)(setup)
    }
}

/// The reason that `evict` always finds a victim.
const NOT_EMPTY: &str = "a cache evicts only while it holds something";
