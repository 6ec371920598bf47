//! Filters that decide which misses enter the cache at all. Each works in front of any policy.

use super::interface::{Policy, Request, Setup};
use super::structure::Sketch;
use crate::base::memory::zeroed;
use crate::base::random::Random;
use crate::trace::ObjectId;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Admission {
    /// Of an object that has missed before, however long ago.
    SecondRequest,
    UpToSize(u64),
    Probability(f64),
    /// Of an object that a sketch has seen more often than the policy's next victim.
    TinyLfu,
}

enum Filter {
    All,
    SecondRequest(Vec<bool>),
    UpToSize(u64),
    Probability(f64, Random),
    TinyLfu(Sketch),
}

pub(super) struct Filtered<'a> {
    filter: Filter,
    policy: Box<dyn Policy + 'a>,
    /// A policy names a victim only by giving it up. So TinyLFU's rival stays cached here, outside
    /// the policy, until it loses or is asked for again.
    rival: Option<ObjectId>,
}

impl<'a> Filtered<'a> {
    pub(super) fn new(setup: &Setup, policy: Box<dyn Policy + 'a>) -> Self {
        let filter = match setup.admission {
            None => Filter::All,
            Some(Admission::SecondRequest) => Filter::SecondRequest(zeroed(setup.objects)),
            Some(Admission::UpToSize(limit)) => Filter::UpToSize(limit),
            Some(Admission::Probability(chance)) => {
                Filter::Probability(chance, Random::new(setup.seed, "admission"))
            }
            Some(Admission::TinyLfu) => Filter::TinyLfu(Sketch::new(setup)),
        };
        Self { filter, policy, rival: None }
    }

    /// Hands the requested object back to the policy, if it is the rival.
    fn reinstate(&mut self, request: &Request) {
        if self.rival.take_if(|rival| *rival == request.id()).is_some() {
            self.policy.admit(request);
            self.policy.insert(request);
        }
    }
}

impl Policy for Filtered<'_> {
    fn hit(&mut self, request: &Request) {
        if let Filter::TinyLfu(sketch) = &mut self.filter {
            sketch.add(request.id());
        }
        self.reinstate(request);
        self.policy.hit(request);
    }

    fn admit(&mut self, request: &Request) -> bool {
        let passes = match &mut self.filter {
            Filter::All => true,
            Filter::SecondRequest(seen) => {
                std::mem::replace(&mut seen[request.id() as usize], true)
            }
            Filter::UpToSize(limit) => request.size() <= *limit,
            Filter::Probability(chance, random) => random.chance(*chance),
            Filter::TinyLfu(sketch) => {
                sketch.add(request.id());
                request.fits() || {
                    let rival = *self.rival.get_or_insert_with(|| self.policy.evict(request));
                    sketch.estimate(request.id()) > sketch.estimate(rival)
                }
            }
        };
        passes && self.policy.admit(request)
    }

    fn evict(&mut self, request: &Request) -> ObjectId {
        self.rival.take().unwrap_or_else(|| self.policy.evict(request))
    }

    fn insert(&mut self, request: &Request) {
        self.policy.insert(request);
    }

    fn remove(&mut self, request: &Request) {
        self.reinstate(request);
        self.policy.remove(request);
    }

    fn resize(&mut self, request: &Request, new_size: u64) {
        self.reinstate(request);
        self.policy.resize(request, new_size);
    }

    fn prefetch(&self, id: ObjectId) {
        self.policy.prefetch(id);
    }
}
