//! The fields of a job's row, as cells, captions and points of a chart.

use crate::base::field;
use crate::base::metric::{Metric, Style, error_field};
use crate::base::row::{Row, Value};
use crate::job::Capacity;
use crate::report::chart::{Axis, Point};

pub(super) fn capacity_of(row: &Row) -> Capacity {
    Capacity {
        amount: row.get(field::CACHE_SIZE).as_u64().unwrap_or(0),
        in_bytes: row.get(field::SIZE_UNIT).as_str() == Some("bytes"),
    }
}

pub(super) fn size_axis(in_bytes: bool) -> Axis {
    if in_bytes {
        Axis::new("cache size", Style::Bytes)
    } else {
        Axis::new("cache size, objects", Style::Number)
    }
}

/// What a heading must say of rows that are not exact counts of one run.
pub(super) fn estimate_caption(row: &Row) -> String {
    let sample =
        row.get(field::SAMPLE).as_f64().map(|rate| format!(", estimated from samples of {rate}"));
    let seeds = row
        .get(field::REPLICATIONS)
        .as_u64()
        .filter(|&seeds| seeds > 1)
        .map(|seeds| format!(", means of {seeds} seeds"));
    let basis: String = sample.into_iter().chain(seeds).collect();
    if basis.is_empty() { basis } else { basis + " with 95% intervals" }
}

/// A sentence on what the real cache did, if its log tells.
pub(super) fn recorded_note(row: &Row) -> Option<String> {
    let ratio = Some(row.get(field::RECORDED_HIT_RATIO)).filter(|ratio| **ratio != Value::Null)?;
    Some(format!(
        "The log records that {} of the reads hit in the real cache.",
        Style::Percent.show(ratio)
    ))
}

/// A metric's value, with its interval if the row has one.
pub(super) fn shown_with_interval(row: &Row, metric: &Metric) -> String {
    let error = row.get(&error_field(metric.field)).as_f64();
    metric.style.show_within(row.get(metric.field), error)
}

/// A metric's value as a point of a chart, with its interval as the error bar.
pub(super) fn point(x: f64, row: &Row, metric: &Metric) -> Option<Point> {
    let error = row.get(&error_field(metric.field)).as_f64().unwrap_or(0.0);
    Some(Point { x, y: row.get(metric.field).as_f64()?, error })
}
