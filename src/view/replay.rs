//! The jobs of one replay, arranged for a report.

use super::{groups, over_time, tables};
use crate::experiment::configuration::ConfiguredOutcome;
use crate::experiment::store::manifest::SweepLayout;
use crate::report::Report;

/// Where a job has windows or groups, their rows stand in place of its own.
pub(crate) fn report(results: Vec<ConfiguredOutcome>) -> Report {
    let blocks = [
        tables::blocks(&results, &SweepLayout::default()),
        over_time::blocks(&results),
        groups::blocks(&results),
    ]
    .concat();
    let warnings = tables::warnings(&results);
    let rows = results.into_iter().flat_map(|(_, outcome)| {
        if outcome.parts.is_empty() { vec![outcome.row] } else { outcome.parts }
    });
    Report { rows: rows.collect(), blocks, warnings, ..Report::default() }
}
