//! S3-FIFO as three rings and one byte for each object.

use super::reads::{Counted, Queued, Reads, ReadsForm, ServeReads, Weighed, each, steady_sizes};
use super::s3fifo::{GHOST, PROMOTE, SMALL};
use super::setup::Setup;
use super::structure::{OpenRing, Ring};
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;

pub(crate) const FORM: ReadsForm = ReadsForm {
    bytes_an_object: [1, 1],
    bytes_a_slot: [28, 56],
    bits_a_request: 0,
    applies: steady_sizes,
    build: |_, setup| match setup.counts_bytes {
        true => Box::new(S3Fifo::<Weighed>::new(setup)),
        false => Box::new(S3Fifo::<Counted>::new(setup)),
    },
};

/// An object's byte has its hits, two flags, and a count of its dead entries in the ghost ring, which
/// are all older than its live one.
const HITS: u8 = 3;
const CACHED: u8 = 4;
const IN_GHOST: u8 = 8;
const DEAD: u8 = 16;

/// For each queue, its share less the room that its objects take.
#[derive(Clone, Copy)]
struct Slack {
    small: i64,
    main: i64,
    ghost: i64,
}

struct S3Fifo<E> {
    states: Vec<u8>,
    small: Ring<E>,
    main: Ring<E>,
    ghost: Ring<E>,
    slack: Slack,
    /// At least as many as there are dead entries.
    dead: usize,
    capacity: u64,
    ghost_share: u64,
    promote: u8,
    evictions: u64,
}

impl<E: Queued> S3Fifo<E> {
    fn new(setup: &Setup) -> Self {
        let (small, ghost_share) = (setup.share(&SMALL), setup.share(&GHOST).min(i64::MAX as u64));
        Self {
            states: zeroed(setup.objects),
            small: Ring::new(),
            main: Ring::new(),
            ghost: Ring::new(),
            slack: Slack {
                small: small as i64,
                main: (setup.capacity - small) as i64,
                ghost: ghost_share as i64,
            },
            dead: 0,
            capacity: setup.capacity,
            ghost_share,
            promote: setup.params.count(&PROMOTE) as u8,
            evictions: 0,
        }
    }
}

/// Forgets the oldest entries until the ghost is within its share. Counting bytes, the CPU cannot predict how
/// many that takes, so it is put off until an object that may be in the ghost is asked for.
#[inline(always)]
fn trim<E: Queued>(ghost: &mut OpenRing<E>, slack: &mut i64, states: &mut [u8]) {
    while *slack < 0 {
        let entry = ghost.pop();
        let state = states[entry.id()];
        states[entry.id()] = state.saturating_sub(DEAD);
        *slack += if state < DEAD { entry.size() as i64 } else { 0 };
    }
}

/// Drops the dead entries.
#[inline(always)]
fn sweep<E: Queued>(ghost: &mut OpenRing<E>, states: &mut [u8]) {
    for _ in 0..ghost.len() {
        let entry = ghost.pop();
        let state = states[entry.id()];
        states[entry.id()] = state.checked_sub(DEAD).unwrap_or(state);
        ghost.push_if(state < DEAD, entry);
    }
}

/// Leaves the object's entry in the ghost ring dead, and returns the new bound on the number of such entries.
#[inline(always)]
fn leave_ghost<E: Queued>(
    id: usize,
    mut dead: usize,
    ghost: &mut OpenRing<E>,
    states: &mut [u8],
) -> usize {
    if states[id].checked_add(DEAD).is_none() || 2 * dead > ghost.len() + 16 {
        std::hint::cold_path();
        sweep(ghost, states);
        dead = 0;
    }
    states[id] += DEAD - IN_GHOST;
    dead + 1
}

impl<E: Queued> ServeReads for S3Fifo<E> {
    fn read_all(&mut self, batch: &Reads, hits: &mut [bool]) {
        let Self { mut slack, mut dead, capacity, ghost_share, promote, mut evictions, .. } = *self;
        let (states, movers) = (&mut self.states[..], self.small.len() + batch.ids.len());
        let (mut main, mut ghost) =
            (self.main.with_room_for(movers), self.ghost.with_room_for(movers));
        let mut small = self.small.with_room_for(batch.ids.len());
        each(
            batch,
            hits,
            #[inline(always)]
            |request: E, _, upcoming| {
                prefetch(states, upcoming);
                let (mut state, size) = (states[request.id()], request.size() as i64);
                if state & CACHED != 0 {
                    states[request.id()] = state + u8::from(state & HITS != HITS);
                    return true;
                } else if E::IS_SIZED && request.size() > capacity {
                    return false;
                } else if E::IS_SIZED && state & IN_GHOST != 0 {
                    trim(&mut ghost, &mut slack.ghost, states);
                    state = states[request.id()];
                }
                if state & IN_GHOST != 0 {
                    dead = leave_ghost(request.id(), dead, &mut ghost, states);
                    slack.ghost += size;
                }
                while slack.small + slack.main < size {
                    evictions += 1;
                    let mut from_small = slack.main >= 0;
                    loop {
                        from_small &= small.len() > 0;
                        let entry = if from_small { small.pop() } else { main.pop() };
                        let (state, size) = (&mut states[entry.id()], entry.size() as i64);
                        if !from_small && *state & HITS == 0 {
                            (*state, slack.main) = (*state - CACHED, slack.main + size);
                            break;
                        } else if !from_small {
                            *state -= 1;
                        } else if *state & HITS >= promote {
                            (*state, slack.small, slack.main) =
                                (*state & !HITS, slack.small + size, slack.main - size);
                        } else {
                            let is_kept = entry.size() <= ghost_share;
                            *state = *state & !(CACHED | HITS) | (IN_GHOST * u8::from(is_kept));
                            (slack.small, slack.ghost) =
                                (slack.small + size, slack.ghost - size * i64::from(is_kept));
                            ghost.push_if(is_kept, entry);
                            if !E::IS_SIZED {
                                trim(&mut ghost, &mut slack.ghost, states);
                            }
                            break;
                        }
                        main.push_if(true, entry);
                    }
                }
                states[request.id()] |= CACHED;
                if state & IN_GHOST != 0 || (evictions == 0 && slack.small <= 0) {
                    slack.main -= size;
                    main.push_if(true, request);
                } else {
                    slack.small -= size;
                    small.push_if(true, request);
                }
                false
            },
        );
        trim(&mut ghost, &mut slack.ghost, states);
        (self.slack, self.dead, self.evictions) = (slack, dead, evictions);
    }

    fn evictions(&self) -> u64 {
        self.evictions
    }
}
