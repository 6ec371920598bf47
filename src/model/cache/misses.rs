//! What a cache passes on to the level behind it, as a trace for that level.

use std::path::PathBuf;

use super::mixed::Mixed;
use super::params::{WRITES, requests_of};
use super::replayer::Engine;
use super::tally::Tally;
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::job::Job;
use crate::trace::{Builder, Draft, Op, Origin, Record, Structure};

/// After the warm-up: the reads that miss, the deletes, and the writes that leave the cache, be it as
/// write-backs or because they only invalidate.
pub(crate) fn misses_as_trace(job: &Job, scratch: PathBuf, progress: Progress) -> Result<Draft> {
    let trace = job.trace;
    let start = job.warmup.end(trace, requests_of(job))?.position;
    let (record_at, ops, ids) = (trace.record_at(), trace.ops(), trace.ids());
    let writes_pass = job.params.text(&WRITES) == "invalidate";
    let (mut engine, mut builder) = (Mixed::new(job), Builder::new(scratch));
    let mut latest_writes = vec![0; trace.id_bound()];
    for position in progress.over("writing misses", trace.len(), 0..trace.len()) {
        let (op, mut hit) = (ops.get(position), [false]);
        engine.serve(position..position + 1, &mut hit, &mut Tally::default());
        if op == Op::Write {
            latest_writes[ids[position] as usize] = position;
        }
        if position < start {
            continue;
        }
        for &id in &engine.written_back {
            builder.push(&Record {
                time_ns: record_at(position).time_ns,
                ..record_at(latest_writes[id as usize])
            })?;
        }
        if (op == Op::Read && !hit[0]) || op == Op::Delete || (op == Op::Write && writes_pass) {
            builder.push(&record_at(position))?;
        }
    }
    if builder.requests() == 0 {
        return Err(Error::input(
            "nothing gets past the cache, so there are no misses to write; shorten --warmup or lower -s",
        ));
    }
    let source =
        format!("misses of {} at {} on {}", job.policy.label, job.capacity, trace.origin().source);
    let structure = Structure { prefixes: false, ..trace.structure() };
    builder.finish(Origin { source, format: "misses".to_owned(), skipped_lines: 0, structure })
}
