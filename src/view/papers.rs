//! The figures and the verdicts of the papers that were run.

use super::claims;
use super::results::{self, ResultsTable};
use crate::base::row::Row;
use crate::experiment::papers::Paper;
use crate::experiment::results::Results;
use crate::report::Document;

/// With no `only`, it has every paper's figures and then every paper's verdicts, which are its rows.
pub(crate) fn report(runs: &[(Paper, Results)], only: Option<ResultsTable>) -> Document {
    let mut whole = Document::default();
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
                    .filter(|_| only.is_some() || table == ResultsTable::Claims)
                    .map(|row| Row::default().with("paper", paper.name).followed_by(row)),
            );
        }
        whole.blocks.extend((table == ResultsTable::Claims).then(claims::legend));
    }
    whole
}
