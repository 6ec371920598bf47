//! A trace as the server's updates and what each client does. Writes and deletes are updates.

use crate::trace::{ObjectId, Op, Trace};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Act {
    Query(ObjectId),
    Sleep,
    Wake,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Moment {
    pub time: u64,
    /// The record's position in the trace.
    pub position: usize,
    pub act: Act,
}

/// The position and the object of each query of a script.
pub(super) fn queries(script: &[Moment]) -> impl Iterator<Item = (usize, ObjectId)> {
    script.iter().filter_map(|moment| match moment.act {
        Act::Query(object) => Some((moment.position, object)),
        Act::Sleep | Act::Wake => None,
    })
}

pub(super) struct Timeline {
    pub updates: Vec<(u64, ObjectId)>,
    /// Each client has one. Sleeping and waking alternate, and no query comes between them.
    pub scripts: Vec<Vec<Moment>>,
    /// The time of the record at which counting starts.
    pub start: u64,
}

impl Timeline {
    /// Time never steps back, and counts from the last multiple of `period` before the trace.
    pub(super) fn new(
        trace: &Trace,
        time_of: impl Fn(usize) -> u64,
        period: u64,
        sleep_after: Option<u64>,
        start_position: usize,
    ) -> Self {
        let origin = time_of(0) - time_of(0) % period;
        let scripts = vec![Vec::new(); 1 + trace.client_keys().map_or(0, |keys| keys.len())];
        let (mut timeline, mut time) = (Self { updates: Vec::new(), scripts, start: 0 }, 0);
        for (position, &object) in trace.ids().iter().enumerate() {
            time = time_of(position).saturating_sub(origin).max(time);
            timeline.start = if position == start_position { time } else { timeline.start };
            let script =
                &mut timeline.scripts[trace.clients().map_or(0, |c| c.get(position)) as usize];
            let last = script.last().copied();
            let is_asleep = last.is_some_and(|last| last.act == Act::Sleep);
            let mut add = |time, act| script.push(Moment { time, position, act });
            match trace.ops().get(position) {
                Op::Write | Op::Delete | Op::Expire => timeline.updates.push((time, object)),
                Op::Disconnect if !is_asleep => add(time, Act::Sleep),
                Op::Reconnect if is_asleep => add(time, Act::Wake),
                Op::Disconnect | Op::Reconnect | Op::Renew => {}
                Op::Read => {
                    let dozed =
                        last.zip(sleep_after).map(|(last, idle)| last.time.saturating_add(idle));
                    let dozed = dozed.filter(|&dozed| dozed < time);
                    dozed.into_iter().for_each(|dozed| add(dozed, Act::Sleep));
                    if is_asleep || dozed.is_some() {
                        add(time, Act::Wake);
                    }
                    add(time, Act::Query(object));
                }
            }
        }
        timeline
    }
}
