//! What a replacement policy is told, and what it must decide.

use crate::trace::ObjectId;

/// The request being served.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(super) id: ObjectId,
    pub(super) size: u64,
    pub(super) next_use: u64,
    /// By id, when the cache counts bytes.
    pub(super) sizes: Option<&'a [u64]>,
}

impl Request<'_> {
    /// The object asked for. Ids are dense, so a policy's state can be plain arrays.
    #[inline(always)]
    pub(crate) fn id(&self) -> ObjectId {
        self.id
    }

    /// The room that the object takes in the cache: at least 1, and just 1 when counting objects.
    #[inline(always)]
    pub(crate) fn size(&self) -> u64 {
        self.size
    }

    /// The room that any object takes, or took when it was last cached.
    #[inline(always)]
    pub(crate) fn size_of(&self, id: ObjectId) -> u64 {
        self.sizes.map_or(1, |sizes| sizes[id as usize])
    }

    /// The position in the trace where the object is next used, or `NEVER`. Offline policies only.
    #[inline(always)]
    pub(super) fn next_use(&self) -> u64 {
        self.next_use
    }
}

/// Decides what a hit changes, where a newcomer goes and who leaves.
///
/// The cache keeps the contents, the sizes and the counts. On a miss it calls [`admit`], then
/// [`evict`] until the newcomer fits, then [`insert`].
///
/// [`admit`]: Policy::admit
/// [`evict`]: Policy::evict
/// [`insert`]: Policy::insert
pub(crate) trait Policy {
    /// The object is cached and was asked for again.
    fn hit(&mut self, request: &Request);

    /// The object is missing and is no larger than the cache. Returns whether to take it in.
    #[inline(always)]
    fn admit(&mut self, _request: &Request) -> bool {
        true
    }

    /// Chooses a cached object and forgets it. At least one is cached.
    fn evict(&mut self, request: &Request) -> ObjectId;

    /// The object is now cached.
    fn insert(&mut self, request: &Request);

    /// The cached object was deleted, or has expired.
    fn remove(&mut self, request: &Request);

    /// A write changed the cached object's size from `_old_size`. A hit follows.
    #[inline(always)]
    fn resize(&mut self, _request: &Request, _old_size: u64) {}
}
