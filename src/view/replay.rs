//! The jobs of one replay, arranged for a report.

use super::{over_time, tables};
use crate::experiment::configuration::ConfiguredOutcome;
use crate::experiment::store::manifest::SweepLayout;
use crate::report::Report;

/// Where a job has windows, their rows stand in place of its own.
pub(crate) fn report(results: Vec<ConfiguredOutcome>) -> Report {
    let blocks =
        [tables::blocks(&results, &SweepLayout::default()), over_time::blocks(&results)].concat();
    let rows = results.into_iter().flat_map(|(_, outcome)| {
        if outcome.windows.is_empty() { vec![outcome.row] } else { outcome.windows }
    });
    Report { rows: rows.collect(), blocks, ..Report::default() }
}
