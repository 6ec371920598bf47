//! What a replacement policy is told, and what it must decide.

use super::admission::Admission;
use super::rooms::View;
use crate::base::param::{Param, Params};
use crate::base::units::share;
use crate::trace::ObjectId;

/// The cache that a policy is built for.
#[derive(Debug, Clone, Copy)]
pub struct Setup<'a> {
    pub(crate) objects: usize,
    pub(crate) capacity: u64,
    pub(crate) counts_bytes: bool,
    /// Whether it counts bytes, and an object may have 4 GiB or more.
    pub(crate) has_huge_objects: bool,
    /// About how many objects fit: at least 1, and no more than there are.
    pub(crate) slots: u64,
    pub(crate) seed: u64,
    pub(crate) params: &'a Params,
    pub(crate) admission: Option<Admission>,
}

impl Setup<'_> {
    /// Every id is below this.
    pub fn objects(&self) -> usize {
        self.objects
    }

    /// The cache's size, in the unit of [`Request::size`].
    pub fn capacity(&self) -> u64 {
        self.capacity
    }

    /// What random choices should start from, for the same result in every run.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The part of the capacity that `param` gives, rounded down.
    pub(super) fn share(&self, param: &Param) -> u64 {
        share(self.capacity, self.params.real(param))
    }
}

/// The request being served.
#[derive(Debug, Clone, Copy)]
pub struct Request<'a> {
    pub(super) id: ObjectId,
    pub(super) size: u64,
    pub(super) free: u64,
    pub(super) position: u64,
    pub(super) next_use: u64,
    pub(super) sizes: View<'a>,
}

impl Request<'_> {
    /// The object asked for. Ids count up from 0, so a policy's state can be plain arrays.
    #[inline(always)]
    pub fn id(&self) -> u32 {
        self.id
    }

    /// The room that the object takes in the cache: its bytes, at least 1, or just 1 when the cache
    /// counts objects.
    #[inline(always)]
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The room that any object takes, or took when it was last cached.
    #[inline(always)]
    pub fn size_of(&self, id: u32) -> u64 {
        self.sizes.get(id)
    }

    /// In [`Policy::admit`]: whether the object fits without an eviction.
    #[inline(always)]
    pub fn fits(&self) -> bool {
        self.size <= self.free
    }

    #[inline(always)]
    pub(super) fn counts_bytes(&self) -> bool {
        !matches!(self.sizes, View::Unit)
    }

    /// Of this request in the trace. Offline policies only.
    #[inline(always)]
    pub(super) fn position(&self) -> u64 {
        self.position
    }

    /// The position where the object is next used, or `NEVER`. Offline policies only.
    #[inline(always)]
    pub(super) fn next_use(&self) -> u64 {
        self.next_use
    }

    /// The same moment, seen from another object.
    #[inline(always)]
    pub(super) fn about(&self, id: ObjectId) -> Self {
        Self { id, size: self.size_of(id), ..*self }
    }
}

/// Decides what a hit changes, where a newcomer goes and who leaves. See [`Replay::custom_policy`].
///
/// The cache keeps the contents, the sizes and the counts. On a miss it calls [`admit`], then
/// [`evict`] until the newcomer fits, then [`insert`]. It may also call [`evict`] at other times, as
/// when a write makes an object larger.
///
/// [`admit`]: Policy::admit
/// [`evict`]: Policy::evict
/// [`insert`]: Policy::insert
/// [`Replay::custom_policy`]: crate::Replay::custom_policy
pub trait Policy {
    /// The object is cached and was asked for again.
    fn hit(&mut self, request: &Request);

    /// The object is missing and is no larger than the cache. Returns whether to take it in.
    #[inline(always)]
    fn admit(&mut self, request: &Request) -> bool {
        let _ = request;
        true
    }

    /// Chooses a cached object and forgets it. At least one is cached.
    fn evict(&mut self, request: &Request) -> u32;

    /// The object is now cached.
    fn insert(&mut self, request: &Request);

    /// The cached object was deleted, or has expired.
    fn remove(&mut self, request: &Request);

    /// A write is about to give the cached object another size. A hit follows.
    #[inline(always)]
    fn resize(&mut self, request: &Request, new_size: u64) {
        let _ = (request, new_size);
    }

    /// The object will probably be asked for soon, so its state is worth loading into the CPU's cache.
    #[inline(always)]
    fn prefetch(&self, id: u32) {
        let _ = id;
    }
}
