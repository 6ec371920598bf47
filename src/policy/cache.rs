//! A cache under any policy: the request loop, written once.

use super::admission::Filtered;
use super::interface::{Policy, Request, Setup};
use super::rooms::{Narrow, Rooms, Unit, Wide};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::trace::{NEVER, ObjectId};

/// How many requests ahead a policy is told what will be asked for.
pub(crate) const LOOKAHEAD: usize = 48;

/// One request, as a model hands it to a cache.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Access {
    pub id: ObjectId,
    /// Not used when counting objects.
    pub size: u64,
    /// These two are used only by offline policies.
    pub position: u64,
    pub next_use: u64,
}

/// A run of consecutive reads.
pub(crate) struct Batch<'a> {
    /// The position of the first in the trace.
    pub start: usize,
    pub ids: &'a [ObjectId],
    /// For each of them, the id that comes a little later. Any id will do.
    pub upcoming: &'a [ObjectId],
    /// Empty when counting objects.
    pub sizes: &'a [u64],
    /// Empty unless the policy is offline.
    pub next_uses: &'a [u64],
    /// For each of them an id of the next batch, and the sizes by id if the trace has them in that form.
    /// Loading those while this batch is served hides the wait for them.
    pub following: &'a [ObjectId],
    pub sizes_by_id: &'a [u32],
}

impl<'a> Batch<'a> {
    /// Of `all` the ids of a trace.
    #[inline(always)]
    pub(crate) fn new(
        all: &'a [ObjectId],
        span: std::ops::Range<usize>,
        sizes: &'a [u64],
        next_uses: &'a [u64],
    ) -> Self {
        let ids = &all[span.clone()];
        let upcoming = all.get(span.start + LOOKAHEAD..span.end + LOOKAHEAD).unwrap_or(ids);
        let following = all.get(span.end..span.end + ids.len()).unwrap_or(ids);
        Self { start: span.start, ids, upcoming, sizes, next_uses, following, sizes_by_id: &[] }
    }
}

/// Serves a trace of nothing but reads. Dynamic dispatch is paid once a batch.
pub(crate) trait ReadCache {
    /// Sets `hits[i]` for each request of the batch.
    fn read_all(&mut self, batch: &Batch, hits: &mut [bool]);
    fn evictions(&self) -> u64;
}

/// Serves any request. Those that can evict append their victims to `evicted`.
pub(crate) trait Cache: ReadCache {
    fn contains(&self, id: ObjectId) -> bool;
    /// The object will probably be asked for soon.
    fn prefetch(&self, id: ObjectId);
    /// Returns whether it hit. A hit keeps the size that the object was admitted with.
    fn read(&mut self, access: Access, evicted: &mut Vec<ObjectId>) -> bool;
    /// Returns whether it hit. The object takes its new size.
    fn write(&mut self, access: Access, evicted: &mut Vec<ObjectId>) -> bool;
    /// Returns whether the object was cached.
    fn remove(&mut self, id: ObjectId) -> bool;
}

/// `policy` in a cache of the capacity and the unit of `setup`. The usual cases are compiled for each
/// policy, and the rare ones once for all.
pub(crate) fn with_policy<'a>(setup: &Setup, policy: impl Policy + 'a) -> Box<dyn Cache + 'a> {
    match (setup.counts_bytes, setup.admission.is_some() || setup.has_huge_objects) {
        (false, false) => Box::new(Store::<_, Unit>::new(setup, policy)),
        (true, false) => Box::new(Store::<_, Narrow>::new(setup, policy)),
        (false, true) => {
            Box::new(Store::<_, Unit>::new(setup, Filtered::new(setup, Box::new(policy))))
        }
        (true, true) => {
            Box::new(Store::<_, Wide>::new(setup, Filtered::new(setup, Box::new(policy))))
        }
    }
}

struct Store<P, R> {
    policy: P,
    capacity: u64,
    used: u64,
    evictions: u64,
    cached: Vec<bool>,
    rooms: R,
}

/// Borrows only the rooms, so that the policy can be borrowed beside it.
#[inline(always)]
fn request(rooms: &impl Rooms, access: Access) -> Request<'_> {
    let Access { id, size, position, next_use } = access;
    Request { id, size, free: 0, position, next_use, sizes: rooms.view() }
}

impl<P: Policy, R: Rooms> Store<P, R> {
    fn new(setup: &Setup, policy: P) -> Self {
        Self {
            policy,
            capacity: setup.capacity,
            used: 0,
            evictions: 0,
            cached: zeroed(setup.objects),
            rooms: R::new(setup.objects),
        }
    }

    #[inline(always)]
    fn room_of(&self, id: ObjectId) -> u64 {
        self.rooms.view().get(id)
    }

    #[inline(always)]
    fn serve(&mut self, access: Access, evicted: impl FnMut(ObjectId)) -> bool {
        let id = access.id;
        if self.cached[id as usize] {
            let access = Access { size: self.room_of(id), ..access };
            self.policy.hit(&request(&self.rooms, access));
            return true;
        }
        let access = Access { size: R::room_for(access.size), ..access };
        let newcomer = Request { free: self.capacity - self.used, ..request(&self.rooms, access) };
        if access.size <= self.capacity && self.policy.admit(&newcomer) {
            self.used += access.size;
            self.make_room(access, evicted);
            self.cached[id as usize] = true;
            self.rooms.set(id, access.size);
            self.policy.insert(&request(&self.rooms, access));
        }
        false
    }

    #[inline(always)]
    fn make_room(&mut self, access: Access, mut evicted: impl FnMut(ObjectId)) {
        while self.used > self.capacity {
            let victim = self.policy.evict(&request(&self.rooms, access));
            debug_assert!(self.cached[victim as usize], "evicted an object that is not cached");
            self.cached[victim as usize] = false;
            self.used -= self.room_of(victim);
            self.evictions += 1;
            evicted(victim);
            if R::IS_UNIT {
                break;
            }
        }
    }
}

impl<P: Policy, R: Rooms> ReadCache for Store<P, R> {
    fn read_all(&mut self, batch: &Batch, hits: &mut [bool]) {
        let &Batch { start, ids, upcoming, sizes, next_uses, .. } = batch;
        let sizes = if R::IS_UNIT { sizes } else { &sizes[..ids.len()] };
        for (index, ((&id, &upcoming), hit)) in ids.iter().zip(upcoming).zip(hits).enumerate() {
            self.prefetch(upcoming);
            if !R::IS_UNIT {
                prefetch(batch.sizes_by_id, batch.following[index] as usize);
            }
            let size = if R::IS_UNIT { 1 } else { sizes[index] };
            let next_use = next_uses.get(index).copied().unwrap_or(NEVER);
            *hit =
                self.serve(Access { id, size, position: (start + index) as u64, next_use }, |_| {});
        }
    }

    fn evictions(&self) -> u64 {
        self.evictions
    }
}

impl<P: Policy, R: Rooms> Cache for Store<P, R> {
    fn contains(&self, id: ObjectId) -> bool {
        self.cached[id as usize]
    }

    #[inline(always)]
    fn prefetch(&self, id: ObjectId) {
        prefetch(&self.cached, id as usize);
        self.rooms.view().prefetch(id);
        self.policy.prefetch(id);
    }

    fn read(&mut self, access: Access, evicted: &mut Vec<ObjectId>) -> bool {
        self.serve(access, |victim| evicted.push(victim))
    }

    fn write(&mut self, access: Access, evicted: &mut Vec<ObjectId>) -> bool {
        let access = Access { size: R::room_for(access.size), ..access };
        if access.size > self.capacity {
            self.remove(access.id);
            return false;
        } else if !self.contains(access.id) || access.size == self.room_of(access.id) {
            return self.read(access, evicted);
        }
        let before = Access { size: self.room_of(access.id), ..access };
        self.policy.resize(&request(&self.rooms, before), access.size);
        self.rooms.set(access.id, access.size);
        self.used = self.used - before.size + access.size;
        self.policy.hit(&request(&self.rooms, access));
        self.make_room(access, |victim| evicted.push(victim));
        true
    }

    fn remove(&mut self, id: ObjectId) -> bool {
        let was_cached = std::mem::take(&mut self.cached[id as usize]);
        if was_cached {
            let access = Access { id, size: self.room_of(id), position: 0, next_use: NEVER };
            self.used -= access.size;
            self.policy.remove(&request(&self.rooms, access));
        }
        was_cached
    }
}
