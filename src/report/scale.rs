//! From values to places along an axis, with round ticks.

use crate::base::metric::Style;
use crate::base::text::byte_size;

pub(super) struct Scale {
    low: f64,
    high: f64,
    pub is_log: bool,
    pub ticks: Vec<f64>,
    style: Style,
}

fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)))
}

impl Scale {
    /// A scale from the least value to the greatest, which is logarithmic if one is `log_from` times the other.
    pub(super) fn tight(values: impl Iterator<Item = f64>, style: Style, log_from: f64) -> Self {
        let (low, high) = range(values);
        if low > 0.0 && high / low >= log_from {
            return Self::logarithmic(low, high, style);
        }
        let high = if high > low { high } else { low + 1.0 };
        let step = round_step(high - low, style);
        let ticks = ((low / step - 1e-9).ceil() as i64..=(high / step + 1e-9) as i64)
            .map(|n| n as f64 * step);
        Self { low, high, is_log: false, ticks: ticks.collect(), style }
    }

    /// A linear scale that starts and ends on a tick, and takes in 0 and every value.
    pub(super) fn from_zero(values: impl Iterator<Item = f64>, style: Style) -> Self {
        let (low, high) = range(values.chain([0.0]));
        let high = if high == low {
            1.0
        } else if style == Style::Percent {
            high.min(1.0)
        } else {
            high
        };
        Self::between_ticks(low, high, style)
    }

    /// A linear scale for shares, with a margin on both sides, so that a narrow band still shows.
    pub(super) fn around_shares(values: impl Iterator<Item = f64>) -> Self {
        let (low, high) = range(values);
        let margin = ((high - low) / 12.0).max(0.005);
        Self::between_ticks((low - margin).max(0.0), (high + margin).min(1.0), Style::Percent)
    }

    fn between_ticks(low: f64, high: f64, style: Style) -> Self {
        let step = round_step(high - low, style);
        let (first, last) = ((low / step + 1e-9).floor(), (high / step - 1e-9).ceil());
        let ticks = (first as i32..=last as i32).map(|n| f64::from(n) * step).collect();
        Self { low: first * step, high: last * step, is_log: false, ticks, style }
    }

    /// A logarithmic scale for shares above 0, from one round share to another.
    pub(super) fn of_shares(values: impl Iterator<Item = f64>) -> Self {
        let ((low, high), round) = (
            range(values),
            (-24..=0).flat_map(|power| [1.0, 2.0, 5.0].map(|lead| lead * 10f64.powi(power))),
        );
        let low = round.clone().take_while(|&share| share < low).last().unwrap_or(low);
        Self::logarithmic(
            low,
            round.clone().find(|&share| share >= high).unwrap_or(high),
            Style::Percent,
        )
    }

    fn logarithmic(low: f64, high: f64, style: Style) -> Self {
        let is_narrow = high / low < 200.0;
        let (base, leads): (f64, &[f64]) = match (style, is_narrow) {
            (Style::Bytes, true) => (2.0, &[1.0]),
            (Style::Bytes, false) => (4.0, &[1.0]),
            (_, true) => (10.0, &[1.0, 2.0, 5.0]),
            (_, false) => (10.0, &[1.0]),
        };
        let powers = low.log(base).floor() as i32..=high.log(base).ceil() as i32;
        let ticks = powers.flat_map(|power| leads.iter().map(move |lead| lead * base.powi(power)));
        let ticks: Vec<f64> =
            ticks.filter(|tick| (low * 0.999..=high * 1.001).contains(tick)).collect();
        let ticks = ticks.iter().copied().step_by(ticks.len().div_ceil(8).max(1)).collect();
        Self { low, high, is_log: true, ticks, style }
    }

    /// Puts the ticks at `values`, if they are few and leave room for their labels.
    pub(super) fn ticked_at(mut self, values: impl Iterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values.collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        if values.windows(2).all(|pair| self.place(pair[1]) - self.place(pair[0]) >= 0.095) {
            self.ticks = values;
        }
        self
    }

    /// Where a value lies, from 0 at the low end to 1 at the high end.
    pub(super) fn place(&self, value: f64) -> f64 {
        let warp =
            |value: f64| if self.is_log { libm::log(value.max(f64::MIN_POSITIVE)) } else { value };
        ((warp(value) - warp(self.low)) / (warp(self.high) - warp(self.low))).clamp(0.0, 1.0)
    }

    pub(super) fn label(&self, tick: f64) -> String {
        let short = |number: f64| ((number * 1e6).round() / 1e6).to_string();
        match self.style {
            Style::Percent => short(100.0 * tick) + "%",
            Style::Bytes => byte_size(tick.round() as u64),
            Style::Number => {
                let top = if self.is_log { tick } else { self.high };
                let units = [(1e9, "G"), (1e6, "M"), (1e3, "k")].into_iter();
                let mut units = units.filter(|unit| {
                    top >= 1e4 && tick >= unit.0 && (tick / unit.0 * 10.0).fract() == 0.0
                });
                units.next().map_or_else(|| short(tick), |(size, unit)| short(tick / size) + unit)
            }
        }
    }
}

/// A round step that cuts `span` into about five.
fn round_step(span: f64, style: Style) -> f64 {
    let least = span / 6.0;
    if style == Style::Bytes {
        return least.max(1.0).log2().ceil().exp2();
    }
    let power = 10f64.powi(least.log10().floor() as i32);
    [1.0, 2.0, 5.0].into_iter().find(|lead| lead * power >= least).unwrap_or(10.0) * power
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_in_the_unit_shown() {
        let labels = |scale: Scale| {
            scale.ticks.iter().map(|&tick| scale.label(tick)).collect::<Vec<_>>().join(",")
        };
        assert_eq!(
            labels(Scale::from_zero([0.53].into_iter(), Style::Percent)),
            "0%,10%,20%,30%,40%,50%,60%"
        );
        assert_eq!(
            labels(Scale::tight([70.0, 2e5].into_iter(), Style::Number, 20.0)),
            "100,1000,10k,100k"
        );
        assert_eq!(
            labels(Scale::tight([3e3, 2e6].into_iter(), Style::Bytes, 20.0)),
            "4 KiB,16 KiB,64 KiB,256 KiB,1 MiB"
        );
        assert_eq!(
            labels(Scale::from_zero([0.0].into_iter(), Style::Number)),
            "0,0.2,0.4,0.6,0.8,1"
        );
    }
}
