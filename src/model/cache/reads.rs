//! The fast path: a trace of nothing but reads, with nothing that expires.

use std::ops::Range;

use super::{Departures, Engine, Tally, admission};
use crate::model::{Capacity, Job};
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
        let shortcut = job.shortcut(admission(job));
        Self {
            trace: job.trace,
            needs_next_uses: job.policy.offline && shortcut.is_none(),
            cache: shortcut.unwrap_or_else(|| job.cache(admission(job))),
            capacity: job.capacity,
            objects_seen: 0,
            sizes: Vec::new(),
            next_uses: Vec::new(),
        }
    }
}

impl Engine for Reads<'_> {
    fn serve(&mut self, span: Range<usize>, hits: &mut [bool], tally: &mut Tally) {
        let Self { trace, sizes, next_uses, .. } = self;
        let ids = &trace.ids()[span.clone()];
        if let Some(column) = trace.sizes() {
            column.fill(span.clone(), sizes);
        }
        if self.needs_next_uses {
            trace.fill_next_uses(span.clone(), next_uses);
        }
        self.cache.read_all(&Batch { start: span.start, ids, sizes, next_uses }, hits);

        tally.reads.requests += ids.len() as u64;
        tally.reads.hits += u64::from(hits.iter().map(|&hit| u16::from(hit)).sum::<u16>());
        let room = if self.capacity.in_bytes { self.capacity.amount } else { u64::MAX };
        for (&size, &hit) in sizes.iter().zip(&*hits) {
            tally.reads.add_bytes(size, hit);
            tally.oversized += u64::from((size > room) & !hit);
        }
        let seen = ids.iter().fold(self.objects_seen, |seen, &id| seen.max(id + 1));
        tally.compulsory_misses += u64::from(seen - self.objects_seen);
        self.objects_seen = seen;
    }

    fn departures(&self) -> Departures {
        Departures { evictions: self.cache.evictions(), ..Departures::default() }
    }
}
