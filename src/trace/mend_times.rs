//! Puts times that are out of order right, where there is only one way to do so.

use std::ops::Range;

use super::builder::Builder;
use super::column::Column;
use super::order::Disorder;
use super::record::{Op, Record};
use super::scratch::Scratch;
use super::whole::Trace;
use crate::base::error::Result;
use crate::base::text::{counted, grouped};
use crate::base::units::SECOND;

/// Fewer records than this do not show what their order should be.
const FEWEST: usize = 20;
/// A jump is judged by so many of the distinct times that follow it.
const WITNESSES: usize = 33;
const MOST_PARTS: usize = 1000;
/// A smaller time may be a time of day or a counter, which can start again.
const EARLIEST_DATE_NS: u64 = 100_000_000 * SECOND;

/// The records whose times are far from those around them, each with the time that it should have.
fn outliers(times: Column, tolerance_ns: u64) -> Vec<(usize, u64)> {
    let later = |from: usize| {
        let mut distinct: Vec<u64> = Vec::new();
        for time_ns in (from..times.len().min(from + 100_000)).map(|at| times.get(at)) {
            distinct.extend((distinct.last() != Some(&time_ns)).then_some(time_ns));
            if distinct.len() == WITNESSES {
                break;
            }
        }
        distinct
    };
    let (mut found, mut clock_ns) = (Vec::<(usize, u64)>::new(), None::<u64>);
    for (at, time_ns) in times.iter().enumerate() {
        let mut mended = found
            .last()
            .filter(|last| last.0 + 1 == at && times.get(last.0) == time_ns)
            .map(|last| last.1);
        if mended.is_none()
            && clock_ns.is_none_or(|clock_ns| time_ns > clock_ns.saturating_add(tolerance_ns))
            && (at + 1..times.len().min(at + WITNESSES)).any(|later| times.get(later) <= time_ns)
        {
            let later = later(at);
            let is_behind = |other: &&u64| other.saturating_add(tolerance_ns) < time_ns;
            let is_ahead = 2 * later[1..].iter().filter(is_behind).count() > later.len() - 1;
            mended = is_ahead.then(|| {
                clock_ns.unwrap_or_else(|| *later.iter().find(is_behind).expect("there are some"))
            });
        }
        found.extend(mended.map(|mended| (at, mended)));
        clock_ns = clock_ns.max(Some(time_ns).filter(|_| mended.is_none()));
        if found.len() > times.len() / 50 + 2 {
            return Vec::new();
        }
    }
    found
}

/// A first or last record that is a thousand times further from the others than those span, and over a day.
fn strays(times: Column) -> Vec<(usize, u64)> {
    let last = times.len() - 1;
    let far_ns =
        times.get(last - 1).abs_diff(times.get(1)).saturating_mul(1000).max(86_400 * SECOND);
    let ends = [(0, 1), (last, last - 1)]
        .into_iter()
        .filter(|&(end, next)| times.get(end).abs_diff(times.get(next)) > far_ns);
    ends.map(|(end, next)| (end, times.get(next))).collect()
}

/// The stretches between the steps back in the order of their dates, if no two overlap.
fn sorted_parts(times: Column, tolerance_ns: u64) -> Option<Vec<Range<usize>>> {
    let backs: Vec<usize> = (1..times.len())
        .filter(|&at| times.get(at).saturating_add(tolerance_ns) < times.get(at - 1))
        .take(MOST_PARTS)
        .collect();
    let mut starts: Vec<u64> = [0].iter().chain(&backs).map(|&at| times.get(at)).collect();
    starts.sort_unstable();
    // A stretch also ends where it leaps over the start of another.
    let era = |at: usize| starts.partition_point(|&start| start <= times.get(at));
    let is_cut = |&at: &usize| {
        backs.binary_search(&at).is_ok()
            || (times.get(at) > times.get(at - 1).saturating_add(tolerance_ns)
                && era(at) != era(at - 1))
    };
    let cuts: Vec<usize> = [0]
        .into_iter()
        .chain((1..times.len()).filter(is_cut).take(2 * MOST_PARTS))
        .chain([times.len()])
        .collect();
    let mut parts: Vec<Range<usize>> = cuts.windows(2).map(|pair| pair[0]..pair[1]).collect();
    parts.sort_by_key(|part| times.get(part.start));
    let are_apart = parts.windows(2).all(|pair| {
        times.get(pair[0].end - 1) <= times.get(pair[1].start).saturating_add(tolerance_ns)
    });
    (are_apart
        && backs.len() < MOST_PARTS
        && starts[0] >= EARLIEST_DATE_NS
        && 5 * parts.len() <= times.len())
    .then_some(parts)
}

impl Trace {
    /// The trace with its times put right and a remark on that, where there is only one way to do so. Records
    /// change their places only if they `may_move`.
    pub(crate) fn with_times_mended(
        &self,
        may_move: bool,
        scratch: &Scratch,
    ) -> Result<Option<(Self, String)>> {
        let Some(times) = self.times_ns().filter(|times| times.len() >= FEWEST) else {
            return Ok(None);
        };
        let (disorder, record_at) = (Disorder::of(self), self.record_at());
        let may_move = may_move && self.transactions().is_none();
        if disorder.steps_back >= FEWEST / 2 && disorder.steps_back > 9 * disorder.steps_on {
            // The end of a copy's freshness stays behind its request.
            let is_end = |at: usize| at < self.len() && self.ops().get(at) == Op::Expire;
            let positions = (0..self.len())
                .rev()
                .filter(|&at| !is_end(at))
                .flat_map(|at| (at..).take_while(move |&next| next == at || is_end(next)));
            let remark =
                "the newest record comes first, so the log is read from its end".to_owned();
            return may_move
                .then(|| Ok((self.rebuilt(positions.map(record_at), scratch)?, remark)))
                .transpose();
        }
        let mut wrong = strays(times);
        if disorder.late_records > 0 {
            wrong.extend(outliers(times, disorder.tolerance_ns));
        }
        wrong.sort_by_key(|wrong| wrong.0);
        wrong.dedup_by_key(|wrong| wrong.0);
        if let Some(&(first, _)) = wrong.first() {
            let mended = |at| {
                wrong
                    .binary_search_by_key(&at, |wrong| wrong.0)
                    .map_or(times.get(at), |found| wrong[found].1)
            };
            let trace = self.rebuilt(
                (0..self.len()).map(|at| Record { time_ns: Some(mended(at)), ..record_at(at) }),
                scratch,
            )?;
            let (count, first) = (counted(wrong.len() as u64, "record"), grouped(first as u64 + 1));
            if Disorder::warning(&trace).is_none() {
                return Ok(Some((
                    trace,
                    format!(
                        "the time is far from those around it in {count}, first in record {first}; a neighbour's is used"
                    ),
                )));
            }
        }
        let parts = (may_move && Disorder::warning(self).is_some())
            .then(|| sorted_parts(times, disorder.tolerance_ns))
            .flatten();
        let sorted = parts.map(|parts| {
            let remark = format!(
                "{} of the log were joined out of order, and are read in the order of their times",
                counted(parts.len() as u64, "part")
            );
            Ok((self.rebuilt(parts.into_iter().flatten().map(record_at), scratch)?, remark))
        });
        sorted.transpose()
    }

    fn rebuilt<'a>(
        &self,
        mut records: impl Iterator<Item = Record<'a>>,
        scratch: &Scratch,
    ) -> Result<Self> {
        let mut builder = Builder::new(scratch.clone());
        records.try_for_each(|record| builder.push(&record))?;
        builder.finish(self.name(), self.origin().clone())
    }
}
