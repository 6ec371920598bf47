//! A trace as libCacheSim's oracleGeneral records, which hold only requests.

use crate::base::error::{Error, Result};
use crate::base::output::Output;
use crate::base::progress::Progress;
use crate::base::text::counted;
use crate::base::units::SECOND;
use crate::trace::{NEVER, Op, Trace};

pub(super) fn write(trace: &Trace, progress: Progress, output: Output) -> Result<Vec<String>> {
    let others = trace.len() as u64 - trace.requests();
    if others > 0 {
        // The next accesses count records, so they are worked out again without the others.
        let requests = trace.records().filter(|record| record.op.is_request());
        let mut notes = write(&Trace::from_records(trace.name(), requests)?, progress, output)?;
        notes.push(format!("left out {}, not reads or writes", counted(others, "record")));
        return Ok(notes);
    }
    let (times, sizes, numbers) = (trace.times_ns(), trace.sizes(), trace.keys().numbers());
    let seconds = |at| times.map_or(0, |times| times.get(at) / SECOND);
    let size = |at| sizes.map_or(1, |sizes| sizes.get(at));
    if let Some(at) = (0..trace.len()).find(|&at| size(at).max(seconds(at)) > u32::MAX.into()) {
        return Err(Error::input(format!(
            "{}: request {} has a size or a time beyond the format's 32 bits; write csv, or pass \
             --ignore-size",
            output.name(),
            at + 1
        )));
    }
    output.write(|out| {
        progress.over("exporting", trace.len(), trace.ids().iter().enumerate()).try_for_each(
            |(at, &id)| {
                let key = numbers.map_or(u64::from(id) + 1, |numbers| numbers.get(id as usize));
                let next = Some(trace.next_use(at)).filter(|&next| next != NEVER);
                let mut record = [0; 24];
                record[..4].copy_from_slice(&(seconds(at) as u32).to_le_bytes());
                record[4..12].copy_from_slice(&key.to_le_bytes());
                record[12..16].copy_from_slice(&(size(at) as u32).to_le_bytes());
                record[16..]
                    .copy_from_slice(&next.map_or(-1, |next| next as i64 + 1).to_le_bytes());
                out.write_all(&record)
            },
        )
    })?;
    let losses = [
        (numbers.is_none(), "keys are numbered from 1, as the format has no text"),
        (sizes.is_none(), "every size is 1, as the trace has none"),
        (trace.count(Op::Write) > 0, "writes became plain requests"),
        (
            trace.outcomes().or(trace.latencies()).is_some(),
            "the recorded outcomes and latencies were left out",
        ),
        (
            times.is_some_and(|times| times.iter().any(|time| time % SECOND != 0)),
            "times were cut to whole seconds",
        ),
        (trace.ttls_ms().is_some(), "TTLs were left out"),
        (
            trace.clients().or(trace.transactions()).is_some(),
            "clients and transactions were left out",
        ),
    ];
    Ok(losses.into_iter().filter(|loss| loss.0).map(|loss| loss.1.to_owned()).collect())
}
