//! How a trace's requests are shared among its objects.

use std::cmp::Reverse;

use crate::trace::{ObjectId, Trace};

const TOP_KEYS: usize = 10;

pub(crate) struct Popularity {
    /// The most requested objects with their requests, the earlier seen first among equals.
    pub top: Vec<(ObjectId, u64)>,
    /// The requests of every object, most first.
    counts: Vec<u64>,
}

impl Popularity {
    pub(crate) fn of(trace: &Trace) -> Self {
        let mut counts = trace.requests_by_object();
        let mut top: Vec<(ObjectId, u64)> = Vec::new();
        for (&count, id) in counts.iter().zip(0..) {
            if count > top.get(TOP_KEYS - 1).map_or(0, |last| last.1) {
                top.insert(top.partition_point(|other| other.1 >= count), (id, count));
                top.truncate(TOP_KEYS);
            }
        }
        counts.retain(|&count| count > 0);
        counts.sort_unstable_by_key(|&count| Reverse(count));
        Self { top, counts }
    }

    pub(super) fn one_hit_wonders(&self) -> u64 {
        (self.counts.len() - self.counts.partition_point(|&count| count > 1)) as u64
    }

    /// Ranks from 1, about evenly spaced on a log scale, each with its requests.
    pub(crate) fn ranks(&self) -> impl Iterator<Item = (f64, f64)> {
        let ranks = std::iter::successors(Some(1), |rank| Some(rank + 1 + rank / 8));
        ranks.map_while(|rank: usize| Some((rank as f64, *self.counts.get(rank - 1)? as f64)))
    }

    /// The slope of requests against rank on log scales, by least squares. Objects with under five
    /// requests are left out, because chance and not popularity sets their order.
    pub(super) fn zipf_alpha(&self) -> Option<f64> {
        let points = self.ranks().take_while(|point| point.1 >= 5.0);
        let points: Vec<(f64, f64)> =
            points.map(|(rank, count)| (libm::log(rank), libm::log(count))).collect();
        let middle = points.iter().map(|point| point.0).sum::<f64>() / points.len() as f64;
        let spread: f64 = points.iter().map(|(x, _)| (x - middle) * (x - middle)).sum();
        let fall: f64 = points.iter().map(|(x, y)| (x - middle) * (points[0].1 - y)).sum();
        (points.len() >= 5).then(|| (fall / spread).max(0.0))
    }
}
