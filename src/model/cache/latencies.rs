//! The mean and the percentiles of the latencies of some requests.
//!
//! A replay may keep thousands of these, one for each window or group, so only values that occur take memory.
//! A round value, as a setting has, comes back exactly.

use hashbrown::HashMap;

use crate::base::units::MILLISECOND;

/// Percentiles are right to this many digits.
const DIGITS: u32 = 4;

#[derive(Clone, Default)]
pub(super) struct Latencies {
    /// How many requests took each time, in rounded nanoseconds.
    counts: HashMap<u64, u64>,
    total_ns: u128,
    /// The latest value and how often it has come in a row, which are not in the others yet.
    streak: (u64, u64),
}

impl Latencies {
    #[inline]
    pub(super) fn add(&mut self, time_ns: u64, requests: u64) {
        if time_ns != self.streak.0 {
            self.end_streak();
        }
        self.streak = (time_ns, self.streak.1 + requests);
    }

    fn end_streak(&mut self) {
        let (time_ns, requests) = std::mem::take(&mut self.streak);
        let step = 10u64.pow(time_ns.max(1).ilog10().saturating_sub(DIGITS - 1));
        *self.counts.entry(time_ns.saturating_add(step / 2) / step * step).or_default() += requests;
        self.total_ns += u128::from(time_ns) * u128::from(requests);
    }

    /// The mean, the median and the 99th percentile in milliseconds, which are not numbers if there is no request.
    pub(super) fn summary_ms(mut self) -> [f64; 3] {
        self.end_streak();
        let mut counts: Vec<(u64, u64)> =
            self.counts.into_iter().filter(|count| count.1 > 0).collect();
        counts.sort_unstable();
        let all: u64 = counts.iter().map(|count| count.1).sum();
        let percentile = |percent: u64| {
            let mut left = (all * percent).div_ceil(100);
            let found = counts.iter().find(|count| {
                left = left.saturating_sub(count.1);
                left == 0
            });
            found.map_or(f64::NAN, |count| count.0 as f64)
        };
        [self.total_ns as f64 / all as f64, percentile(50), percentile(99)]
            .map(|ns| ns / MILLISECOND as f64)
    }
}
