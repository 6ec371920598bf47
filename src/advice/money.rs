//! The user's own prices. We know none.

use crate::base::error::{Error, Result};

/// A twelfth of a year.
const MONTH_S: f64 = 730.0 * 3600.0;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Prices {
    /// For a GiB of memory a month, for a million misses, and for a GB from the origin.
    pub memory: Option<f64>,
    pub misses: Option<f64>,
    pub egress: Option<f64>,
}

impl Prices {
    fn flags(self) -> [(&'static str, Option<f64>); 3] {
        [("--price", self.memory), ("--miss-cost", self.misses), ("--egress-price", self.egress)]
    }

    pub(super) fn check(self) -> Result<()> {
        let is_wrong = |price: f64| !(0.0..1e15).contains(&price);
        match self.flags().into_iter().find(|flag| flag.1.is_some_and(is_wrong)) {
            Some((flag, _)) => Err(Error::usage(format!(
                "{flag} is out of range; give an amount of 0 or more, with no currency"
            ))),
            None => Ok(()),
        }
    }

    /// Whether both too much memory and too little have a price, so that some size is the cheapest.
    pub(crate) fn are_whole(self) -> bool {
        self.memory.is_some() && self.misses.or(self.egress).is_some()
    }

    /// There is none if there is no price, or if something has one and is not known.
    pub(super) fn monthly(
        self,
        memory_bytes: Option<f64>,
        misses_per_s: Option<f64>,
        origin_bytes_per_s: Option<f64>,
    ) -> Option<f64> {
        let amounts = [
            memory_bytes.map(|bytes| bytes / f64::from(1 << 30)),
            misses_per_s.map(|misses| misses * MONTH_S / 1e6),
            origin_bytes_per_s.map(|bytes| bytes * MONTH_S / 1e9),
        ];
        let priced = self
            .flags()
            .into_iter()
            .zip(amounts)
            .filter_map(|((_, price), amount)| Some((price?, amount)));
        priced
            .map(|(price, amount)| Some(price * amount?))
            .reduce(|sum, cost| Some(sum? + cost?))?
    }

    /// Why there is no cost, although there are prices. The arguments say what is known.
    pub(super) fn idle(self, has_size: bool, has_rate: bool, has_bytes: bool) -> Option<String> {
        let needs = [
            (has_size, "the present size in bytes"),
            (has_rate, "the times of the requests"),
            (has_rate && has_bytes, "the times and the sizes of the requests"),
        ];
        let ((flag, _), (_, need)) =
            self.flags().into_iter().zip(needs).find(|(flag, need)| flag.1.is_some() && !need.0)?;
        Some(format!("There are no costs, since {flag} needs {need}."))
    }
}
