//! A trace as the server's updates and what each client does. Writes and deletes are updates.

use super::params::{REQUEST_RATE, SLEEP_AFTER};
use super::updates::Updates;
use crate::base::error::Result;
use crate::base::metric::Style;
use crate::base::units::SECOND;
use crate::job::{Job, Warning};
use crate::model::timed::report_params::PERIOD;
use crate::trace::{ObjectId, Op, assumed_rate};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::model) enum Act {
    Query(ObjectId),
    Sleep,
    Wake,
}

#[derive(Debug, Clone, Copy)]
pub(in crate::model) struct Moment {
    pub time: u64,
    /// The record's position in the trace.
    pub position: usize,
    pub act: Act,
}

/// The position and the object of each query of a script.
pub(in crate::model) fn queries(script: &[Moment]) -> impl Iterator<Item = (usize, ObjectId)> {
    script.iter().filter_map(|moment| match moment.act {
        Act::Query(object) => Some((moment.position, object)),
        Act::Sleep | Act::Wake => None,
    })
}

pub(in crate::model) struct Timeline {
    pub updates: Updates,
    /// Each client has one. Sleeping and waking alternate, and no query comes between them.
    pub scripts: Vec<Vec<Moment>>,
    /// The record at which counting starts, and its time.
    pub start_position: usize,
    pub start: u64,
}

impl Timeline {
    /// Time never steps back, and counts from the last multiple of `period` before the trace.
    pub(in crate::model) fn new(job: &Job) -> Result<Self> {
        let (trace, params, times) = (job.trace, &job.params, job.trace.times_ns());
        let start_position = job.warmup.end(trace, &[Op::Read])?.position;
        let gap_ns = if times.is_none() { 1e9 / params.real(&REQUEST_RATE) } else { 0.0 };
        let time_of =
            |position| times.map_or((position as f64 * gap_ns) as u64, |times| times.get(position));
        let (period, sleep_after) = (params.nanoseconds(&PERIOD), sleep_after(job));
        let origin = time_of(0) - time_of(0) % period;
        let mut scripts = vec![Vec::new(); 1 + trace.client_keys().map_or(0, |keys| keys.len())];
        let (mut updates, mut start, mut time) = (Vec::new(), 0, 0);
        let (ops, clients) = (trace.ops(), trace.clients());
        for (position, &object) in trace.ids().iter().enumerate() {
            time = time_of(position).saturating_sub(origin).max(time);
            start = if position == start_position { time } else { start };
            let script = &mut scripts[clients.map_or(0, |c| c.get(position)) as usize];
            let last: Option<Moment> = script.last().copied();
            let is_asleep = last.is_some_and(|last| last.act == Act::Sleep);
            let mut add = |time, act| script.push(Moment { time, position, act });
            match ops.get(position) {
                Op::Write | Op::Delete | Op::Expire => updates.push((time, object)),
                Op::Disconnect if !is_asleep => add(time, Act::Sleep),
                Op::Reconnect if is_asleep => add(time, Act::Wake),
                Op::Disconnect | Op::Reconnect | Op::Renew | Op::Head => {}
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
        scripts.retain(|script| !script.is_empty());
        Ok(Self { updates: Updates::new(job, updates), scripts, start_position, start })
    }

    /// What it has assumed of the trace's times, and why the schemes tie if there were no `validations`.
    pub(in crate::model) fn warnings(&self, job: &Job, validations: u64) -> Vec<Warning> {
        let mut warnings = Vec::from_iter(Warning::disorder(job.trace));
        if job.trace.times_ns().is_none() && !job.params.is_set(&REQUEST_RATE) {
            let text = assumed_rate(REQUEST_RATE.default, "pass --set request-rate=N");
            warnings.push(Warning::new("no-rate", text));
        }
        if validations == 0 {
            let text = format!(
                "No client had to validate its cache, so the schemes tie. {}.",
                self.why_awake(job)
            );
            warnings.push(Warning::new("no-validations", text));
        }
        warnings
    }

    fn why_awake(&self, job: &Job) -> String {
        let seconds =
            |ns: u64| format!("{} s", Style::Number.show(&(ns as f64 / SECOND as f64).into()));
        let longest = |counts: fn(&Moment) -> bool| {
            let pairs = self.scripts.iter().flat_map(|script| script.windows(2));
            pairs
                .filter(|pair| counts(&pair[0]))
                .map(|pair| pair[1].time - pair[0].time)
                .max()
                .unwrap_or(0)
        };
        let (sleep, covered) =
            (longest(|moment| moment.act == Act::Sleep), self.updates.time_of(self.updates.window));
        let needed =
            format!("That takes a sleep of over window times period, {}", seconds(covered));
        match sleep_after(job) {
            _ if sleep > covered => {
                "The clients that sleep long enough have nothing cached, or are too far behind with their requests to sleep; raise bandwidth".to_owned()
            }
            Some(idle) if sleep == 0 => format!(
                "{needed}. A client sleeps after {} of silence, and the longest is {}; lower sleep-after, and period or window{}",
                seconds(idle),
                seconds(longest(|_| true)),
                if job.trace.times_ns().is_none() { ", or else request-rate" } else { "" }
            ),
            _ => format!("{needed}, and the longest is {}; lower period or window", seconds(sleep)),
        }
    }
}

/// After how long an idle client falls asleep. With `None` the trace says when it does.
fn sleep_after(job: &Job) -> Option<u64> {
    (job.trace.count(Op::Disconnect) == 0).then(|| job.params.nanoseconds(&SLEEP_AFTER))
}
