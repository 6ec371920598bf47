//! What a client is told, and what it decides.

use std::ops::Range;

use super::program::Program;
use crate::job::Job;
use crate::model::own_policy::OwnPolicy;
use crate::trace::ObjectId;

/// A policy of this model. It is built with at least one slot.
pub(super) type Scheme = OwnPolicy<for<'a> fn(&'a Job, &'a Program) -> Box<dyn Client + 'a>>;

/// A page that is asked for.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    pub page: ObjectId,
    /// The request's position in the trace.
    pub position: usize,
    pub now: u64,
}

pub(super) trait Client {
    /// Returns whether the page is cached.
    fn request(&mut self, demand: Demand) -> bool;

    /// The page that was missing is on the air, in the slot `demand.now`.
    fn receive(&mut self, demand: Demand);

    /// The `slots` pass, and nobody is waiting for their pages. Returns how many it prefetched.
    fn listen(&mut self, _slots: Range<u64>) -> u64 {
        0
    }
}

/// The client with no cache.
impl Client for () {
    fn request(&mut self, _: Demand) -> bool {
        false
    }

    fn receive(&mut self, _: Demand) {}
}
