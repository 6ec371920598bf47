//! Feeds a trace to a cache, a batch at a time.

use std::ops::Range;

use indicatif::ProgressBar;

use super::mixed::Mixed;
use super::params::is_reads_only;
use super::reads::Reads;
use super::tally::{Departures, Tally};
use crate::job::Job;
use crate::trace::Column;

/// Records served at a time: few enough that their results stay in the CPU's nearest cache.
pub(super) const BATCH: usize = 4096;

/// A cache with the rules that a trace needs, and no others.
pub(super) trait Engine {
    /// Serves the records in `span`, sets `hits` for them, and adds them to `tally`.
    fn serve(&mut self, span: Range<usize>, hits: &mut [bool], tally: &mut Tally);

    /// Since the start of the trace.
    fn departures(&self) -> Departures;
}

/// A job under way.
pub(super) struct Replayer<'a> {
    engine: Box<dyn Engine + 'a>,
    bar: &'a ProgressBar,
    /// Where each record's transaction is a chain of prefixes, and whether the present one has only hit.
    chains: Option<Column<'a>>,
    is_unbroken: bool,
}

impl<'a> Replayer<'a> {
    pub(super) fn new(job: &Job<'a>, bar: &'a ProgressBar) -> Self {
        let engine: Box<dyn Engine> = match is_reads_only(job) {
            true => Box::new(Reads::new(job)),
            false => Box::new(Mixed::new(job)),
        };
        Self {
            engine,
            bar,
            chains: job.trace.transactions().filter(|_| job.trace.structure().prefixes),
            is_unbroken: false,
        }
    }

    /// Serves the next stretch of the trace.
    pub(super) fn serve(&mut self, span: Range<usize>) -> Tally {
        self.serve_watched(span, |_, _| {})
    }

    /// `watch` gets the position of each batch, and its hits.
    pub(super) fn serve_watched(
        &mut self,
        span: Range<usize>,
        mut watch: impl FnMut(usize, &[bool]),
    ) -> Tally {
        let (mut tally, mut hits, before) =
            (Tally::default(), [false; BATCH], self.engine.departures());
        for first in span.clone().step_by(BATCH) {
            let length = BATCH.min(span.end - first);
            self.engine.serve(first..first + length, &mut hits[..length], &mut tally);
            if let Some(chains) = self.chains {
                for (position, &hit) in (first..).zip(&hits[..length]) {
                    let starts = position == 0 || chains.get(position) != chains.get(position - 1);
                    self.is_unbroken = hit && (starts || self.is_unbroken);
                    tally.leading_hits += u64::from(self.is_unbroken);
                }
            }
            watch(first, &hits[..length]);
            self.bar.inc(length as u64);
        }
        tally.departures = self.engine.departures().since(before);
        tally
    }

    pub(super) fn ever_evicted(&self) -> bool {
        self.engine.departures().evictions > 0
    }
}
