//! The mean and the percentiles of response times, in memory that does not follow their number.

use hdrhistogram::Histogram;

/// Percentiles are exact up to 32,767 units, and right to four digits beyond.
pub(in crate::model) struct Delays {
    histogram: Histogram<u64>,
    total: u128,
}

impl Default for Delays {
    fn default() -> Self {
        Self { histogram: Histogram::new(4).expect("four digits are allowed"), total: 0 }
    }
}

impl Delays {
    #[inline]
    pub(in crate::model) fn record(&mut self, delay: u64) {
        self.histogram.record(delay.min(1 << 62)).expect("the histogram grows as needed");
        self.total += u128::from(delay);
    }

    pub(in crate::model) fn count(&self) -> u64 {
        self.histogram.len()
    }

    pub(in crate::model) fn total(&self) -> f64 {
        self.total as f64
    }

    pub(in crate::model) fn mean(&self) -> f64 {
        self.total() / self.count() as f64
    }

    /// The least delay that `percent` of all are within.
    pub(in crate::model) fn percentile(&self, percent: u8) -> u64 {
        // Half a rank lower, so that rounding cannot tip an exact rank over to the next.
        let rank = (self.count() * u64::from(percent)).div_ceil(100) as f64 - 0.5;
        self.histogram.value_at_quantile(rank / self.count() as f64)
    }
}
