//! The figures and the verdicts of the papers that were run.

use super::claims;
use super::results::{self, Part};
use crate::base::row::Row;
use crate::experiment::papers::Paper;
use crate::experiment::results::Results;
use crate::report::Report;

/// Only `part`, or else every paper's figures and then every paper's verdicts.
pub(crate) fn report(runs: &[(Paper, Results)], part: Option<Part>) -> Report {
    let mut whole = Report::default();
    for part in part.map_or(vec![Part::Means, Part::Claims], |part| vec![part]) {
        for (paper, results) in runs {
            let report = if part == Part::Claims {
                claims::report(results)
            } else {
                results::report(results, Some(part))
            };
            whole.blocks.extend(report.blocks);
            whole.rows.extend(
                report
                    .rows
                    .into_iter()
                    .map(|row| Row::default().with("paper", paper.name).followed_by(row)),
            );
        }
        whole.blocks.extend((part == Part::Claims).then(claims::legend));
    }
    whole
}
