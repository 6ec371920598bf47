//! The request rate and the working set over the length of a trace, in a fixed number of steps.

use crate::base::field;
use crate::base::row::{Row, Value};
use crate::base::units::SECOND;
use crate::trace::Trace;

const STEPS: usize = 20;

/// The earliest time of the traffic and the nanoseconds to the latest, if it has times.
pub(super) fn span(trace: &Trace) -> Option<(u64, u64)> {
    let times = trace.times_ns()?;
    let (first, last) = trace
        .traffic()
        .map(|position| times.get(position))
        .fold((u64::MAX, 0), |(low, high), time| (low.min(time), high.max(time)));
    Some((first, last.checked_sub(first)?))
}

/// A row for each step: an equal share of the time or, where none passes, of the records.
pub(crate) fn rows(trace: &Trace) -> Vec<Row> {
    let clock = span(trace).filter(|span| span.1 > 0).zip(trace.times_ns());
    let length = clock.map_or(trace.len() as u64, |((_, length), _)| length);
    let steps = STEPS.min(trace.len());
    let starts: Vec<u64> = (0..steps)
        .map(|step| (u128::from(length) * step as u128).div_ceil(steps as u128) as u64)
        .collect();
    // Logs step backwards, so each object has a bit for every step that it was seen in.
    let (mut seen, mut requests, ops) = (vec![0u32; trace.id_bound()], [0u64; STEPS], trace.ops());
    for (position, &id) in
        trace.ids().iter().enumerate().filter(|record| ops.get(record.0).is_request())
    {
        let offset =
            clock.map_or(position as u64, |((first, _), times)| times.get(position) - first);
        let step = starts.partition_point(|&start| start <= offset) - 1;
        requests[step] += 1;
        seen[id as usize] |= 1 << step;
    }
    let seconds = clock.map(|_| length as f64 / steps as f64 / SECOND as f64);
    let row = |step: usize| {
        let present = || seen.iter().enumerate().filter(move |object| object.1 >> step & 1 != 0);
        let bytes = trace.sizes().map(|sizes| {
            present().map(|object| sizes.largest(object.0)).fold(0, u64::saturating_add)
        });
        Row::default()
            .with(field::START_S, seconds.map(|seconds| seconds * step as f64))
            .with("start_record", if clock.is_some() { Value::Null } else { starts[step].into() })
            .with(field::REQUESTS, requests[step])
            .with("requests_per_s", seconds.map(|seconds| requests[step] as f64 / seconds))
            .with("objects", present().count() as u64)
            .with(
                "new_objects",
                present().filter(|object| object.1.trailing_zeros() as usize == step).count()
                    as u64,
            )
            .with("working_set_bytes", bytes)
    };
    (0..steps).map(row).collect()
}
