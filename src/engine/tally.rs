//! What a stretch of a replay counted.

use std::hint::select_unpredictable;

use super::batch::{BATCH, Batch};
use super::rules::Effect;
use crate::base::cpu::with_modern_instructions;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Departures {
    pub evictions: u64,
    pub expirations: u64,
    pub write_backs: u64,
}

impl Departures {
    pub(crate) fn since(self, earlier: Self) -> Self {
        Self {
            evictions: self.evictions - earlier.evictions,
            expirations: self.expirations - earlier.expirations,
            write_backs: self.write_backs - earlier.write_backs,
        }
    }
}

/// The requests of one kind. A trace's total is checked at import, so the sums saturate only
/// where sizes were carried over to records that had none.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Served {
    pub requests: u64,
    pub hits: u64,
    pub hit_bytes: u64,
    pub missed_bytes: u64,
    /// The part of those that was too large for the cache.
    pub oversized_bytes: u64,
}

impl Served {
    #[inline]
    pub(crate) fn add_bytes(&mut self, size: u64, hit: bool) {
        let hit_size = size * u64::from(hit);
        self.hit_bytes = self.hit_bytes.saturating_add(hit_size);
        self.missed_bytes = self.missed_bytes.saturating_add(size - hit_size);
    }

    /// Returns whether it is a miss for over `most_bytes`.
    fn add_oversized(&mut self, size: u64, hit: bool, most_bytes: u64) -> bool {
        let is_oversized = size > most_bytes && !hit;
        self.oversized_bytes = self.oversized_bytes.saturating_add(size * u64::from(is_oversized));
        is_oversized
    }

    /// Counts one request. An object of over `most_bytes` cannot be cached.
    pub(crate) fn add_one(&mut self, size: u64, hit: bool, most_bytes: u64) {
        self.requests += 1;
        self.hits += u64::from(hit);
        self.add_bytes(size, hit);
        self.add_oversized(size, hit, most_bytes);
    }

    /// The missed bytes that would have fitted.
    pub(crate) fn storable_bytes(&self) -> u64 {
        self.missed_bytes - self.oversized_bytes
    }

    /// Counts the records of one `kind`, and returns how many were misses for over `most_bytes`.
    fn add_batch(&mut self, batch: &Batch, kind: Effect, most_bytes: u64) -> u64 {
        let records =
            || batch.effects.iter().zip(&batch.hits).map(|(&effect, &hit)| (effect == kind, hit));
        let Sums { requests, hits, bytes, hit_bytes, all_bits } = with_modern_instructions(
            #[inline(always)]
            || Sums::of(kind, &batch.effects, &batch.hits, &batch.sizes),
        );
        self.requests += u64::from(requests);
        self.hits += u64::from(hits);
        // No size exceeds `all_bits`, so most batches can have neither an overflow nor an oversized object.
        if all_bits <= most_bytes.min(u64::MAX / BATCH as u64) {
            self.add_bytes(hit_bytes, true);
            self.add_bytes(bytes - hit_bytes, false);
            return 0;
        }
        let mut oversized = 0;
        for ((_, hit), &size) in records().zip(&batch.sizes).filter(|record| record.0.0) {
            self.add_bytes(size, hit);
            oversized += u64::from(self.add_oversized(size, hit, most_bytes));
        }
        oversized
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tally {
    pub reads: Served,
    pub writes: Served,
    pub deletes: u64,
    /// The hits with no miss before them in their chain of prefixes.
    pub leading_hits: u64,
    /// The tokens of all requests, and of those hits.
    pub tokens: u64,
    pub leading_tokens: u64,
    pub compulsory_misses: u64,
    /// Misses for objects larger than the cache.
    pub oversized: u64,
    pub departures: Departures,
}

impl Tally {
    pub(crate) fn misses(&self) -> u64 {
        self.reads.requests - self.reads.hits + self.writes.requests - self.writes.hits
    }

    pub(crate) fn add(&mut self, other: &Self) {
        for (own, other) in [(&mut self.reads, other.reads), (&mut self.writes, other.writes)] {
            own.requests += other.requests;
            own.hits += other.hits;
            own.add_bytes(other.hit_bytes, true);
            own.add_bytes(other.missed_bytes, false);
            own.oversized_bytes = own.oversized_bytes.saturating_add(other.oversized_bytes);
        }
        self.deletes += other.deletes;
        self.leading_hits += other.leading_hits;
        self.tokens += other.tokens;
        self.leading_tokens += other.leading_tokens;
        self.compulsory_misses += other.compulsory_misses;
        self.oversized += other.oversized;
        self.departures.evictions += other.departures.evictions;
        self.departures.expirations += other.departures.expirations;
        self.departures.write_backs += other.departures.write_backs;
    }

    /// Counts the requests of a batch that has been served. An object of over `most_bytes` cannot be cached.
    pub(super) fn add_batch(&mut self, batch: &Batch, most_bytes: u64) {
        self.oversized += self.reads.add_batch(batch, Effect::Read, most_bytes);
        if batch.may_have_writes {
            self.oversized += self.writes.add_batch(batch, Effect::Write, most_bytes);
        }
    }
}

/// The totals of the records of one kind in a batch. The bytes may have wrapped round.
#[derive(Default)]
struct Sums {
    requests: u16,
    hits: u16,
    bytes: u64,
    hit_bytes: u64,
    /// All the sizes, joined by "or".
    all_bits: u64,
}

impl Sums {
    /// These loops have no branches, so the compiler turns them into vector instructions.
    #[inline(always)]
    fn of(kind: Effect, effects: &[Effect], hits: &[bool], sizes: &[u64]) -> Self {
        let mut sums = Self::default();
        for (&effect, &hit) in effects.iter().zip(hits) {
            sums.requests += u16::from(effect == kind);
            sums.hits += u16::from((effect == kind) & hit);
        }
        for ((&effect, &hit), &size) in effects.iter().zip(hits).zip(sizes) {
            let size = select_unpredictable(effect == kind, size, 0);
            sums.bytes = sums.bytes.wrapping_add(size);
            sums.hit_bytes = sums.hit_bytes.wrapping_add(select_unpredictable(hit, size, 0));
            sums.all_bits |= size;
        }
        sums
    }
}
