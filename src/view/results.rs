//! An experiment's results, arranged for a report.

use super::{claims, summary, tables};
use crate::base::field;
use crate::base::groups::distinct;
use crate::base::registry::Named;
use crate::experiment::results::Results;
use crate::experiment::store::manifest::PlannedJob;
use crate::report::{Block, Document};

/// With more traces than this, people get the summary in place of a table for each.
const MOST_TRACES_SHOWN: usize = 20;

/// One of the tables of an [`Experiment`](crate::Experiment).
///
/// ```
/// use missratio::{Experiment, ResultsTable};
///
/// let report = Experiment::file("examples/sweep.toml").rows(ResultsTable::Seeds).report()?;
/// assert_eq!(report.rows()[1].get("seed").as_u64(), Some(2));
/// # Ok::<(), missratio::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ResultsTable {
    /// Each job's mean over its seeds.
    Means,
    /// Each job under each seed.
    Seeds,
    /// Each policy's miss reduction over all traces.
    Summary,
    /// The verdicts on the claims.
    Claims,
}

impl Named for ResultsTable {
    const WHAT: &str = "table";
    const ALL: &[(Self, &[&str], &str)] = &[
        (Self::Means, &["means"], "Each job's mean over its seeds"),
        (Self::Seeds, &["seeds"], "Each job under each seed"),
        (Self::Summary, &["summary"], "Each policy's miss reduction over all traces"),
        (Self::Claims, &["claims"], "The verdicts on the claims"),
    ];
}

/// With no `only`, it has every table that people would want.
pub(crate) fn report(results: &Results, only: Option<ResultsTable>) -> Document {
    let (manifest, groups) = (&results.manifest, results.manifest.groups());
    let (mut report, mut warnings) = (Document::default(), Vec::new());
    for (sweep, layout) in
        manifest.sweeps.iter().enumerate().filter(|_| only != Some(ResultsTable::Claims))
    {
        let mut configured = results.of_sweep(sweep, &groups, only == Some(ResultsTable::Seeds));
        warnings.extend(tables::warnings(&configured));
        let traces = distinct(configured.iter().map(|result| &result.0.trace)).len();
        if only == Some(ResultsTable::Seeds) {
            configured.iter_mut().for_each(|(config, outcome)| {
                config.settings.set(field::SEED, outcome.row.get(field::SEED).clone())
            });
        }
        if only.is_none() && traces > MOST_TRACES_SHOWN {
            report
                .blocks
                .push(Block::Note("Pass --rows means for a table of each trace.".to_owned()));
        } else if only != Some(ResultsTable::Summary) {
            report.blocks.extend(tables::blocks(&configured, layout));
        }
        if only == Some(ResultsTable::Summary)
            || (only.is_none() && (traces > 1 || manifest.baseline.is_some()))
        {
            let summary = summary::report(&configured, manifest.baseline.as_deref());
            report.blocks.extend(summary.blocks);
            let rows = summary.rows.into_iter().filter(|_| only.is_some());
            report.rows.extend(rows.map(|row| results.sweep_field(sweep).followed_by(row)));
        }
        report.rows.extend(
            configured
                .into_iter()
                .filter(|_| only != Some(ResultsTable::Summary))
                .map(|result| result.1.row),
        );
    }
    if only.is_none_or(|table| table == ResultsTable::Claims) && !manifest.claims.is_empty() {
        let verdicts = claims::report(results);
        report.blocks.extend(verdicts.blocks.into_iter().chain([claims::legend()]));
        report.rows.extend(verdicts.rows.into_iter().filter(|_| only.is_some()));
    }
    let all = distinct(manifest.planned_jobs.iter().map(PlannedJob::key)).len();
    let finished = results.outcomes.values().filter(|outcome| outcome.is_ok()).count();
    if finished < all {
        warnings.push(format!(
            "These are the results of only {finished} of the experiment's {all} jobs."
        ));
        report.blocks.extend(warnings.last().cloned().map(Block::Note));
    }
    Document { warnings: distinct(warnings), ..report }
}
