//! Feeds a trace to a cache, a batch at a time, and counts what happens.

use std::ops::Range;

use super::batch::{BATCH, Batch};
use super::cache::Serve;
use super::expiry::{Due, Expiry};
use super::registry::{Custom, GeneralPolicy};
use super::rules::Rules;
use super::tally::Tally;
use crate::base::memory::zeroed;
use crate::policy::{Objects, Setup};
use crate::trace::{Column, Op, Trace};

/// A replay under way. It must be given the stretches of its trace in order, from the start.
pub(crate) struct Replayer<'t> {
    cache: Box<dyn Serve>,
    /// The bytes of the objects' records.
    records: Vec<u8>,
    expiry: Option<Expiry<'t>>,
    batch: Batch<'t>,
    rules: Rules,
    /// A larger object cannot be cached.
    most_bytes: u64,
    requested: Requested,
    /// Where each record's transaction is a chain of prefixes, and whether the present one has only hit.
    chains: Option<Column<'t>>,
    is_unbroken: bool,
}

impl<'t> Replayer<'t> {
    /// `custom` is the user's own policy, if `policy` only stands in for that.
    pub(crate) fn new(
        trace: &'t Trace,
        (policy, custom): (&GeneralPolicy, Option<&Custom>),
        setup: &Setup,
        rules: Rules,
    ) -> Self {
        let cache = match custom {
            Some(custom) => (custom.build)(trace, setup, &rules),
            None => (policy.build)(trace, setup, &rules),
        };
        let mut records = zeroed(setup.objects * cache.layout().record_bytes());
        let mut objects = Objects::new(&mut records, cache.layout());
        // Sizes that never change are put in the records once, which saves a look-up for each request.
        let steady = trace.sizes().filter(|sizes| setup.counts_bytes && !sizes.vary());
        let has_steady_sizes = steady.is_some_and(|sizes| {
            (0..setup.objects).all(|id| {
                objects.set_size(id as u32, sizes.largest(id));
                sizes.largest(id) > 0
            })
        });
        Self {
            cache,
            records,
            expiry: rules
                .expires(trace)
                .then(|| Expiry::new(trace, &rules, policy.orders_ties(&rules))),
            batch: Batch::new(trace, &rules, policy.offline, has_steady_sizes),
            rules,
            most_bytes: if setup.counts_bytes { setup.capacity } else { u64::MAX },
            requested: match rules.has_only_requests(trace) {
                true => Requested::Below(0),
                false => Requested::Bits(vec![0; setup.objects.div_ceil(64)]),
            },
            chains: trace.transactions().filter(|_| trace.structure().prefixes),
            is_unbroken: false,
        }
    }

    /// Serves the next stretch of the trace. `watch` gets each batch once it has been served.
    pub(crate) fn serve(&mut self, span: Range<usize>, watch: &mut dyn FnMut(&Batch)) -> Tally {
        let (mut tally, before) = (Tally::default(), self.cache.departures());
        for first in span.clone().step_by(BATCH) {
            let span = first..span.end.min(first + BATCH);
            self.serve_batch(span.clone());
            tally.add_batch(&self.batch, self.most_bytes);
            tally.compulsory_misses += self.requested.add(&self.batch);
            tally.leading_hits += self.leading_hits();
            if self.batch.trace.count(Op::Delete) > 0 {
                tally.deletes += self.batch.trace.ops().count(span, Op::Delete);
            }
            watch(&self.batch);
        }
        Tally { departures: self.cache.departures().since(before), ..tally }
    }

    /// Serves the next records, at most [`BATCH`] of them, and counts nothing.
    pub(crate) fn serve_batch(&mut self, span: Range<usize>) -> &Batch<'t> {
        let Self { cache, records, batch, .. } = self;
        batch.decode(span.clone(), &self.rules);
        let Some(expiry) = &mut self.expiry else {
            cache.serve(records, batch, 0..span.len(), Due::default());
            return batch;
        };
        expiry.decode(batch);
        let (layout, mut first) = (cache.layout(), 0);
        while first < span.len() {
            let run = expiry.run_from(first);
            let due = expiry.due_in(run.clone(), Objects::new(records, layout));
            cache.serve(records, batch, run.clone(), due);
            expiry.start_lives(batch, run.clone(), Objects::new(records, layout));
            first = run.end;
        }
        batch
    }

    /// The hits of the batch with no miss before them in their chain of prefixes.
    fn leading_hits(&mut self) -> u64 {
        let Some(chains) = self.chains else { return 0 };
        let mut leading = 0;
        for (position, &hit) in (self.batch.start..).zip(&self.batch.hits) {
            let starts = position == 0 || chains.get(position) != chains.get(position - 1);
            self.is_unbroken = hit && (starts || self.is_unbroken);
            leading += u64::from(self.is_unbroken);
        }
        leading
    }

    pub(crate) fn ever_evicted(&self) -> bool {
        self.cache.departures().evictions > 0
    }

    #[cfg(test)]
    pub(super) fn contains(&mut self, id: u32) -> bool {
        Objects::new(&mut self.records, self.cache.layout()).flags(id) & super::flags::CACHED != 0
    }
}

/// The objects that have been requested so far.
enum Requested {
    /// Ids count up in order of first appearance, so this is enough if every record is a request.
    Below(u32),
    Bits(Vec<u64>),
}

impl Requested {
    /// Returns how many of the batch's requests are the first for their object.
    fn add(&mut self, batch: &Batch) -> u64 {
        match self {
            Self::Below(bound) => {
                let largest = crate::base::cpu::with_modern_instructions(
                    #[inline(always)]
                    || batch.ids.iter().fold(0, |largest, &id| largest.max(id)),
                );
                let before = std::mem::replace(bound, largest.saturating_add(1).max(*bound));
                u64::from(*bound - before)
            }
            Self::Bits(words) => {
                let is_first = |(&id, effect): (&u32, &super::rules::Effect)| {
                    let (word, bit) =
                        (&mut words[id as usize / 64], u64::from(effect.is_request()) << (id % 64));
                    u64::from(!std::mem::replace(word, *word | bit) & bit != 0)
                };
                batch.ids.iter().zip(&batch.effects).map(is_first).sum()
            }
        }
    }
}
