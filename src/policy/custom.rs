//! The public interface for a policy that the library's user writes.
//!
//! It is a part of [`Eviction`], the interface of the built-in policies, which is free to change.

use super::interface::{Access, Eviction};
use super::objects::SharedObjects;
use crate::trace::ObjectId;

/// The request being served.
///
/// ```
/// # use missratio::*;
/// # let trace = Trace::open("traces/web.csv")?;
/// /// Evicts the largest object, and once the cache is full admits only those under 10 kB.
/// struct Small(Vec<u32>);
///
/// impl Policy for Small {
///     fn hit(&mut self, _: &Request) {}
///
///     fn admit(&mut self, request: &Request) -> bool {
///         request.fits() || request.size() < 10_000
///     }
///
///     fn evict(&mut self, request: &Request) -> u32 {
///         self.0.sort_by_key(|&id| request.size_of(id));
///         self.0.pop().expect("something is cached")
///     }
///
///     fn insert(&mut self, request: &Request) {
///         self.0.push(request.id());
///     }
///
///     fn remove(&mut self, request: &Request) {
///         self.0.retain(|&id| id != request.id());
///     }
/// }
///
/// let replay = Replay::new().custom_policy("small", |_| Small(Vec::new())).policies(["lru"]);
/// let rows = replay.sizes(["1MiB"]).run(&trace)?;
/// assert!(rows[0].get("written_bytes").as_u64() < rows[1].get("written_bytes").as_u64());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Request<'a> {
    id: ObjectId,
    size: u64,
    fits: bool,
    objects: SharedObjects<'a>,
}

impl<'a> Request<'a> {
    #[inline]
    fn of(access: &'a Access) -> Self {
        Self {
            id: access.id,
            size: access.size,
            fits: access.fits,
            objects: access.objects.shared(),
        }
    }

    /// The object asked for. Ids count up from 0, so a policy's state can be plain arrays.
    #[inline]
    pub fn id(&self) -> u32 {
        self.id
    }

    /// The room that the object takes in the cache: its bytes, at least 1, or just 1 when the cache
    /// counts objects.
    #[inline]
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The room that any object takes, or took when it was last cached.
    #[inline]
    pub fn size_of(&self, id: u32) -> u64 {
        self.objects.size(id)
    }

    pub(crate) fn is_cached(&self, id: u32) -> bool {
        self.objects.is_cached(id)
    }

    /// In [`Policy::admit`]: whether the object fits without an eviction.
    #[inline]
    pub fn fits(&self) -> bool {
        self.fits
    }
}

/// Decides what a hit changes, where a newcomer goes and who leaves. See [`Replay::custom_policy`].
///
/// The cache keeps the contents, the sizes and the counts. On a miss it calls [`admit`], then
/// [`evict`] until the newcomer fits, then [`insert`]. It may also call [`evict`] at other times, as
/// when a write makes an object larger.
///
/// ```
/// use std::collections::VecDeque;
///
/// use missratio::{Policy, Replay, Request, Trace};
///
/// struct Fifo(VecDeque<u32>);
///
/// impl Policy for Fifo {
///     fn hit(&mut self, _: &Request) {}
///
///     fn evict(&mut self, _: &Request) -> u32 {
///         self.0.pop_front().expect("something is cached")
///     }
///
///     fn insert(&mut self, request: &Request) {
///         self.0.push_back(request.id());
///     }
///
///     fn remove(&mut self, request: &Request) {
///         self.0.retain(|&id| id != request.id());
///     }
/// }
///
/// let replay = Replay::new().custom_policy("mine", |_| Fifo(VecDeque::new())).policies(["fifo"]);
/// let rows = replay.sizes(["1MiB"]).run(&Trace::open("traces/web.csv")?)?;
/// assert_eq!(rows[0].get("hits"), rows[1].get("hits"));
/// # Ok::<(), missratio::Error>(())
/// ```
///
/// [`admit`]: Policy::admit
/// [`evict`]: Policy::evict
/// [`insert`]: Policy::insert
/// [`Replay::custom_policy`]: crate::Replay::custom_policy
pub trait Policy {
    /// The object is cached and was asked for again.
    fn hit(&mut self, request: &Request);

    /// The object is missing and is no larger than the cache. Returns whether to take it in.
    #[inline]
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
    #[inline]
    fn resize(&mut self, request: &Request, new_size: u64) {
        let _ = (request, new_size);
    }

    /// The object will probably be asked for soon, so its state is worth loading into the CPU's cache.
    #[inline]
    fn prefetch(&self, id: u32) {
        let _ = id;
    }
}

/// A user's policy, as the engine sees it.
pub(crate) struct UsersPolicy<P>(pub P);

impl<P: Policy> Eviction for UsersPolicy<P> {
    const MINDS_REMOVAL_ORDER: bool = true;

    #[inline]
    fn hit(&mut self, access: &mut Access) {
        self.0.hit(&Request::of(access));
    }

    #[inline]
    fn admit(&mut self, access: &mut Access) -> bool {
        self.0.admit(&Request::of(access))
    }

    /// Stops at a victim that is not cached, which would otherwise give a wrong number that looks right.
    #[inline]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        let request = Request::of(access);
        let victim = self.0.evict(&request);
        assert!(
            request.is_cached(victim),
            "the policy evicted object {victim}, which is not cached"
        );
        victim
    }

    #[inline]
    fn insert(&mut self, access: &mut Access) {
        self.0.insert(&Request::of(access));
    }

    fn remove(&mut self, access: &mut Access) {
        self.0.remove(&Request::of(access));
    }

    fn resize(&mut self, access: &mut Access, new_size: u64) {
        self.0.resize(&Request::of(access), new_size);
    }

    #[inline]
    fn prefetch(&self, id: ObjectId) {
        self.0.prefetch(id);
    }
}
