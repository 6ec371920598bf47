//! A replay cut into stretches of equally many requests or equally much time.

use std::ops::Range;
use std::sync::OnceLock;

use super::warmup::Warmup;
use crate::base::error::{Error, Result};
use crate::base::field;
use crate::base::row::Row;
use crate::base::text::grouped;
use crate::base::units::SECOND;
use crate::trace::{Op, Trace};

const MOST_WINDOWS: usize = 10_000;

/// The windows of one trace after one warm-up, which its jobs share.
#[derive(Debug)]
pub(crate) struct Windows {
    length: Warmup,
    /// The first is for jobs in which only reads are requests, and the second for those in which writes are too.
    cuts: [OnceLock<Result<Vec<Window>>>; 2],
}

impl Windows {
    pub(crate) fn new(length: Warmup) -> Self {
        Self { length, cuts: Default::default() }
    }

    /// The most windows that a job has. It is known once the jobs have been checked.
    pub(crate) fn count(&self) -> u64 {
        self.cuts
            .iter()
            .filter_map(|cut| cut.get()?.as_ref().ok())
            .map(|windows| windows.len() as u64)
            .max()
            .unwrap_or(0)
    }

    /// The windows from the position `start` on, where the operations in `counted` are the requests.
    /// One with no request is left out.
    pub(crate) fn of(&self, trace: &Trace, counted: &[Op], start: usize) -> Result<&[Window]> {
        let known = &self.cuts[usize::from(counted.contains(&Op::Write))];
        known
            .get_or_init(|| cut(trace, counted, self.length, start))
            .as_deref()
            .map_err(Clone::clone)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Window {
    pub span: Range<usize>,
    /// The fields that say which it is.
    pub row: Row,
}

fn cut(trace: &Trace, counted: &[Op], length: Warmup, start: usize) -> Result<Vec<Window>> {
    let ops = trace.ops();
    let is_request = |position: &usize| counted.contains(&ops.get(*position));
    let before = (0..start).filter(is_request).count() as u64;
    let total = counted.iter().map(|&op| trace.count(op)).sum::<u64>() - before;
    let times = trace.times_ns();
    let first_request = trace.traffic().start;
    let (step, clock) = match length {
        Warmup::Requests(requests) => (requests, None),
        // Rounded up, so that 10% makes ten windows and no stub after them.
        Warmup::Share(share) => (
            share.times_exactly(total).or(share.times(total).map(|less| less + 1)).unwrap_or(total),
            None,
        ),
        Warmup::Nanoseconds(span) => (span, Some(times.ok_or_else(no_times)?)),
    };
    let (mut windows, mut end) = (Vec::<Window>::new(), 0);
    for (position, number) in (start..trace.len()).filter(is_request).zip(0u64..) {
        let offset =
            clock.map_or(number, |times| times.get(position).saturating_sub(times.get(start)));
        if offset < end {
            continue;
        } else if windows.len() == MOST_WINDOWS {
            return Err(Error::usage(format!(
                "there would be over {} windows; widen --window",
                grouped(MOST_WINDOWS as u64)
            )));
        }
        let index = offset / step;
        end = (index * step).saturating_add(step);
        let time = clock
            .map(|times| times.get(start) + index * step)
            .or(times.map(|times| times.get(position)));
        let seconds = time.zip(times).map(|(time, times)| {
            time.saturating_sub(times.get(first_request)) as f64 / SECOND as f64
        });
        let row = Row::default()
            .with("window_index", index)
            .with(field::WINDOW_START, before + number - first_request as u64)
            .with(field::WINDOW_START_S, seconds);
        let first = windows.last_mut().map_or(start, |last| {
            last.span.end = position;
            position
        });
        windows.push(Window { span: first..trace.len(), row });
    }
    Ok(windows)
}

fn no_times() -> Error {
    Error::input(
        "the trace has no times, so a window cannot be a duration; give --window in requests or as a \
         share, or name a time column with --columns",
    )
}
