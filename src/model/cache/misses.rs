//! What a cache passes on to the level behind it, as a trace for that level.

use super::any_policy::replayer;
use super::params::{requests_of, rules};
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::engine::{BATCH, Cause, Effect, Exit, Rules};
use crate::job::Job;
use crate::trace::{Builder, Op, Origin, Record, Recorded, Scratch, Structure, Trace};

/// After the warm-up: the reads that miss, the deletes, and the writes that leave the cache, be it as
/// write-backs or because they only invalidate.
pub(crate) fn misses_as_trace(job: &Job, scratch: Scratch, progress: Progress) -> Result<Trace> {
    let trace = job.trace;
    let start = job.warmup.end(trace, requests_of(job))?.position;
    let (record_at, ops, ids) = (trace.record_at(), trace.ops(), trace.ids());
    let rules = Rules { logs_exits: true, ..rules(job) };
    let (mut replayer, mut builder) = (replayer(job, rules), Builder::new(scratch));
    let (mut latest_writes, bar) =
        (vec![0; trace.id_bound()], progress.bar("writing misses", Some(trace.len() as u64)));
    for first in (0..trace.len()).step_by(BATCH) {
        let batch = replayer.serve_batch(first..trace.len().min(first + BATCH));
        let mut write_backs = write_backs(&batch.exits).into_iter().peekable();
        for (index, position) in (first..first + batch.ids.len()).enumerate() {
            if ops.get(position) == Op::Write {
                latest_writes[ids[position] as usize] = position;
            }
            while let Some(Exit { id, .. }) = write_backs.next_if(|exit| exit.index == index) {
                if position >= start {
                    let time_ns = record_at(position).time_ns;
                    builder.push(&Record { time_ns, ..record_at(latest_writes[id as usize]) })?;
                }
            }
            let effect = batch.effects[index];
            if position >= start
                && (effect == Effect::Drop || effect == Effect::Read && !batch.hits[index])
            {
                // What the real cache did says nothing of the level behind it.
                builder.push(&Record {
                    outcome: Recorded::Unknown,
                    latency_us: None,
                    ..record_at(position)
                })?;
            }
        }
        bar.inc(batch.ids.len() as u64);
    }
    if builder.requests() == 0 {
        return Err(Error::input(
            "nothing gets past the cache, so there are no misses to write; shorten --warmup or lower -s",
        ));
    }
    let source =
        format!("misses of {} at {} on {}", job.policy.label, job.capacity, trace.origin().source);
    let structure = Structure {
        prefixes: false,
        server: None,
        has_replies: false,
        has_write_backs: false,
        ..trace.structure()
    };
    builder.finish(
        "misses",
        Origin { source, format: "misses".to_owned(), skipped_lines: 0, sampling: None, structure },
    )
}

/// The dirty objects among `exits`. The victims of one request reach the next level last one first.
fn write_backs(exits: &[Exit]) -> Vec<Exit> {
    let mut dirty: Vec<Exit> = exits.iter().copied().filter(|exit| exit.was_dirty).collect();
    let are_fellow_victims =
        |a: &Exit, b: &Exit| a.index == b.index && [a.cause, b.cause] == [Cause::Evicted; 2];
    dirty.chunk_by_mut(are_fellow_victims).for_each(<[Exit]>::reverse);
    dirty
}
