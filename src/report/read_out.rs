//! What can be read off a sizing curve, and at which sizes.
//!
//! Every read-out is worded here, so that the page's script has only to choose one.

use std::fmt;

use super::chart::{SizePoint, Sizing};
use crate::base::metric::{HIT_RATIO, Style};
use crate::base::text::{byte_size, grouped};

/// Each stop adds its read-out to the page.
const MOST_ROUND_SIZES: usize = 100;

/// One quantity of a read-out.
pub(super) struct Figure {
    pub label: String,
    pub value: String,
    pub remarks: Vec<String>,
}

impl Figure {
    fn new(label: &str, value: String, remarks: impl IntoIterator<Item = Option<String>>) -> Self {
        Self { label: label.to_owned(), value, remarks: remarks.into_iter().flatten().collect() }
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} {}", self.label, self.value)?;
        if self.remarks.is_empty() { Ok(()) } else { write!(f, " ({})", self.remarks.join("; ")) }
    }
}

impl Sizing {
    pub(super) fn is_extrapolated(&self, size: f64) -> bool {
        self.evidence_ends.is_some_and(|end| size > end)
    }

    /// The prediction at `size`, or at the nearer end if the curve does not reach it.
    pub(super) fn at(&self, size: f64) -> SizePoint {
        let next = self.points.partition_point(|point| point.size < size);
        let above = self.points[next.min(self.points.len() - 1)];
        if next == 0 || above.size <= size {
            return above;
        }
        let below = self.points[next - 1];
        let share = libm::log(size / below.size) / libm::log(above.size / below.size);
        let between = |from: f64, to: f64| from + share * (to - from);
        let costs = below.monthly_cost.zip(above.monthly_cost);
        SizePoint {
            size,
            hit_ratio: between(below.hit_ratio, above.hit_ratio),
            low: between(below.low, above.low),
            high: between(below.high, above.high),
            monthly_cost: costs.map(|(from, to)| {
                from + (to - from) * (size - below.size) / (above.size - below.size)
            }),
        }
    }

    /// The points, and round sizes between them, with the smallest first.
    pub(super) fn stops(&self) -> Vec<SizePoint> {
        let (base, leads): (f64, &[u8]) = match self.across.style {
            Style::Bytes => (2.0, &[8, 9, 10, 11, 12, 13, 14, 15]),
            _ => (10.0, &[10, 11, 12, 14, 16, 18, 20, 22, 25, 30, 35, 40, 45, 50, 60, 70, 80, 90]),
        };
        let are_whole = self.points.iter().all(|point| point.size.fract() == 0.0);
        let is_between = |size: &f64| {
            let is_clear =
                |pair: &[SizePoint]| (pair[0].size * 1.02..pair[1].size / 1.02).contains(size);
            self.points.windows(2).any(is_clear) && (!are_whole || size.fract() == 0.0)
        };
        let round: Vec<f64> = (-6..64)
            .flat_map(|power| leads.iter().map(move |&lead| f64::from(lead) * base.powi(power)))
            .filter(is_between)
            .collect();
        let round = round.iter().step_by(round.len().div_ceil(MOST_ROUND_SIZES).max(1));
        let mut stops: Vec<SizePoint> =
            round.map(|&size| self.at(size)).chain(self.points.iter().copied()).collect();
        stops.sort_by(|a, b| a.size.total_cmp(&b.size));
        stops
    }

    pub(super) fn size_text(&self, size: f64) -> String {
        match self.across.style {
            Style::Bytes => byte_size(size.round() as u64),
            _ if size >= 100.0 => grouped(size.round() as u64),
            _ => ((size * 1e3).round() / 1e3).to_string(),
        }
    }

    pub(super) fn read_out(&self, point: &SizePoint) -> impl Iterator<Item = Figure> {
        let now = self.at(self.now);
        let is_now = point.size == now.size;
        let roles = [
            (is_now, "now"),
            (Some(point.size) == self.recommended, "recommended"),
            (self.is_extrapolated(point.size), "extrapolated"),
        ];
        let roles = roles.map(|(holds, role)| holds.then(|| role.to_owned()));
        let size = Figure::new(&self.across.label, self.size_text(point.size), roles);
        let percent = |share: f64| format!("{:.1}%", 100.0 * share);
        let hits = range(percent(point.low), percent(point.high));
        let hits = Figure::new(HIT_RATIO.label, percent(point.hit_ratio), [hits]);
        let misses = self.reads_per_s.map(|reads| {
            let misses = |hit_ratio: f64| amount(reads * (1.0 - hit_ratio), 1);
            let change = (now.hit_ratio - point.hit_ratio) / (1.0 - now.hit_ratio);
            let change = (!is_now && change.is_finite())
                .then(|| from_now(change, format!("{}%", amount(100.0 * change.abs(), 0))));
            let range = range(misses(point.high), misses(point.low));
            Figure::new("misses a second", misses(point.hit_ratio), [range, change])
        });
        let cost = point.monthly_cost.map(|cost| {
            let change = now.monthly_cost.filter(|_| !is_now).map(|before| cost - before);
            let change = change.map(|change| from_now(change, amount(change.abs(), 2)));
            Figure::new("cost a month", amount(cost, 2), [change])
        });
        [size, hits].into_iter().chain(misses).chain(cost)
    }
}

fn range(low: String, high: String) -> Option<String> {
    (low != high).then(|| format!("{low} to {high}"))
}

fn from_now(change: f64, shown: String) -> String {
    match shown.contains(|digit| matches!(digit, '1'..='9')) {
        true => format!("{shown} {} than now", if change > 0.0 { "more" } else { "less" }),
        false => "about the same as now".to_owned(),
    }
}

/// A large number needs no decimals, and one below 1 needs more if it has any.
fn amount(number: f64, decimals: usize) -> String {
    match number {
        100.0.. => grouped(number.round() as u64),
        ..1.0 if decimals > 0 => format!("{number:.2}"),
        _ => format!("{number:.decimals$}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::chart::Axis;

    fn sizing(style: Style, unit: f64) -> Sizing {
        let point = |size: f64, hit_ratio: f64, error: f64| SizePoint {
            size: size * unit,
            hit_ratio,
            low: hit_ratio - error,
            high: hit_ratio + error,
            monthly_cost: Some(10.0 * size),
        };
        Sizing {
            title: String::new(),
            across: Axis::new("size", style),
            points: vec![point(1.0, 0.5, 0.0), point(4.0, 0.7, 0.1)],
            now: unit,
            recommended: None,
            evidence_ends: Some(unit),
            reads_per_s: Some(1000.0),
        }
    }

    #[test]
    fn hits_follow_the_logarithm_of_the_size_and_cost_follows_the_size() {
        let sizing = sizing(Style::Bytes, 1024.0);
        let read = |size| {
            sizing.read_out(&sizing.at(size)).map(|figure| figure.to_string()).collect::<Vec<_>>()
        };
        assert_eq!(
            read(2048.0),
            [
                "size 2 KiB (extrapolated)",
                "hit ratio 60.0% (55.0% to 65.0%)",
                "misses a second 400 (350 to 450; 20% less than now)",
                "cost a month 20.00 (10.00 more than now)"
            ]
        );
        assert_eq!(
            read(1024.0),
            ["size 1 KiB (now)", "hit ratio 50.0%", "misses a second 500", "cost a month 10.00"]
        );
    }

    #[test]
    fn stops_are_round_and_split_no_object() {
        let stops = |unit| {
            let sizing = sizing(Style::Number, unit);
            sizing
                .stops()
                .iter()
                .map(|stop| sizing.size_text(stop.size))
                .collect::<Vec<_>>()
                .join(" ")
        };
        assert_eq!(stops(1.0), "1 2 3 4");
        assert_eq!(stops(0.5), "0.5 0.6 0.7 0.8 0.9 1 1.1 1.2 1.4 1.6 1.8 2");
    }
}
