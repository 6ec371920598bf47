//! Filters that decide which misses enter the cache at all. Each works in front of any policy.

use super::adapt_size::AdaptSize;
use crate::base::memory::zeroed;
use crate::base::random::Random;
use crate::policy::structure::Sketch;
use crate::policy::{Access, Eviction, Moment, Places, Setup};
use crate::trace::ObjectId;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Admission {
    /// Of an object that has missed before, however long ago.
    SecondRequest,
    UpToSize(u64),
    Probability(f64),
    /// Of an object that a sketch has seen more often than the policy's next victim.
    TinyLfu,
    /// With a chance that falls with the size, at a rate that is tuned to the traffic.
    AdaptSize,
}

enum Filter {
    All,
    SecondRequest(Vec<bool>),
    UpToSize(u64),
    Probability(f64, Random),
    TinyLfu(Sketch),
    AdaptSize(Box<AdaptSize>),
}

pub(super) struct Filtered<P> {
    filter: Filter,
    policy: P,
    /// A policy names a victim only by giving it up. So TinyLFU's rival stays cached here, outside
    /// the policy, until it loses or is asked for again.
    rival: Option<ObjectId>,
}

impl<P: Eviction> Filtered<P> {
    pub(super) fn new(setup: &Setup, admission: Option<Admission>, policy: P) -> Self {
        let filter = match admission {
            None => Filter::All,
            Some(Admission::SecondRequest) => Filter::SecondRequest(zeroed(setup.objects)),
            Some(Admission::UpToSize(limit)) => Filter::UpToSize(limit),
            Some(Admission::Probability(chance)) => {
                Filter::Probability(chance, Random::new(setup.seed, "admission"))
            }
            Some(Admission::TinyLfu) => Filter::TinyLfu(Sketch::new(setup)),
            Some(Admission::AdaptSize) => Filter::AdaptSize(Box::new(AdaptSize::new(
                setup.capacity,
                Random::new(setup.seed, "admission"),
            ))),
        };
        Self { filter, policy, rival: None }
    }

    /// Hands the requested object back to the policy, if it is the rival.
    fn reinstate(&mut self, access: &mut Access) {
        if self.rival.take_if(|rival| *rival == access.id).is_some() {
            self.policy.admit(access);
            self.policy.insert(access);
        }
    }
}

impl<P: Eviction> Eviction for Filtered<P> {
    const PLACES: Places = P::PLACES;
    const IS_OFFLINE: bool = P::IS_OFFLINE;
    const MINDS_COSTS: bool = P::MINDS_COSTS;

    fn note(&mut self, id: ObjectId, moment: Moment) {
        self.policy.note(id, moment);
    }

    fn hit(&mut self, access: &mut Access) {
        match &mut self.filter {
            Filter::TinyLfu(sketch) => _ = sketch.add(access.id),
            Filter::AdaptSize(filter) => filter.observe(access.id, access.size),
            _ => {}
        }
        self.reinstate(access);
        self.policy.hit(access);
    }

    fn admit(&mut self, access: &mut Access) -> bool {
        let passes = match &mut self.filter {
            Filter::All => true,
            Filter::SecondRequest(seen) => std::mem::replace(&mut seen[access.id as usize], true),
            Filter::UpToSize(limit) => access.size <= *limit,
            Filter::Probability(chance, random) => random.chance(*chance),
            Filter::AdaptSize(filter) => {
                filter.observe(access.id, access.size);
                filter.admits(access.size)
            }
            Filter::TinyLfu(sketch) => {
                sketch.add(access.id);
                access.fits || {
                    let rival = *self.rival.get_or_insert_with(|| self.policy.evict(access));
                    sketch.estimate(access.id) > sketch.estimate(rival)
                }
            }
        };
        passes && self.policy.admit(access)
    }

    fn evict(&mut self, access: &mut Access) -> ObjectId {
        self.rival.take().unwrap_or_else(|| self.policy.evict(access))
    }

    fn insert(&mut self, access: &mut Access) {
        self.policy.insert(access);
    }

    fn remove(&mut self, access: &mut Access) {
        self.reinstate(access);
        self.policy.remove(access);
    }

    fn resize(&mut self, access: &mut Access, new_size: u64) {
        self.reinstate(access);
        self.policy.resize(access, new_size);
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        self.policy.prefetch(id);
    }
}
