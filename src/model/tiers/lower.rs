//! The lower cache, and the records that reach it.

use super::params::{Fill, LOWER_ADMIT, fill};
use super::tier::{Source, Traffic};
use super::upper::Uppers;
use crate::base::error::Result;
use crate::engine::{Effect, Rules};
use crate::job::Job;
use crate::model::cache::params::admission;
use crate::trace::Op;

/// `job` is the lower cache's, and `rules` are the upper ones'. Counts from the position `start`.
pub(super) fn replay(
    job: &Job,
    source: &Source,
    uppers: &Uppers,
    rules: Rules,
    start: usize,
) -> Result<Traffic> {
    let (fill, ops) = (fill(job), job.trace.ops());
    // Where the lower cache takes victims, a write in its trace stands for one.
    let reaching = |position: usize| {
        let own: &[Op] = match rules.effect(ops.get(position)) {
            Effect::Read if uppers.hits[position] => &[],
            Effect::Read if fill == Fill::Exclusive => &[Op::Read, Op::Delete],
            Effect::Read => &[Op::Read],
            Effect::Write if fill == Fill::Misses => &[Op::Write],
            Effect::Write | Effect::Drop => &[Op::Delete],
            Effect::Renew => &[Op::Renew],
            _ => &[],
        };
        own.iter().map(move |&op| (op, position))
    };
    let mut victims = &uppers.victims[..];
    let records = (0..job.trace.len()).flat_map(move |position| {
        let count = victims.iter().take_while(|victim| victim.0 == position).count();
        let own_victims = victims.split_off(..count).unwrap_or_default();
        let all = reaching(position).chain(own_victims.iter().map(|victim| (Op::Write, victim.1)));
        all.map(move |(op, of)| source.record(op, of, position))
    });
    let before = (0..start).flat_map(reaching).count()
        + uppers.victims.partition_point(|victim| victim.0 < start);
    let (read, write) = if fill == Fill::Misses {
        (Effect::Read, Effect::Write)
    } else {
        (Effect::Look, Effect::Offer)
    };
    let mut traffic = Traffic::default();
    let rules = Rules { read, write, admission: admission(job, &LOWER_ADMIT), ..rules };
    traffic.replay(job, rules, (records, before), |_, _| {})?;
    Ok(traffic)
}
