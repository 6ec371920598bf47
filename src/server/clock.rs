//! The time of each record, in milliseconds since the start of the minute in which the trace begins.

use std::ops::Range;

use crate::base::units::{MILLISECOND, SECOND};
use crate::trace::{Column, Trace};

#[derive(Clone)]
pub(super) struct Clock<'t> {
    times_ns: Option<Column<'t>>,
    origin_ns: u64,
    latest_ns: u64,
    /// The mean time between records.
    usual_step_ms: f64,
    /// Whether times are whole seconds, over each of which its records are then spread evenly.
    is_coarse: bool,
    spread: Spread,
    /// The whole seconds that the trace covers.
    pub length_ms: u64,
    pub start_ms: u64,
}

/// Records that are given evenly spaced times.
#[derive(Clone)]
struct Spread {
    positions: Range<usize>,
    first_ms: u64,
    step_ms: f64,
}

/// The latest time in a trace, in nanoseconds.
struct End(u64);

impl<'t> Clock<'t> {
    /// `rate` is the records a second of a trace with no times.
    pub(super) fn new(trace: &'t Trace, rate: f64) -> Self {
        let (times_ns, records) = (trace.times_ns(), trace.len());
        let first_ns = times_ns.map_or(0, |times| times.get(0));
        let span_ms = match times_ns {
            Some(times) => {
                (trace.finding(|_| End(times.iter().fold(0, u64::max))).0 - first_ns) / MILLISECOND
            }
            None => (1000.0 * records as f64 / rate) as u64,
        };
        let is_coarse = times_ns.is_some_and(|times| {
            trace.traffic().take(10_000).all(|position| times.get(position).is_multiple_of(SECOND))
        });
        let origin_ns = first_ns - first_ns % (60 * SECOND);
        let mut clock = Self {
            times_ns,
            origin_ns,
            latest_ns: first_ns,
            usual_step_ms: span_ms as f64 / records as f64,
            is_coarse,
            spread: Spread {
                positions: 0..if times_ns.is_some() { 0 } else { records },
                first_ms: 0,
                step_ms: 1000.0 / rate,
            },
            length_ms: (span_ms + 1).next_multiple_of(1000),
            start_ms: 0,
        };
        clock.start_ms = clock.clone().at(0);
        clock
    }

    /// It must be asked for each position in turn.
    #[inline]
    pub(super) fn at(&mut self, position: usize) -> u64 {
        if let Some(times) = self.times_ns.filter(|_| position >= self.spread.positions.end) {
            self.latest_ns = self.latest_ns.max(times.get(position));
            let now_ms = (self.latest_ns - self.origin_ns) / MILLISECOND;
            if !self.is_coarse {
                return now_ms;
            }
            let count = (position..times.len())
                .take_while(|&later| times.get(later) < self.latest_ns.saturating_add(SECOND))
                .count()
                .max(1);
            // The log begins somewhere within its first second.
            let width_ms = if position == 0 {
                (self.usual_step_ms * count as f64).min(1000.0)
            } else {
                1000.0
            };
            self.spread = Spread {
                positions: position..position + count,
                first_ms: now_ms + 1000 - width_ms.ceil().max(1.0) as u64,
                step_ms: width_ms / count as f64,
            };
        }
        let Spread { positions, first_ms, step_ms } = &self.spread;
        first_ms + ((position - positions.start) as f64 * step_ms) as u64
    }
}
