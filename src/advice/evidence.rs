//! What is known of the server itself, apart from any model: its hit ratio by each account, its rate of reads, and its memory.

use super::findings::Floor;
use crate::analysis::history::recorded_hit_ratio;
use crate::analysis::stats::duration_s;
use crate::base::error::Result;
use crate::job::Job;
use crate::model::server_for;
use crate::server::handbook::{Balance, Reading};
use crate::trace::{Op, Origin, Recorded, Sampling, Trace};

/// Counters that have risen by less say nothing.
const FEWEST_READS: u64 = 200;

/// Who says that the hit ratio is what it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Witness {
    Log,
    User,
    /// The server's counters before and after the traffic.
    Counters,
}

impl Witness {
    pub(super) fn name(self) -> &'static str {
        ["the log", "--current-hit-ratio", "the server's counters"][self as usize]
    }
}

pub(super) struct Evidence {
    /// The one to believe most comes first.
    pub ratios: Vec<(Witness, f64)>,
    /// The reads that are counted, and their rate.
    pub reads: u64,
    pub reads_per_s: Option<f64>,
    pub reading: Reading,
    pub balance: Option<Balance>,
    /// The evictions a second between two states.
    pub evictions_per_s: Option<f64>,
}

/// The hits, the misses and the evictions between the first state and the last, and the seconds between those.
fn between_states(job: &Job) -> Option<([u64; 3], f64)> {
    let read = server_for(&job.policy)?.handbook.state.read;
    let [first, .., last] = &job.trace.snapshot().states[..] else { return None };
    let (before, after) = (read(first)?, read(last)?);
    let rise = |count: fn(&Reading) -> Option<u64>| count(&after)?.checked_sub(count(&before)?);
    let fine_s = last.number("server_time_usec").zip(first.number("server_time_usec"));
    let fine_s = fine_s.map(|(after, before)| after.saturating_sub(before) as f64 / 1e6);
    let seconds = fine_s.or(rise(|reading| reading.uptime_s).map(|seconds| seconds as f64))?;
    let counts =
        [rise(|own| own.hits)?, rise(|own| own.misses)?, rise(|own| own.evictions).unwrap_or(0)];
    (seconds > 0.0).then_some((counts, seconds))
}

impl Evidence {
    /// `start` is the position from which the job counts, and `given` the user's own figure.
    pub(super) fn of(job: &Job, start: usize, given: Option<f64>) -> Self {
        let trace = job.trace;
        let server = server_for(&job.policy);
        let sampling = trace.origin().sampling;
        let all_reads = trace.ops().count(trace.traffic(), Op::Read);
        let all_reads = sampling.map_or(all_reads, |sampling| sampling.reads);
        let between = between_states(job);
        // Redis also counts look-ups that are no reads, and two states may lie further apart than the traffic is long.
        let counters = between.and_then(|([hits, misses, _], _)| {
            let lookups = hits.saturating_add(misses);
            let is_of_traffic = all_reads == 0 || lookups.abs_diff(all_reads) <= all_reads / 10;
            (lookups >= FEWEST_READS && is_of_traffic).then(|| hits as f64 / lookups as f64)
        });
        let logged = sampling.map_or_else(
            || recorded_hit_ratio(trace, start..trace.len()),
            |sampling| sampling.recorded_hit_ratio,
        );
        let ratios =
            [(Witness::User, given), (Witness::Log, logged), (Witness::Counters, counters)];
        let of_traffic = duration_s(trace)
            .filter(|&seconds| seconds > 0.0)
            .map(|seconds| all_reads as f64 / seconds);
        let of_counters =
            between.map(|([hits, misses, _], seconds)| (hits as f64 + misses as f64) / seconds);
        Self {
            ratios: ratios
                .into_iter()
                .filter_map(|(witness, ratio)| Some((witness, ratio?)))
                .collect(),
            reads: sampling.map_or_else(
                || trace.ops().count(start..trace.len(), Op::Read),
                |sampling| sampling.reads,
            ),
            reads_per_s: if all_reads > 0 { of_traffic } else { of_counters },
            reading: server.and_then(|server| server.reading(trace.snapshot())).unwrap_or_default(),
            balance: server.and_then(|server| server.balance(trace.snapshot(), &job.policy.params)),
            evictions_per_s: between.map(|([.., evictions], seconds)| evictions as f64 / seconds),
        }
    }

    pub(super) fn hit_ratio(&self) -> Option<f64> {
        self.ratios.first().map(|ratio| ratio.1)
    }

    /// The furthest that another account of the hit ratio lies from the first.
    pub(super) fn dissent(&self) -> f64 {
        let gaps = self.ratios.iter().map(|ratio| (ratio.1 - self.ratios[0].1).abs());
        gaps.fold(0.0, f64::max)
    }

    /// What the server has in use, by its own word or by its contents.
    pub(super) fn used_bytes(&self) -> Option<u64> {
        let of_contents =
            self.balance.map(|balance| balance.key_bytes.saturating_add(balance.own_bytes));
        self.reading.used_bytes.or(of_contents)
    }

    /// Whether a server of this size has room to spare. Some fill their memory only to a few tenths below their limit, so one that
    /// has evicted must be far below it.
    pub(super) fn is_roomy(&self, size: u64) -> Option<bool> {
        let has_evicted =
            self.evictions_per_s.map_or(self.reading.evictions != Some(0), |rate| rate > 0.0);
        Some((self.used_bytes()? as f64) < size as f64 * if has_evicted { 0.5 } else { 0.9 })
    }
}

/// The floor of the job's server under the job's own settings, if its contents are known.
pub(super) fn floor_of(job: &Job) -> Option<Floor> {
    let inventory = job.trace.inventory()?;
    let balance = server_for(&job.policy)?.balance(job.trace.snapshot(), &job.policy.params)?;
    Some(Floor {
        bytes: balance.own_bytes.saturating_add(balance.pinned_bytes),
        own_bytes: balance.own_bytes,
        pinned_keys: balance.pinned_keys,
        pins_all: balance.pinned_keys > 0
            && balance.pinned_keys == inventory.scaled(inventory.all().keys),
    })
}

/// Where the contents are a sample, the trace with just as large a sample of its traffic.
///
/// A key that hits at its first request was in the server, so it belongs to the sample only if the scan has met it. Any fair share of the
/// other keys will do. Only misses are scaled up from such a trace, so it does not matter which of the hottest keys it has.
pub(super) fn matched_sample(trace: &Trace) -> Result<Option<Trace>> {
    let Some(rate) = trace
        .inventory()
        .map(|inventory| inventory.share)
        .filter(|&rate| rate < 1.0 && trace.requests() > 0)
    else {
        return Ok(None);
    };
    let outcome_at = trace.outcome_at();
    let mut is_taken = vec![None; trace.id_bound()];
    // One each for the keys that are first read and for the rest, since only the first kind starts with a miss.
    let mut owed = [0.5; 2];
    let positions = (0..trace.len()).filter(|&position| {
        *is_taken[trace.ids()[position] as usize].get_or_insert_with(|| {
            if position < trace.traffic().start || outcome_at(position) == Recorded::Hit {
                return position < trace.traffic().start;
            }
            let owed = &mut owed[usize::from(trace.ops().get(position) == Op::Read)];
            *owed += rate;
            let is_due = *owed >= 1.0;
            *owed -= f64::from(u8::from(is_due));
            is_due
        })
    });
    let sampling = Sampling {
        rate,
        reads: trace.ops().count(trace.traffic(), Op::Read),
        recorded_hit_ratio: recorded_hit_ratio(trace, trace.traffic()),
    };
    let sample = trace.part(positions)?;
    Ok(Some(sample.with_origin(Origin { sampling: Some(sampling), ..trace.origin().clone() })))
}
