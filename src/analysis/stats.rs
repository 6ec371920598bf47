//! The counts that describe a trace.

use crate::metric::Metric;
use crate::row::Row;
use crate::trace::{Op, Trace};

pub(crate) const METRICS: &[Metric] = &[
    Metric::number("format", "format"),
    Metric::number("requests", "requests"),
    Metric::number("objects", "objects"),
    Metric::number("reads", "reads"),
    Metric::number("writes", "writes"),
    Metric::number("deletes", "deletes"),
    Metric::number("skipped_lines", "skipped lines"),
    Metric::bytes("footprint_bytes", "footprint"),
    Metric::number("source", "source"),
];

pub(crate) fn row(trace: &Trace) -> Row {
    Row::default()
        .with("trace", trace.name())
        .with("format", trace.format.as_str())
        .with("requests", trace.requests())
        .with("objects", trace.objects())
        .with("reads", trace.count(Op::Read))
        .with("writes", trace.count(Op::Write))
        .with("deletes", trace.count(Op::Delete))
        .with("skipped_lines", trace.origin().skipped_lines)
        .with("footprint_bytes", trace.sizes().map(|sizes| sizes.footprint()))
        .with("source", trace.origin().source.as_str())
}
