//! The start of a trace that fills the cache and is not counted.

use crate::base::error::{Error, Result};
use crate::base::text::counted;
use crate::base::units::{self, Decimal};
use crate::trace::{Op, Trace};

#[derive(Debug, Clone, Copy)]
pub(crate) enum Warmup {
    Requests(u64),
    Share(Decimal),
    Nanoseconds(u64),
}

/// Where counting starts.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Start {
    pub position: usize,
    /// How many requests come before it.
    pub requests: u64,
}

impl Default for Warmup {
    fn default() -> Self {
        Self::Requests(0)
    }
}

impl Warmup {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let refuse = |cure: String| Error::usage(format!("--warmup cannot be \"{text}\"; {cure}"));
        if let Some(number) = text.trim().strip_suffix('m').filter(|_| units::count(text).is_some())
        {
            return Err(refuse(format!("write {number}min for minutes or {number}M for requests")));
        }
        let share = units::percent(text).filter(|share| share.times(1) == Some(0));
        let warmup = units::count(text).map(Self::Requests).or(share.map(Self::Share));
        warmup.or(units::duration_ns(text).map(Self::Nanoseconds)).ok_or_else(|| {
            refuse("write requests (4000), a share below 100% (20%) or a duration (15s)".into())
        })
    }

    /// A window's length is written in the same ways.
    pub(crate) fn parse_window(text: &str) -> Result<Self> {
        let is_empty = units::number_and_unit(text).is_some_and(|number| number.0.is_zero());
        let length = units::percent(text).map(Self::Share).or(Self::parse(text).ok());
        let cure = "write requests (10k), a share (5%) or a duration (10min)";
        length
            .filter(|length| !is_empty && !matches!(length, Self::Nanoseconds(0)))
            .ok_or_else(|| Error::usage(format!("--window cannot be \"{text}\"; {cure}")))
    }

    /// The end of the warm-up on `trace`, where the operations in `requests` are what counts. A server's contents come before
    /// it, and are not part of its length.
    pub(crate) fn end(self, trace: &Trace, requests: &[Op]) -> Result<Start> {
        trace.check_traffic()?;
        let traffic = trace.traffic();
        let contents = traffic.start as u64;
        let total = requests.iter().map(|&op| trace.count(op)).sum::<u64>() - contents;
        let ops = trace.ops();
        let is_request = |position: &usize| requests.contains(&ops.get(*position));
        let after = |skipped: u64| {
            let position = match skipped.checked_sub(1) {
                Some(last) if total < traffic.len() as u64 => {
                    let last = traffic.clone().filter(is_request).nth(last as usize);
                    last.map_or(trace.len(), |last| last + 1)
                }
                _ => traffic.start.saturating_add(skipped as usize),
            };
            Start { position, requests: skipped }
        };
        let start = match self {
            Self::Requests(skipped) => after(skipped),
            Self::Share(share) => after(share.times(total).unwrap_or(total)),
            Self::Nanoseconds(span) => {
                let times = trace.times_ns().ok_or_else(no_times)?;
                let end = times.get(traffic.start).saturating_add(span);
                let position =
                    traffic.clone().find(|&at| times.get(at) >= end).unwrap_or(trace.len());
                let requests = (traffic.start..position).filter(is_request).count() as u64;
                Start { position, requests }
            }
        };
        if total == 0 {
            return Err(Error::input(
                "the trace has no reads, and here only reads are requests; capture the log with its reads",
            ));
        } else if start.requests >= total {
            let all = counted(total, "request");
            return Err(Error::input(format!("the warm-up takes all {all}; shorten --warmup")));
        }
        Ok(Start { requests: contents + start.requests, ..start })
    }
}

fn no_times() -> Error {
    Error::input(
        "the trace has no times, so the warm-up cannot be a duration; give --warmup in requests or \
         as a share, or name a time column with --columns",
    )
}

/// What most models count as requests.
pub(crate) const REQUESTS: &[Op] = &[Op::Read, Op::Write];
