//! The sizes that a curve is measured at.

use crate::job::Job;
use crate::model::full_size;

/// Sizes up to the footprint, evenly spaced on a log scale from a thousandth of it, and as round as
/// they can be. With as many points as the footprint, that is every size.
pub(super) fn spread(job: &Job, points: usize) -> Vec<u64> {
    let top = full_size(job);
    if top <= points as u64 {
        return (1..=top).collect();
    }
    let span = (top as f64).min(1000.0);
    let digits = (points as f64 / 4.0).log10().ceil().max(1.0) as u32;
    let size = |step: usize| {
        let size = (top as f64 / libm::pow(span, step as f64 / (points - 1) as f64))
            .round()
            .max(1.0) as u64;
        let base = if job.capacity.in_bytes { 1024u64.pow(size.ilog(1024)) } else { 1 };
        let unit = match (size / base).ilog10().checked_sub(digits) {
            Some(spare) => base * 10u64.pow(spare),
            None => (base >> (3 * (digits - (size / base).ilog10()))).max(1),
        };
        size / unit * unit
    };
    let mut sizes: Vec<u64> = (1..points).rev().map(size).chain([top]).collect();
    sizes.dedup();
    sizes
}
