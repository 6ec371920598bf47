//! A cache under any policy: the request loop, written once.

use super::admission::Filtered;
use super::{Policy, Request, Setup};
use crate::trace::{NEVER, ObjectId};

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
    /// Empty when counting objects.
    pub sizes: &'a [u64],
    /// Empty unless the policy is offline.
    pub next_uses: &'a [u64],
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

    /// Returns whether it hit. A hit keeps the size that the object was admitted with.
    fn read(&mut self, access: Access, evicted: &mut Vec<ObjectId>) -> bool;

    /// Returns whether it hit. The object takes its new size.
    fn write(&mut self, access: Access, evicted: &mut Vec<ObjectId>) -> bool;

    /// Returns whether the object was cached.
    fn remove(&mut self, id: ObjectId) -> bool;
}

/// `policy` in a cache of the capacity and the unit of `setup`.
pub(crate) fn with_policy<'a>(setup: &Setup, policy: impl Policy + 'a) -> Box<dyn Cache + 'a> {
    match setup.admission {
        Some(admission) => store(setup, Filtered::new(setup, admission, Box::new(policy))),
        None => store(setup, policy),
    }
}

fn store<'a>(setup: &Setup, policy: impl Policy + 'a) -> Box<dyn Cache + 'a> {
    match setup.counts_bytes {
        true => Box::new(Store::<_, true>::new(setup, policy)),
        false => Box::new(Store::<_, false>::new(setup, policy)),
    }
}

/// Without `BYTES` every size is the constant 1, and all that concerns sizes compiles away.
struct Store<P, const BYTES: bool> {
    policy: P,
    capacity: u64,
    used: u64,
    evictions: u64,
    cached: Vec<bool>,
    sizes: Vec<u64>,
}

/// Borrows only the sizes, so that the policy can be borrowed beside it.
#[inline(always)]
fn request<const BYTES: bool>(sizes: &[u64], access: Access) -> Request<'_> {
    let Access { id, size, position, next_use } = access;
    Request {
        id,
        size: if BYTES { size } else { 1 },
        free: 0,
        position,
        next_use,
        sizes: BYTES.then_some(sizes),
    }
}

impl<P: Policy, const BYTES: bool> Store<P, BYTES> {
    fn new(setup: &Setup, policy: P) -> Self {
        let (cached, sizes) =
            (vec![false; setup.objects], vec![0; if BYTES { setup.objects } else { 0 }]);
        Self { policy, capacity: setup.capacity, used: 0, evictions: 0, cached, sizes }
    }

    /// An empty object takes one byte, so that a cache never holds unboundedly many.
    #[inline(always)]
    fn room_for(access: Access) -> u64 {
        if BYTES { access.size.max(1) } else { 1 }
    }

    #[inline(always)]
    fn room_of(&self, id: ObjectId) -> u64 {
        if BYTES { self.sizes[id as usize] } else { 1 }
    }

    #[inline(always)]
    fn serve(&mut self, access: Access, evicted: impl FnMut(ObjectId)) -> bool {
        let id = access.id;
        if self.cached[id as usize] {
            let access = Access { size: self.room_of(id), ..access };
            self.policy.hit(&request::<BYTES>(&self.sizes, access));
            return true;
        }
        let access = Access { size: Self::room_for(access), ..access };
        let newcomer =
            Request { free: self.capacity - self.used, ..request::<BYTES>(&self.sizes, access) };
        if access.size <= self.capacity && self.policy.admit(&newcomer) {
            self.used += access.size;
            self.make_room(access, evicted);
            self.cached[id as usize] = true;
            if BYTES {
                self.sizes[id as usize] = access.size;
            }
            self.policy.insert(&request::<BYTES>(&self.sizes, access));
        }
        false
    }

    #[inline(always)]
    fn make_room(&mut self, access: Access, mut evicted: impl FnMut(ObjectId)) {
        while self.used > self.capacity {
            let victim = self.policy.evict(&request::<BYTES>(&self.sizes, access));
            debug_assert!(self.cached[victim as usize], "evicted an object that is not cached");
            self.cached[victim as usize] = false;
            self.used -= self.room_of(victim);
            self.evictions += 1;
            evicted(victim);
        }
    }
}

impl<P: Policy, const BYTES: bool> ReadCache for Store<P, BYTES> {
    fn read_all(&mut self, batch: &Batch, hits: &mut [bool]) {
        for (index, (&id, hit)) in batch.ids.iter().zip(hits).enumerate() {
            let size = if BYTES { batch.sizes[index] } else { 1 };
            let next_use = batch.next_uses.get(index).copied().unwrap_or(NEVER);
            *hit = self.serve(
                Access { id, size, position: (batch.start + index) as u64, next_use },
                |_| {},
            );
        }
    }

    fn evictions(&self) -> u64 {
        self.evictions
    }
}

impl<P: Policy, const BYTES: bool> Cache for Store<P, BYTES> {
    fn contains(&self, id: ObjectId) -> bool {
        self.cached[id as usize]
    }

    fn read(&mut self, access: Access, evicted: &mut Vec<ObjectId>) -> bool {
        self.serve(access, |victim| evicted.push(victim))
    }

    fn write(&mut self, access: Access, evicted: &mut Vec<ObjectId>) -> bool {
        let access = Access { size: Self::room_for(access), ..access };
        if access.size > self.capacity {
            self.remove(access.id);
            return false;
        } else if !self.contains(access.id) || access.size == self.room_of(access.id) {
            return self.read(access, evicted);
        }
        let before = Access { size: self.room_of(access.id), ..access };
        self.policy.resize(&request::<BYTES>(&self.sizes, before), access.size);
        self.sizes[access.id as usize] = access.size;
        self.used = self.used - before.size + access.size;
        self.policy.hit(&request::<BYTES>(&self.sizes, access));
        self.make_room(access, |victim| evicted.push(victim));
        true
    }

    fn remove(&mut self, id: ObjectId) -> bool {
        let was_cached = std::mem::take(&mut self.cached[id as usize]);
        if was_cached {
            let access = Access { id, size: self.room_of(id), position: 0, next_use: NEVER };
            self.used -= access.size;
            self.policy.remove(&request::<BYTES>(&self.sizes, access));
        }
        was_cached
    }
}
