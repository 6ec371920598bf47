//! The figures that describe a trace in one row.

use super::popularity::Popularity;
use super::timeline;
use crate::base::field;
use crate::base::row::{Row, Value};
use crate::base::units::SECOND;
use crate::trace::{Op, Sizes, Trace};

pub(crate) fn duration_s(trace: &Trace) -> Option<f64> {
    timeline::span(trace).map(|span| span.1 as f64 / SECOND as f64)
}

pub(crate) fn row(trace: &Trace, popularity: &Popularity) -> Row {
    let (requests, objects) = (trace.requests(), trace.objects());
    let seconds = duration_s(trace);
    let sizes = trace.sizes().map(|sizes| bytes_and_resized(trace, sizes));
    Row::default()
        .with("trace", trace.name())
        .with("format", trace.format.as_str())
        .with(field::REQUESTS, requests)
        .with("objects", objects)
        .with("reads", trace.count(Op::Read))
        .with("writes", trace.count(Op::Write))
        .with("deletes", trace.count(Op::Delete))
        .with("skipped_lines", trace.origin().skipped_lines)
        .with("write_ratio", Value::ratio(trace.count(Op::Write), requests))
        .with("footprint_bytes", trace.footprint())
        .with("requested_bytes", sizes.map(|sizes| sizes.0))
        .with("resized_objects", sizes.map(|sizes| sizes.1))
        .with("one_hit_wonders", popularity.one_hit_wonders())
        .with("one_hit_wonder_ratio", Value::ratio(popularity.one_hit_wonders(), objects))
        .with("compulsory_miss_ratio", Value::ratio(objects, requests))
        .with(field::RECORDED_HIT_RATIO, super::history::recorded_hit_ratio(trace, 0..trace.len()))
        .with("zipf_alpha", popularity.zipf_alpha())
        .with("clients", trace.client_keys().map(|keys| keys.len() as u64))
        .with("duration_s", seconds)
        .with("requests_per_s", seconds.map(|seconds| requests as f64 / seconds))
        .with("source", trace.origin().source.as_str())
}

/// The bytes of all requests, and how many objects are seen with more than one size.
fn bytes_and_resized(trace: &Trace, sizes: Sizes) -> (u64, u64) {
    let (mut bytes, mut resized, ops) = (0u64, vec![false; trace.id_bound()], trace.ops());
    for (position, &id) in
        trace.ids().iter().enumerate().filter(|record| ops.get(record.0).is_request())
    {
        bytes = bytes.saturating_add(sizes.get(position));
        resized[id as usize] |= sizes.get(position) != sizes.largest(id as usize);
    }
    (bytes, resized.iter().filter(|&&resized| resized).count() as u64)
}
