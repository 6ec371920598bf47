//! SIEVE in one array: the survivors of this lap, then a gap, then the objects ahead of the hand.

use super::reads::{Counted, Entry, Reads, ReadsForm, ServeReads, Weighed, each};
use super::setup::Setup;
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;

pub(crate) const FORM: ReadsForm = ReadsForm {
    bytes_an_object: [1, 1],
    bytes_a_slot: [12, 24],
    bits_a_request: 0,
    applies: |_, _| true,
    build: |_, setup| match setup.counts_bytes {
        true => Box::new(Sieve::<Weighed>::new(setup)),
        false => Box::new(Sieve::<Counted>::new(setup)),
    },
};

#[derive(Default)]
struct Sieve<E> {
    /// By id: how many more times the hand must come before the object is gone.
    lives: Vec<u8>,
    entries: Vec<E>,
    /// Where the gap starts, where it ends, and where the newest object does.
    survivors: usize,
    hand: usize,
    end: usize,
    capacity: u64,
    free: u64,
    admissions: u64,
}

impl<E: Entry> Sieve<E> {
    fn new(setup: &Setup) -> Self {
        Self {
            lives: zeroed(setup.objects),
            capacity: setup.capacity,
            free: setup.capacity,
            ..Self::default()
        }
    }

    /// Closes the gap if the array is full, and makes sure that it is not so again soon.
    fn make_room_for(&mut self, newcomers: usize) {
        if self.end + newcomers > self.entries.len() {
            self.entries.copy_within(self.hand..self.end, self.survivors);
            (self.hand, self.end) = (self.survivors, self.end - (self.hand - self.survivors));
            self.entries.resize(
                self.entries.len().max(self.end + self.end / 2 + 2 * newcomers),
                E::default(),
            );
        }
    }
}

impl<E: Entry> ServeReads for Sieve<E> {
    fn read_all(&mut self, batch: &Reads, hits: &mut [bool]) {
        self.make_room_for(batch.ids.len());
        let Self { mut survivors, mut hand, mut end, capacity, mut free, mut admissions, .. } =
            *self;
        let (lives, entries) = (&mut self.lives[..], &mut self.entries[..]);
        each(
            batch,
            hits,
            #[inline(always)]
            |request: E, _, upcoming| {
                prefetch(lives, upcoming);
                if lives[request.id()] != 0 {
                    lives[request.id()] = 2;
                    return true;
                } else if E::IS_SIZED && request.size() > capacity {
                    return false;
                }
                while free < request.size() {
                    let entry = entries[hand];
                    lives[entry.id()] -= 1;
                    if lives[entry.id()] == 0 {
                        free += entry.size();
                    } else {
                        entries[survivors] = entry;
                        survivors += 1;
                    }
                    hand += 1;
                    if hand == end {
                        std::hint::cold_path();
                        (survivors, hand, end) = (0, 0, survivors);
                    }
                }
                (entries[end], lives[request.id()]) = (request, 1);
                (end, free, admissions) = (end + 1, free - request.size(), admissions + 1);
                false
            },
        );
        (self.survivors, self.hand, self.end, self.free, self.admissions) =
            (survivors, hand, end, free, admissions);
    }

    fn evictions(&self) -> u64 {
        self.admissions - (self.survivors + self.end - self.hand) as u64
    }
}
