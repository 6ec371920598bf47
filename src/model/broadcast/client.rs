//! What a client is told, and what it decides.

use std::ops::Range;

use super::pool::Pool;
use super::program::Program;
use crate::job::Job;
use crate::model::own_policy::OwnPolicy;
use crate::trace::ObjectId;

/// A policy of this model. It is built with at least one slot.
pub(super) type Scheme = OwnPolicy<Build>;

pub(super) type Build = for<'a> fn(&'a Job, &'a Program) -> Box<dyn Client + 'a>;

/// A page that is asked for.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    pub page: ObjectId,
    /// The request's position in the trace, or among the client's own if it validates.
    pub position: usize,
    pub now: u64,
}

pub(super) trait Client {
    /// Returns whether the page is cached.
    fn request(&mut self, demand: Demand) -> bool;

    /// The page that was missing is on the air, in the slot `demand.now`. Each page that loses its slot for good, or
    /// that enters or leaves a [pool](super::pool) to make way for it, is added to `moved`.
    fn receive(&mut self, demand: Demand, moved: &mut Vec<ObjectId>);

    /// A cached page that is in no pool has turned out to be invalid, and its slot is free.
    fn discard(&mut self, page: ObjectId);

    /// The pages that it prefetches, if it does.
    fn pool(&mut self) -> Option<&mut dyn Pool> {
        None
    }

    /// The `slots` pass, and nobody is waiting for their pages. Returns how many it prefetched.
    fn listen(&mut self, slots: Range<u64>) -> u64 {
        self.pool().map_or(0, |pool| pool.listen(slots))
    }
}

/// The client with no cache.
impl Client for () {
    fn request(&mut self, _: Demand) -> bool {
        false
    }

    fn receive(&mut self, demand: Demand, moved: &mut Vec<ObjectId>) {
        moved.push(demand.page);
    }

    fn discard(&mut self, _: ObjectId) {}
}
