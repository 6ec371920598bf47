//! ARC with no lists. The oldest of T1 becomes the newest of B1, so the two are one timeline with two
//! tails, and so are T2 and B2. An object's latest position then says which of the four holds it.

use std::hint::select_unpredictable;
use std::marker::PhantomData;

use super::entry::{Counted, Entry, Weighed, each};
use super::timeline::{FIRST, Stretch, Timeline};
use super::{Shortcut, steady_sizes};
use crate::cpu::{prefetch, with_modern_instructions};
use crate::memory::zeroed;
use crate::policy::arc::{evicts_from_t1, step};
use crate::policy::{Batch, ReadCache, Setup};
use crate::trace::{ObjectId, Sizes, Trace};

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
    ids: &'t [ObjectId],
    sizes: Option<Sizes<'t>>,
    /// Where the lists stood a batch ago.
    earlier: Lists,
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
            ids: trace.ids(),
            sizes: trace.sizes(),
            earlier: lists,
            latest: zeroed(setup.objects),
            timelines: Default::default(),
            lists,
            capacity: setup.capacity,
            entry: PhantomData,
        }
    }
}

impl Lists {
    /// Returns whether it hit. `now` is marked on the second timeline already.
    #[inline(always)]
    fn serve<E: Entry>(
        &mut self,
        request: E,
        now: usize,
        latest: &mut u32,
        live: &mut [Stretch; 2],
        sizes: Option<Sizes>,
        capacity: u64,
    ) -> bool {
        let (Self { t, b, target, evictions }, size, code) =
            (self, request.size(), *latest as usize);
        let (before, was_first) = (code / 2, code % 2 == 0);
        *latest = (2 * now + 1) as u32;
        if before >= select_unpredictable(was_first, t[0].tail, t[1].tail) {
            live[code % 2].clear(before);
            let moved = select_unpredictable(was_first, size, 0);
            (t[0].used, t[1].used) = (t[0].used - moved, t[1].used + moved);
            return true;
        } else if E::IS_SIZED && size > capacity {
            *latest = 0;
            live[1].clear(now);
            return false;
        }
        let is_ghost = before >= select_unpredictable(was_first, b[0].tail, b[1].tail);
        if is_ghost {
            let change = if was_first {
                step(b[0].used, b[1].used, size)
            } else {
                -step(b[1].used, b[0].used, size)
            };
            *target = (*target + change).clamp(0.0, capacity as f64);
            if was_first {
                b[0].used -= size
            } else {
                b[1].used -= size
            }
            live[code % 2].clear(before);
        }
        while t[0].used + t[1].used + size > capacity {
            match evicts_from_t1(t[0].used, t[1].used, *target, is_ghost && !was_first) {
                true => b[0].used += t[0].pop::<E>(&live[0], sizes),
                false => b[1].used += t[1].pop::<E>(&live[1], sizes),
            }
            *evictions += 1;
        }
        if is_ghost {
            t[1].used += size;
        } else {
            live[1].clear(now);
            live[0].mark(now);
            (*latest, t[0].used) = (2 * now as u32, t[0].used + size);
        }
        while t[0].used + b[0].used > capacity {
            b[0].pop::<E>(&live[0], sizes);
        }
        while t[0].used + t[1].used + b[0].used + b[1].used > 2 * capacity {
            b[1].pop::<E>(&live[1], sizes);
        }
        false
    }

    /// The tails will go about as far as they have since `earlier`, and need the sizes of what they pass.
    #[inline(always)]
    fn prefetch_sizes(&self, earlier: &Self, live: &[Stretch; 2], ids: &[ObjectId], sizes: &[u32]) {
        for (side, live) in live.iter().enumerate() {
            for (now, before) in [(self.t[side], earlier.t[side]), (self.b[side], earlier.b[side])]
            {
                live.visit(now.tail..2 * now.tail - before.tail, |position| {
                    prefetch(sizes, ids[position - FIRST] as usize)
                });
            }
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
                let mut lists = self.lists;
                let (latest, sizes, capacity, [first, second]) =
                    (&mut self.latest[..], self.sizes, self.capacity, &mut self.timelines);
                let end = FIRST + batch.start + batch.ids.len();
                let mut live =
                    [first.stretch(lists.b[0].tail, end), second.stretch(lists.b[1].tail, end)];
                let earlier = std::mem::replace(&mut self.earlier, self.lists);
                if E::IS_SIZED {
                    self.lists.prefetch_sizes(&earlier, &live, self.ids, batch.sizes_by_id);
                }
                // Most requests end up in T2. No tail gets as far as one of these before its turn.
                live[1].mark_all(FIRST + batch.start..end);
                each(
                    batch,
                    hits,
                    #[inline(always)]
                    |request: E, position, upcoming| {
                        prefetch(latest, upcoming);
                        lists.serve(
                            request,
                            FIRST + position,
                            &mut latest[request.id()],
                            &mut live,
                            sizes,
                            capacity,
                        )
                    },
                );
                self.lists = lists;
            },
        );
    }

    fn evictions(&self) -> u64 {
        self.lists.evictions
    }
}
