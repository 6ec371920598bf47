//! Times that are out of order. A clock never steps back, so under such times it stands still and nothing expires.

use super::column::Column;
use super::whole::Trace;
use crate::base::text::{counted, grouped};
use crate::base::units::SECOND;

/// How far the records are behind the latest time before them.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Disorder {
    /// Servers log a request a little out of turn, which does no harm.
    pub(super) tolerance_ns: u64,
    pub(super) late_records: usize,
    first_late: usize,
    most_lag_ns: u64,
    pub(super) steps_back: usize,
    pub(super) steps_on: usize,
}

impl Disorder {
    /// The kind of its warning.
    pub(crate) const KIND: &str = "time-order";

    fn new(times: Column) -> Self {
        let stride = (times.len() / 1000).max(1);
        let mut steps: Vec<u64> = (1..times.len())
            .step_by(stride)
            .map(|at| times.get(at).abs_diff(times.get(at - 1)))
            .collect();
        steps.sort_unstable();
        let usual_ns = steps.get(steps.len() / 2).copied().unwrap_or(0);
        let mut found = Self {
            tolerance_ns: usual_ns.saturating_mul(3).clamp(2 * SECOND, 60 * SECOND),
            ..Self::default()
        };
        let (mut latest_ns, mut before_ns) = (0, times.get(0));
        for (at, time_ns) in times.iter().enumerate() {
            found.steps_on += usize::from(time_ns > before_ns);
            if time_ns < latest_ns {
                found.steps_back += usize::from(time_ns < before_ns);
                if latest_ns - time_ns > found.tolerance_ns {
                    found.first_late = if found.late_records == 0 { at } else { found.first_late };
                    (found.late_records, found.most_lag_ns) =
                        (found.late_records + 1, found.most_lag_ns.max(latest_ns - time_ns));
                }
            }
            (latest_ns, before_ns) = (latest_ns.max(time_ns), time_ns);
        }
        found
    }

    pub(super) fn of(trace: &Trace) -> Self {
        *trace.finding(|trace| trace.times_ns().map(Self::new).unwrap_or_default())
    }

    /// Whether any time of `trace` is earlier than the one before it, however slightly.
    pub(crate) fn ever_steps_back(trace: &Trace) -> bool {
        Self::of(trace).steps_back > 0
    }

    /// What is wrong with the trace's times, if over a hundredth of its records are late.
    pub(crate) fn warning(trace: &Trace) -> Option<String> {
        let Self { late_records, first_late, most_lag_ns, .. } = Self::of(trace);
        (100 * late_records > trace.len()).then(|| {
            let (late, first, lag) = (counted(late_records as u64, "record"), grouped(first_late as u64 + 1), grouped(most_lag_ns / SECOND));
            format!("Time steps back for {late} by up to {lag} s, first at record {first}. The clock stands still meanwhile, so too little expires; sort the log by time, or give its parts to --join.")
        })
    }
}

/// What a model that needs times says when it has made them up.
pub(crate) fn assumed_rate(records_a_second: &str, cure: &str) -> String {
    format!(
        "The trace has no times, so it is taken to have {records_a_second} records a second; {cure} to say otherwise."
    )
}
