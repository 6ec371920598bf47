//! What the second forms of CLOCK and SIEVE share: a byte for each object, and a hand that passes over them.
//!
//! Counting bytes, the CPU can predict neither whether a request hits nor how many victims a newcomer needs.
//! So the objects that the hand will reach next are marked as lined up, and the cache may run over by the room
//! of the victims among them. A request for any other object cannot change what the hand does there, and is
//! served with no branch. The hand catches up when that room is spent, or an object in the line is asked for.

use std::hint::select_unpredictable;

use super::reads::{Counted, Queued, Reads, ServeReads, Weighed, each, signed_capacity, until};
use super::setup::Setup;
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;

/// An object's byte counts how many more times the hand must come before the object is gone, and has a flag.
const LIVES: u8 = 3;
const LINED_UP: u8 = 4;

/// The cached objects, in the order in which the hand will reach them.
pub(super) trait Order<E: Queued> {
    /// The order for the length of a batch, with room for so many `newcomers` and its counts in registers.
    fn open(&mut self, newcomers: usize) -> impl OpenOrder<E>;
}

pub(super) trait OpenOrder<E: Queued> {
    fn len(&self) -> usize;

    /// How many objects the hand can pass before it matters when a newcomer came.
    fn reach(&self) -> usize;

    /// The object that is `ahead` places beyond the hand, within its reach.
    fn peek(&self, ahead: usize) -> E;

    /// Moves the hand past one object, and returns that if it leaves.
    fn step(&mut self, states: &mut [u8]) -> Option<E>;

    fn push(&mut self, newcomer: E);

    /// Takes in `newcomers` as if each had made its own room, which the `free` room and the victims in the line
    /// are enough for. Returns the room that is then free.
    fn catch_up(&mut self, newcomers: &[E], free: i64, states: &mut [u8]) -> i64;
}

/// The hand has reached `entry`. Returns whether it stays.
#[inline(always)]
pub(super) fn survives<E: Queued>(entry: E, states: &mut [u8]) -> bool {
    let lives = (states[entry.id()] & if E::IS_SIZED { LIVES } else { u8::MAX }) - 1;
    states[entry.id()] = lives;
    lives != 0
}

pub(super) fn with_hand(
    setup: &Setup,
    counted: impl Order<Counted> + 'static,
    weighed: impl Order<Weighed> + 'static,
) -> Box<dyn ServeReads> {
    match setup.counts_bytes {
        true => Box::new(Hand::new(setup, weighed)),
        false => Box::new(Hand::new(setup, counted)),
    }
}

struct Hand<E, O> {
    order: O,
    states: Vec<u8>,
    /// The misses since the hand last caught up.
    newcomers: Vec<E>,
    room: Room,
    misses: u64,
    evictions: u64,
}

#[derive(Clone, Copy)]
struct Room {
    capacity: u64,
    free: i64,
    /// The requests for objects that are larger than the cache.
    refusals: u64,
}

impl<E: Queued, O: Order<E>> Hand<E, O> {
    fn new(setup: &Setup, order: O) -> Self {
        let room = Room { capacity: setup.capacity, free: signed_capacity(setup), refusals: 0 };
        Self {
            order,
            states: zeroed(setup.objects),
            newcomers: Vec::new(),
            room,
            misses: 0,
            evictions: 0,
        }
    }
}

impl<E: Queued, O: Order<E>> ServeReads for Hand<E, O> {
    fn read_all(&mut self, batch: &Reads, hits: &mut [bool]) {
        let (states, mut room) = (&mut self.states[..], self.room);
        let mut order = self.order.open(hits.len());
        if E::IS_SIZED {
            self.newcomers.resize(hits.len(), E::default());
            room.serve_with_line(batch, hits, &mut self.newcomers, &mut order, states);
        } else {
            each(
                batch,
                hits,
                #[inline(always)]
                |request: E, _, upcoming| {
                    prefetch(states, upcoming);
                    room.serve(request, &mut order, states)
                },
            );
        }
        // Counting here leaves the loops one more register.
        self.misses += u64::from(hits.iter().map(|&hit| u16::from(!hit)).sum::<u16>());
        (self.room, self.evictions) = (room, self.misses - room.refusals - order.len() as u64);
    }

    fn evictions(&self) -> u64 {
        self.evictions
    }
}

impl Room {
    /// Makes its evictions at once, and returns whether the request hits.
    #[inline(always)]
    fn serve<E: Queued>(
        &mut self,
        request: E,
        order: &mut impl OpenOrder<E>,
        states: &mut [u8],
    ) -> bool {
        if states[request.id()] != 0 {
            states[request.id()] = 2;
            return true;
        } else if E::IS_SIZED && request.size() > self.capacity {
            self.refusals += 1;
            return false;
        }
        while self.free < request.size() as i64 {
            if let Some(victim) = order.step(states) {
                self.free += victim.size() as i64;
            }
        }
        states[request.id()] = 1;
        order.push(request);
        self.free -= request.size() as i64;
        false
    }

    #[inline(always)]
    fn serve_with_line<E: Queued>(
        &mut self,
        batch: &Reads,
        hits: &mut [bool],
        newcomers: &mut [E],
        order: &mut impl OpenOrder<E>,
        states: &mut [u8],
    ) {
        let mut first = 0;
        loop {
            let (mut slack, mut count) = (self.free + line_up(order, states), 0);
            let declined = until(
                batch,
                first,
                hits,
                #[inline(always)]
                |request: E, _, upcoming| {
                    prefetch(states, upcoming);
                    let state = &mut states[request.id()];
                    let hit = *state != 0;
                    slack -= select_unpredictable(hit, 0, request.size() as i64);
                    if slack < 0 || *state >= LINED_UP {
                        return None;
                    }
                    (*state, newcomers[count]) = (1 + u8::from(hit), request);
                    count += usize::from(!hit);
                    Some(hit)
                },
            );
            self.free = order.catch_up(&newcomers[..count], self.free, states);
            let Some((index, request)) = declined else { return };
            (hits[index], first) = (self.serve(request, order, states), index + 1);
        }
    }
}

/// Marks the next objects, and returns the room of the victims among them. A longer line is used up less
/// often, but is asked for more often and takes longer to mark again. Those costs meet at about twice the
/// cube root of the number of cached objects.
#[inline(always)]
fn line_up<E: Queued>(order: &impl OpenOrder<E>, states: &mut [u8]) -> i64 {
    let (length, mut room) = (2 << (order.len().max(1).ilog2() / 3), 0);
    for entry in (0..order.reach().min(length)).map(|ahead| order.peek(ahead)) {
        room += select_unpredictable(states[entry.id()] & LIVES == 1, entry.size() as i64, 0);
        states[entry.id()] |= LINED_UP;
    }
    room
}
