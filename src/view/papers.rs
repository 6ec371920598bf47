//! The figures and the verdicts of the papers that were run.

use super::claims;
use super::results::{self, ResultsTable};
use crate::base::row::Row;
use crate::experiment::papers::Paper;
use crate::experiment::results::Results;
use crate::report::Report;

/// With no `only`, it has every paper's figures and then every paper's verdicts.
pub(crate) fn report(runs: &[(Paper, Results)], only: Option<ResultsTable>) -> Report {
    let mut whole = Report::default();
    for table in only.map_or(vec![ResultsTable::Means, ResultsTable::Claims], |table| vec![table]) {
        for (paper, results) in runs {
            let report = if table == ResultsTable::Claims {
                claims::report(results)
            } else {
                results::report(results, Some(table))
            };
            whole.blocks.extend(report.blocks);
            whole.warnings.extend(report.warnings);
            whole.rows.extend(
                report
                    .rows
                    .into_iter()
                    .map(|row| Row::default().with("paper", paper.name).followed_by(row)),
            );
        }
        whole.blocks.extend((table == ResultsTable::Claims).then(claims::legend));
    }
    whole
}
