//! The fast path: a trace of nothing but reads, with nothing that expires.

use std::ops::Range;

use super::params::admission;
use super::replayer::Engine;
use super::tally::{Departures, Tally};
use crate::base::cpu::with_modern_instructions;
use crate::job::{Capacity, Job};
use crate::policy::{Batch, ReadCache};
use crate::trace::Trace;

pub(super) struct Reads<'t> {
    trace: &'t Trace,
    cache: Box<dyn ReadCache + 't>,
    capacity: Capacity,
    needs_next_uses: bool,
    /// Ids count up in order of first appearance, so the largest so far tells how many have come.
    objects_seen: u32,
    sizes: Vec<u64>,
    next_uses: Vec<u64>,
}

impl<'t> Reads<'t> {
    pub(super) fn new(job: &Job<'t>) -> Self {
        Self {
            trace: job.trace,
            needs_next_uses: job.policy.offline,
            cache: job.cache(admission(job)),
            capacity: job.capacity,
            objects_seen: 0,
            sizes: Vec::new(),
            next_uses: Vec::new(),
        }
    }

    /// Plain sums over a batch, which the compiler turns into vector instructions.
    #[inline(always)]
    fn count(&mut self, ids: &[u32], hits: &[bool], tally: &mut Tally) {
        tally.reads.requests += ids.len() as u64;
        tally.reads.hits += u64::from(hits.iter().map(|&hit| u16::from(hit)).sum::<u16>());
        let room = if self.capacity.in_bytes { self.capacity.amount } else { i64::MAX as u64 };
        let (mut bytes, mut hit_bytes, mut all_bits) = (0u64, 0u64, 0);
        for (&size, &hit) in self.sizes.iter().zip(hits) {
            bytes = bytes.wrapping_add(size);
            hit_bytes = hit_bytes.wrapping_add(size & u64::from(hit).wrapping_neg());
            all_bits |= size;
        }
        // No size exceeds `all_bits`, so most batches can have neither an overflow nor an oversized object.
        if all_bits <= room.min(u64::MAX / super::replayer::BATCH as u64) {
            tally.reads.add_bytes(hit_bytes, true);
            tally.reads.add_bytes(bytes - hit_bytes, false);
        } else {
            for (&size, &hit) in self.sizes.iter().zip(hits) {
                tally.reads.add_bytes(size, hit);
                tally.oversized += u64::from((size > room) & !hit);
            }
        }
        let seen = ids
            .iter()
            .fold(0, |largest, &id| largest.max(id))
            .saturating_add(1)
            .max(self.objects_seen);
        tally.compulsory_misses += u64::from(seen - self.objects_seen);
        self.objects_seen = seen;
    }
}

impl Engine for Reads<'_> {
    fn serve(&mut self, span: Range<usize>, hits: &mut [bool], tally: &mut Tally) {
        if let Some(column) = self.trace.sizes() {
            column.fill(span.clone(), &mut self.sizes);
        }
        if self.needs_next_uses {
            self.trace.fill_next_uses(span.clone(), &mut self.next_uses);
        }
        let ids = self.trace.ids();
        let sizes_by_id = self.trace.sizes().map_or(&[][..], |sizes| sizes.by_id());
        self.cache.read_all(
            &Batch { sizes_by_id, ..Batch::new(ids, span.clone(), &self.sizes, &self.next_uses) },
            hits,
        );
        with_modern_instructions(
            #[inline(always)]
            || self.count(&ids[span], hits, tally),
        );
    }

    fn departures(&self) -> Departures {
        Departures { evictions: self.cache.evictions(), ..Departures::default() }
    }
}
