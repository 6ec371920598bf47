//! What the counted requests took, and the row that this makes.

use super::params::{BANDWIDTH, PAGE_SIZE};
use crate::base::field;
use crate::base::row::Row;
use crate::job::{Job, Outcome};
use crate::model::timed::delays::Delays;

#[derive(Default)]
pub(super) struct Measures {
    pub responses: Delays,
    hits: u64,
    /// The ticks spent in waiting for pages.
    miss_delay: u128,
    pub prefetches: u64,
}

impl Measures {
    /// A request took `response` ticks, and `miss_delay` of them to get its page. For a hit that is 0.
    #[inline]
    pub(super) fn answer(&mut self, response: u64, miss_delay: u64) {
        self.responses.record(response);
        self.hits += u64::from(miss_delay == 0);
        self.miss_delay += u128::from(miss_delay);
    }

    pub(super) fn row(&self, job: &Job, validation_bytes: u64) -> Row {
        let (responses, page_bytes) = (&self.responses, job.params.count(&PAGE_SIZE));
        let tick_ms = 1000.0 * page_bytes as f64 / job.params.count(&BANDWIDTH) as f64;
        let misses = responses.count() - self.hits;
        let received_bytes = misses.saturating_add(self.prefetches).checked_mul(page_bytes);
        let all_bytes = received_bytes.and_then(|bytes| bytes.checked_add(validation_bytes));
        Outcome::counts(responses.count(), self.hits)
            .with("mean_response", responses.mean())
            .with("mean_miss_delay", self.miss_delay as f64 / misses as f64)
            .with("p50_response", responses.percentile(50))
            .with("p95_response", responses.percentile(95))
            .with("p99_response", responses.percentile(99))
            .with("prefetches", self.prefetches)
            .with("received_bytes", received_bytes)
            .with(field::MEAN_LATENCY_MS, responses.mean() * tick_ms)
            .followed_by(Outcome::traffic(all_bytes, responses.count()))
    }
}
