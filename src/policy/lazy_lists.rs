//! LRU lists with no links, which nothing is ever taken out of the middle of.
//!
//! The trace says when each object is next asked for, and so when its entry will stop counting. The top
//! list has no entries until they are about to leave: they are then found in the trace itself. A hit
//! there changes nothing, so such hits are passed over without a branch.

use wide::u32x4;

use super::reads::{Counted, Queued, Reads, ServeReads, Weighed, distances, steady_sizes};
use super::setup::Setup;
use super::structure::{NOWHERE, Ring};
use crate::base::bits::equal_to;
use crate::base::cpu::with_modern_instructions;
use crate::base::memory::zeroed;
use crate::trace::{ObjectId, Sizes, Trace};

/// The list whose objects stay in it when they are hit. They enter it only at a request of their own.
/// The other lists have the numbers after it.
pub(super) const TOP: usize = 1;
const LISTS: usize = 8;

/// Requests sorted at a time, one for each bit of a mask.
const GROUP: usize = 64;
/// Positions searched at a time for the oldest objects of the top list.
const SEARCH: usize = 4 * GROUP;

pub(super) fn applies(trace: &Trace, setup: &Setup) -> bool {
    steady_sizes(trace, setup) && distances(trace).is_some()
}

pub(super) trait LazyPolicy {
    /// Serves a request for an object that fits the cache, and returns whether it hit.
    fn serve<E: Queued>(&mut self, request: E, lists: &mut LazyLists<E>) -> bool;
}

/// An entry, and the position at which it stops counting.
type Stay<E> = (E, u32);

pub(super) struct LazyLists<'t, E> {
    pub capacity: u64,
    pub evictions: u64,
    pub used: [u64; LISTS],
    ids: &'t [ObjectId],
    distances: &'t [u32],
    sizes: Option<Sizes<'t>>,
    /// By id: the list that holds the object.
    places: Vec<u8>,
    rings: [Ring<Stay<E>>; LISTS],
    /// The length at which each ring is rid of the entries that no longer count.
    sweep_at: [usize; LISTS],
    /// The first position that the top list has not been searched at.
    searched: usize,
    /// The position being served, that of its group, and the requests of the group still to be served.
    now: usize,
    first: usize,
    left: u64,
}

impl<E: Queued> LazyLists<'_, E> {
    /// Takes the requested object out of its list, and returns which that was.
    #[inline(always)]
    pub(super) fn take(&mut self, request: E) -> usize {
        let list = usize::from(self.places[request.id()]) % LISTS;
        if list != NOWHERE {
            self.used[list] = self.used[list].saturating_sub(request.size());
        }
        list
    }

    /// Makes the requested object, which has been taken out, the newest of `list`.
    #[inline(always)]
    pub(super) fn put(&mut self, list: usize, request: E) {
        self.add(list, (request, self.next_use(self.now)));
    }

    /// Makes the oldest of `from` the newest of `to`, which may be nowhere but not the top list.
    #[inline(always)]
    pub(super) fn pass_oldest(&mut self, from: usize, to: usize) {
        let Some(stay @ (entry, until)) = self.pop(from) else {
            // Only a file with false next uses gets here.
            return self.used[from] = 0;
        };
        if from == TOP && until as usize - self.first < GROUP {
            // It may be asked for several times in this group before it is back on top.
            self.left |= u64::MAX << (until as usize - self.first);
        }
        self.used[from] = self.used[from].saturating_sub(entry.size());
        self.add(to, stay);
    }

    #[inline(always)]
    fn next_use(&self, position: usize) -> u32 {
        self.distances[position].wrapping_sub(1).saturating_add(position as u32 + 1)
    }

    #[inline(always)]
    fn add(&mut self, list: usize, stay: Stay<E>) {
        self.places[stay.0.id()] = list as u8;
        if list != NOWHERE {
            self.used[list] += stay.0.size();
        }
        if list > TOP {
            self.rings[list].push(stay);
        }
    }

    #[inline(always)]
    fn pop(&mut self, list: usize) -> Option<Stay<E>> {
        loop {
            match self.rings[list].pop() {
                Some(stay) if stay.1 as usize > self.now => return Some(stay),
                Some(_) => {}
                None if list == TOP && self.searched <= self.now => self.search(),
                None => return None,
            }
        }
    }

    /// Gives the top list entries for the next requests that are still their objects' latest. The present
    /// request may not have its place yet, so it is searched only when there is no other.
    #[inline(never)]
    fn search(&mut self) {
        let (start, now) = (self.searched, self.now);
        self.searched = (start + SEARCH).min(now).max(start + 1);
        let (mut found, mut kept) = ([0u8; SEARCH], 0);
        for first in (start..self.searched).step_by(GROUP) {
            let mut latest = reaching(&self.distances[first..self.searched], now - first);
            while latest != 0 {
                let position = first + latest.trailing_zeros() as usize;
                found[kept % SEARCH] = (position - start) as u8;
                kept += usize::from(usize::from(self.places[self.ids[position] as usize]) == TOP);
                latest &= latest - 1;
            }
        }
        for position in found[..kept].iter().map(|&offset| start + usize::from(offset)) {
            let entry = E::new(self.ids[position], E::size_at(self.sizes, position));
            self.rings[TOP].push((entry, self.next_use(position)));
        }
    }

    fn sweep(&mut self) {
        for (ring, sweep_at) in self.rings.iter_mut().zip(&mut self.sweep_at) {
            if ring.len() > *sweep_at {
                ring.retain(|stay| stay.1 as usize > self.now);
                *sweep_at = ring.len() + ring.len() / 2 + 1024;
            }
        }
    }
}

/// A bit for each of the first 64 requests whose next use is beyond the position `now`, counted from them.
#[inline(always)]
fn reaching(distances: &[u32], now: usize) -> u64 {
    let Some(distances) = distances.first_chunk::<GROUP>() else {
        let reaches = |(at, distance): (usize, &u32)| {
            u64::from(distance.wrapping_sub(1) as usize + at >= now) << at
        };
        return distances.iter().enumerate().map(reaches).sum();
    };
    let (mut needed, mut short) = (u32x4::splat(now as u32) - u32x4::from_array([0, 1, 2, 3]), 0);
    for (at, &four) in distances.as_chunks().0.iter().enumerate() {
        short |= u64::from((u32x4::from_array(four) - u32x4::ONE).simd_lt(needed).to_bitmask())
            << (4 * at);
        needed -= u32x4::splat(4);
    }
    !short
}

struct Lazy<'t, E, P>(LazyLists<'t, E>, P);

pub(super) fn with_lazy_lists<'t>(
    trace: &'t Trace,
    setup: &Setup,
    policy: impl LazyPolicy + 't,
) -> Box<dyn ServeReads + 't> {
    fn lists<'t, E: Queued>(trace: &'t Trace, setup: &Setup) -> LazyLists<'t, E> {
        LazyLists {
            capacity: setup.capacity,
            evictions: 0,
            used: [0; LISTS],
            ids: trace.ids(),
            distances: distances(trace).expect("it applies"),
            sizes: trace.sizes(),
            places: zeroed(setup.objects),
            rings: std::array::from_fn(|_| Ring::new()),
            sweep_at: [0; LISTS],
            searched: 0,
            now: 0,
            first: 0,
            left: 0,
        }
    }
    match setup.counts_bytes {
        true => Box::new(Lazy(lists::<Weighed>(trace, setup), policy)),
        false => Box::new(Lazy(lists::<Counted>(trace, setup), policy)),
    }
}

impl<E: Queued, P: LazyPolicy> Lazy<'_, E, P> {
    /// Serves the requests of `batch` from `first` on, one for each of `hits`.
    #[inline(always)]
    fn serve_group(&mut self, batch: &Reads, first: usize, hits: &mut [bool]) {
        let (Self(lists, policy), ids) = (self, &batch.ids[first..][..hits.len()]);
        if E::IS_SIZED {
            batch.prefetch_sizes(first..first + ids.len());
        }
        let mut places = [TOP as u8; GROUP];
        match ids.first_chunk::<GROUP>() {
            Some(ids) => (0..GROUP).for_each(|at| places[at] = lists.places[ids[at] as usize]),
            None => places[..ids.len()].fill(NOWHERE as u8),
        }
        (lists.first, lists.left) = (batch.start + first, !equal_to(&places, TOP as u8));
        // A bit beyond a short group is for a request of the next batch.
        while let at = lists.left.trailing_zeros() as usize
            && at < ids.len()
        {
            (lists.now, lists.left) = (lists.first + at, lists.left & (lists.left - 1));
            let request = E::new(ids[at], if E::IS_SIZED { batch.sizes[first + at] } else { 1 });
            hits[at] =
                (!E::IS_SIZED || request.size() <= lists.capacity) && policy.serve(request, lists);
        }
    }
}

impl<E: Queued, P: LazyPolicy> ServeReads for Lazy<'_, E, P> {
    fn read_all(&mut self, batch: &Reads, hits: &mut [bool]) {
        self.0.sweep();
        hits.fill(true);
        with_modern_instructions(
            #[inline(always)]
            || {
                for (group, hits) in hits.chunks_mut(GROUP).enumerate() {
                    self.serve_group(batch, group * GROUP, hits);
                }
            },
        );
    }

    fn evictions(&self) -> u64 {
        self.0.evictions
    }
}
