//! Why reads miss in a cache that has room for every object.

use super::any_policy::replayer;
use super::params::rules;
use crate::analysis::history::History;
use crate::engine::{Batch, Effect};
use crate::job::Job;
use crate::trace::{Mark, Op, Recorded};

/// The reads after the warm-up, and how many of them missed for each cause.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct MissCauses {
    pub reads: u64,
    pub first_sight: u64,
    pub expiry: u64,
    pub invalidation: u64,
    /// The key does not exist, or the server passes the request on.
    pub never_stored: u64,
    /// Whether the objects that such a cache holds had stopped growing in number by the last quarter of the trace.
    pub has_settled: bool,
    /// Whether that quarter is long and has next to no new object, so that there is no more to be seen.
    pub has_met_all: bool,
    /// The most that the share of new objects can be from then on, unless expiry makes room for them.
    pub late_novelty: f64,
    /// The size that the trace fills from empty.
    pub filled_size: u64,
}

/// What last happened to an object.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Latest {
    Nothing,
    Stored,
    Deleted,
}

impl MissCauses {
    /// The job's cache must be large enough to evict nothing.
    pub(crate) fn of(job: &Job, start: usize) -> Self {
        let (trace, mut causes) = (job.trace, Self::default());
        let (ops, outcome_at, mut latest) =
            (trace.ops(), trace.outcome_at(), vec![Latest::Nothing; trace.id_bound()]);
        let history = job.policy.general.is_none().then(|| History::of(trace));
        let mut watch = |batch: &Batch| {
            for (position, ((&id, &effect), &hit)) in
                (batch.start..).zip(batch.ids.iter().zip(&batch.effects).zip(&batch.hits))
            {
                let (latest, is_counted) =
                    (&mut latest[id as usize], effect == Effect::Read && position >= start);
                let is_vain = |history: &History| {
                    matches!(outcome_at(position), Recorded::Bypass | Recorded::Unfilled)
                        || history.site.as_ref().is_some_and(|site| site.unstored[id as usize])
                        || (trace.reply_at()(position).has(Mark::Uncacheable)
                            && outcome_at(position) != Recorded::Hit)
                        || history.is_vain(&history.objects[id as usize], position)
                };
                let is_never_stored = !hit && history.as_deref().is_some_and(is_vain);
                causes.reads += u64::from(is_counted);
                if is_counted && !hit {
                    *match *latest {
                        Latest::Deleted => &mut causes.invalidation,
                        _ if is_never_stored => &mut causes.never_stored,
                        Latest::Nothing => &mut causes.first_sight,
                        Latest::Stored => &mut causes.expiry,
                    } += 1;
                }
                if effect.is_request() && !is_never_stored {
                    *latest = Latest::Stored;
                } else if effect == Effect::Drop
                    && *latest == Latest::Stored
                    && ops.get(position) != Op::Expire
                {
                    *latest = Latest::Deleted;
                }
            }
        };
        let mut replayer = replayer(job, rules(job));
        let cut = trace.len() - trace.traffic().len() / 4;
        replayer.serve(0..cut, &mut watch);
        let last = replayer.serve(cut..trace.len(), &mut watch);
        let is_balanced = 5 * (last.departures.expirations + last.deletes) >= 4 * last.misses()
            && last.departures.expirations > 0;
        let requests = last.reads.requests + last.writes.requests;
        causes.has_settled = is_balanced || 200 * last.compulsory_misses < requests;
        // Where none is seen, a rate of three can still be behind that.
        causes.has_met_all = 2000 * (last.compulsory_misses + 3) < requests;
        let news = if is_balanced { 0 } else { last.compulsory_misses };
        causes.late_novelty = ((news + 3) as f64 / requests.max(1) as f64).min(1.0);
        causes.filled_size =
            replayer.filled_bytes().unwrap_or_else(|| trace.footprint_in(job.capacity.in_bytes));
        causes
    }

    pub(crate) fn misses(&self) -> u64 {
        self.first_sight + self.expiry + self.invalidation + self.never_stored
    }

    pub(crate) fn hit_ratio(&self) -> f64 {
        1.0 - self.misses() as f64 / self.reads.max(1) as f64
    }
}
