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
mod mru;
mod random;
mod s3fifo;
mod shared;
mod shortcut;
mod sieve;
mod slru;
mod two_queue;
mod wtinylfu;

pub(crate) use admission::Admission;
use cache::with_policy;
pub(crate) use cache::{Access, Batch, Cache, ReadCache};
pub(crate) use custom::{CUSTOM, Custom};
pub use interface::{Policy, Request, Setup};
pub(crate) use shared::Lists;

use crate::entry::Entry;
use crate::param::{Kind, Param};
use crate::trace::Trace;

pub(crate) const POLICIES: &[&General] = &[
    &fifo::POLICY,
    &lru::POLICY,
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
    &mru::POLICY,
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

    /// About the most that a cache under it allocates.
    pub(crate) fn memory_bytes(&self, _trace: &Trace, setup: &Setup, _is_reads_only: bool) -> u64 {
        40 * setup.objects as u64
    }

    /// The fast form for replaying all of `trace`, which must hold only reads, if there is one.
    pub(crate) fn shortcut<'t>(
        &self,
        trace: &'t Trace,
        setup: &Setup,
    ) -> Option<Box<dyn ReadCache + 't>> {
        // Shortcuts keep positions in 32 bits.
        let applies = !setup.counts_bytes
            && setup.admission.is_none()
            && setup.capacity > 0
            && trace.len() < 1 << 31;
        self.shortcut.filter(|_| applies)?(trace, setup)
    }
}

/// The reason that `evict` always finds a victim.
const NOT_EMPTY: &str = "a cache evicts only while it holds something";
