//! What a built-in policy is told, and what it must decide.

use super::objects::Objects;
use super::structure::Lineup;
use crate::trace::ObjectId;

/// The reason that `evict` always finds a victim.
pub(super) const NOT_EMPTY: &str = "a cache evicts only while it holds something";

/// The request being served, with the records of all objects.
pub(crate) struct Access<'a> {
    pub id: ObjectId,
    /// The room that the object takes: its bytes, at least 1, or just 1 when the cache counts objects.
    pub size: u64,
    /// In `admit`: whether the object fits without an eviction.
    pub fits: bool,
    pub objects: Objects<'a>,
    /// Only an offline policy is told of this.
    pub future: Future<'a>,
}

#[derive(Clone, Copy)]
pub(crate) struct Future<'a> {
    /// The position of this request in the trace.
    pub position: u64,
    /// The position of the next request that this copy of the object could serve, or `NEVER`.
    pub next_use: u64,
    /// The object at each position.
    pub ids: &'a [ObjectId],
}

impl Access<'_> {
    /// The room that any object takes, or took when it was last cached.
    #[inline]
    pub(super) fn size_of(&self, id: ObjectId) -> u64 {
        self.objects.size(id)
    }

    /// The same moment, seen from another object.
    #[inline]
    pub(super) fn about(&mut self, id: ObjectId) -> Access<'_> {
        Access { id, size: self.size_of(id), objects: self.objects.reborrow(), ..*self }
    }
}

/// The time, and what a miss of one object would cost then.
#[derive(Clone, Copy)]
pub(crate) struct Moment {
    /// In a trace with no times this is the position.
    pub now_ns: u64,
    pub cost_ns: u64,
    /// For how long later requests would wait for the same fetch. It is 0 in a trace with no times.
    pub overlap_ns: u64,
    /// If not, the object is arriving or is being offered.
    pub is_request: bool,
}

/// When a policy needs each object's place in a queue, which it takes to remove one from the middle.
#[derive(Clone, Copy)]
pub(crate) enum Places {
    Never,
    /// Only where objects are deleted or expire.
    ForRemovals,
    Always,
}

/// The hooks of [`Policy`](crate::Policy), which says when each is called, with access to the records.
pub(crate) trait Eviction {
    const PLACES: Places = Places::Never;
    /// Whether it looks at the future.
    const IS_OFFLINE: bool = false;
    /// Whether its later choices can depend on which of two objects was removed first.
    const MINDS_REMOVAL_ORDER: bool = false;
    /// Whether it is to be told of costs.
    const MINDS_COSTS: bool = false;

    /// Only for a policy that minds costs. It comes before the other hooks for an object, and also for a
    /// request that reaches none of them.
    #[inline]
    fn note(&mut self, _: ObjectId, _: Moment) {}

    fn hit(&mut self, access: &mut Access);

    #[inline]
    fn admit(&mut self, _: &mut Access) -> bool {
        true
    }

    fn evict(&mut self, access: &mut Access) -> ObjectId;

    fn insert(&mut self, access: &mut Access);

    fn remove(&mut self, access: &mut Access);

    #[inline]
    fn resize(&mut self, _: &mut Access, _new_size: u64) {}

    /// A policy has one if it admits every miss, and a request changes the order of no other object.
    #[inline]
    fn lineup(&mut self) -> Option<&mut Lineup> {
        None
    }

    /// Only for a policy with a lineup: a `hit` on an object behind the line or an `insert`, with no
    /// branch between the two.
    #[inline]
    fn touch(&mut self, _: &mut Access, _is_hit: bool) {}

    /// For state that the policy keeps outside the records.
    #[inline]
    fn prefetch(&self, _: ObjectId) {}
}
