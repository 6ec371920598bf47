//! ARC with no lists. The oldest of T1 becomes the newest of B1, so the two are one timeline with two
//! tails, and so are T2 and B2. An object's latest position then says which of the four holds it.

use std::marker::PhantomData;

use super::entry::{Counted, Entry, Weighed, each};
use super::timeline::{FIRST, Stretch, Timeline};
use super::{Shortcut, steady_sizes};
use crate::cpu::{prefetch, with_modern_instructions};
use crate::memory::zeroed;
use crate::policy::arc::{evicts_from_t1, step};
use crate::policy::{Batch, ReadCache, Setup};
use crate::trace::{Sizes, Trace};

pub(in crate::policy) const ARC: Shortcut = Shortcut {
    bytes_an_object: [4, 4],
    bytes_a_slot: [0, 0],
    bits_a_request: 2,
    applies: steady_sizes,
    build: |trace, setup| match setup.counts_bytes {
        true => Box::new(Arc::<Weighed>::new(trace, setup)),
        false => Box::new(Arc::<Counted>::new(trace, setup)),
    },
};

/// One of the four lists: where it starts on its timeline, and the room that its objects take.
#[derive(Clone, Copy)]
struct List {
    tail: usize,
    used: u64,
}

#[derive(Clone, Copy)]
struct Lists {
    t: [List; 2],
    b: [List; 2],
    target: f64,
    evictions: u64,
}

struct Arc<'t, E> {
    sizes: Option<Sizes<'t>>,
    /// By id: twice the latest position, plus one if that is on the second timeline.
    latest: Vec<u32>,
    timelines: [Timeline; 2],
    lists: Lists,
    capacity: u64,
    entry: PhantomData<E>,
}

impl<'t, E> Arc<'t, E> {
    fn new(trace: &'t Trace, setup: &Setup) -> Self {
        let empty = [List { tail: FIRST, used: 0 }; 2];
        let lists = Lists { t: empty, b: empty, target: 0.0, evictions: 0 };
        Self {
            sizes: trace.sizes(),
            latest: zeroed(setup.objects),
            timelines: Default::default(),
            lists,
            capacity: setup.capacity,
            entry: PhantomData,
        }
    }
}

impl List {
    /// Drops the oldest object, and returns its size.
    #[inline(always)]
    fn pop<E: Entry>(&mut self, timeline: &Stretch, sizes: Option<Sizes>) -> u64 {
        self.tail = timeline.find(self.tail, |_| true) + 1;
        let size = E::size_at(sizes, self.tail - 1 - FIRST);
        self.used -= size;
        size
    }
}

impl<E: Entry> ReadCache for Arc<'_, E> {
    fn read_all(&mut self, batch: &Batch, hits: &mut [bool]) {
        with_modern_instructions(
            #[inline(always)]
            || {
                let Lists { mut t, mut b, mut target, mut evictions } = self.lists;
                let (latest, sizes, capacity, [first, second]) =
                    (&mut self.latest[..], self.sizes, self.capacity, &mut self.timelines);
                let end = FIRST + batch.start + batch.ids.len();
                let mut live = [first.stretch(b[0].tail, end), second.stretch(b[1].tail, end)];
                each(
                    batch,
                    hits,
                    #[inline(always)]
                    |request: E, position, upcoming| {
                        prefetch(latest, upcoming);
                        let (now, size, code) =
                            (FIRST + position, request.size(), latest[request.id()] as usize);
                        let (before, side) = (code / 2, code % 2);
                        let hit = before >= t[side].tail;
                        if hit {
                            live[side].clear(before);
                            live[1].mark(now);
                            t[side].used -= size;
                            t[1].used += size;
                            latest[request.id()] = (2 * now + 1) as u32;
                            return true;
                        } else if E::IS_SIZED && size > capacity {
                            return false;
                        }
                        let is_ghost = before >= b[side].tail;
                        if is_ghost {
                            let step = step(b[side].used, b[1 - side].used, size);
                            target = (if side == 0 { target + step } else { target - step })
                                .clamp(0.0, capacity as f64);
                            live[side].clear(before);
                            b[side].used -= size;
                        }
                        while t[0].used + t[1].used + size > capacity {
                            match evicts_from_t1(
                                t[0].used,
                                t[1].used,
                                target,
                                is_ghost && side == 1,
                            ) {
                                true => b[0].used += t[0].pop::<E>(&live[0], sizes),
                                false => b[1].used += t[1].pop::<E>(&live[1], sizes),
                            }
                            evictions += 1;
                        }
                        live[usize::from(is_ghost)].mark(now);
                        t[usize::from(is_ghost)].used += size;
                        latest[request.id()] = (2 * now + usize::from(is_ghost)) as u32;
                        while t[0].used + b[0].used > capacity {
                            b[0].pop::<E>(&live[0], sizes);
                        }
                        while t[0].used + t[1].used + b[0].used + b[1].used > 2 * capacity {
                            b[1].pop::<E>(&live[1], sizes);
                        }
                        false
                    },
                );
                self.lists = Lists { t, b, target, evictions };
            },
        );
    }

    fn evictions(&self) -> u64 {
        self.lists.evictions
    }
}
