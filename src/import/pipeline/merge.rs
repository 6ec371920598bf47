//! Several inputs as one. Those with times are merged by time, and the others follow in their order.
//!
//! An input is read only from the moment at which it starts, so a year of rotated logs needs few open
//! files. Within one input the order never changes, and at equal times the one that started first goes first.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::feed::Feed;
use super::workers::Workers;
use crate::base::error::Result;
use crate::import::sink::Parcel;

/// An input whose first records have been seen.
pub(in crate::import) struct WaitingInput<'a> {
    pub first_time_ns: Option<u64>,
    /// Gives a feed that stands at those records.
    pub open: Box<dyn FnOnce() -> Result<Feed> + 'a>,
}

/// `take` gets the records in their final order, and `end` each feed that has given all of its own.
pub(in crate::import) fn merge(
    mut inputs: Vec<WaitingInput>,
    workers: &Workers,
    mut take: impl FnMut(&mut Parcel) -> Result<()>,
    mut end: impl FnMut(Feed),
) -> Result<()> {
    inputs.sort_by_key(|input| (input.first_time_ns.is_none(), input.first_time_ns));
    let (mut waiting, mut mixed) = (VecDeque::from(inputs), Parcel::default());
    // By rank: the feed, and the index of its next record. The heap has the time of that, and the rank.
    let (mut open, mut turns) = (Vec::<Option<(Feed, usize)>>::new(), BinaryHeap::new());
    loop {
        let next_start =
            waiting.front().map(|input| (input.first_time_ns.unwrap_or(u64::MAX), open.len()));
        if let Some(start) =
            next_start.filter(|&start| turns.peek().is_none_or(|&Reverse(turn)| start < turn))
        {
            open.push(
                waiting.pop_front().map(|input| (input.open)()).transpose()?.map(|feed| (feed, 0)),
            );
            turns.push(Reverse(start));
            continue;
        }
        let Some(Reverse((mut time_ns, rank))) = turns.pop() else { return take(&mut mixed) };
        let rival = turns.peek().map(|turn| turn.0).into_iter().chain(next_start).min();
        let (feed, at) = open[rank].as_mut().expect("it has a turn");
        let parcel = feed.parcel();
        let is_before_rival = |entry: &&crate::trace::HashedRecord| {
            time_ns = if entry.has_time { entry.time_ns } else { time_ns };
            Some((time_ns, rank)) < rival
        };
        let rest = &parcel.batch.entries[*at..];
        let run = *at..*at
            + if rival.is_some() {
                rest.iter().take_while(is_before_rival).count()
            } else {
                rest.len()
            };
        *at = run.end;
        let is_used_up = run.end == parcel.len();
        if run.len() == parcel.len() || mixed.batch.is_full() {
            take(&mut mixed)?;
            mixed.clear();
        }
        if run.len() == parcel.len() {
            take(parcel)?
        } else {
            run.for_each(|at| mixed.copy(parcel, at))
        }
        if is_used_up {
            *at = 0;
            if !feed.advance(workers, turns.len() + 1)? {
                open[rank].take().into_iter().for_each(|(feed, _)| end(feed));
                continue;
            }
        }
        turns.push(Reverse((time_ns, rank)));
    }
}
