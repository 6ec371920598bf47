//! Finished jobs, arranged for a report.

use crate::model::{Job, Outcome};
use crate::param::Params;
use crate::report::Report;
use crate::report::comparison::{self, Placed};

fn spelled(params: &Params, separator: &str) -> String {
    params.given().map(|(name, value)| format!("{separator}{name}={}", value.or_none())).collect()
}

pub(crate) fn report(finished: &[(&Job, Outcome)]) -> Report {
    let placed = finished.iter().map(|(job, outcome)| Placed {
        row: &outcome.row,
        warnings: &outcome.warnings,
        table: format!(
            "{}: {} model{}",
            job.trace.name(),
            job.model.entry.name,
            spelled(&job.params, ", ")
        ),
        line: job.policy.entry.name.to_owned() + &spelled(&job.policy.params, ":"),
        competes: !job.policy.offline,
        metrics: job.model.metrics,
    });
    let blocks = comparison::blocks(&placed.collect::<Vec<_>>());
    Report { rows: finished.iter().map(|(_, outcome)| outcome.row.clone()).collect(), blocks }
}

/// Each warning once, with its trace, for the formats that have no place for them.
pub(crate) fn warnings(finished: &[(&Job, Outcome)]) -> Vec<String> {
    let all = finished.iter().flat_map(|(job, outcome)| {
        outcome.warnings.iter().map(|warning| format!("{}: {warning}", job.trace.name()))
    });
    comparison::distinct(all)
}
