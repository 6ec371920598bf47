//! The jobs of one replay, arranged for a report.

use super::fields::capacity_of;
use super::{groups, over_time, overview, tables};
use crate::base::groups::grouped_by;
use crate::base::row::spelled;
use crate::experiment::configuration::ConfiguredOutcome;
use crate::experiment::store::manifest::SweepLayout;
use crate::job::GroupBy;
use crate::report::{Block, Document};

/// Where a job has windows or groups, their rows stand in place of its own. They are groups if `by` is given.
pub(crate) fn report(results: Vec<ConfiguredOutcome>, by: Option<GroupBy>) -> Document {
    let mut blocks = overview::blocks(&results);
    blocks.extend(tables::blocks(&results, &SweepLayout::default()));
    blocks.extend(match by {
        Some(_) => sections_of_parts(&results, "by group", groups::section),
        None => sections_of_parts(&results, "hit ratio over time", over_time::section),
    });
    let warnings = tables::warnings(&results);
    let rows = results.into_iter().flat_map(|(_, outcome)| outcome.into_rows());
    Document { rows: rows.collect(), blocks, warnings, ..Document::default() }
}

/// A section for each trace, size and setting whose jobs have windows or groups.
fn sections_of_parts(
    results: &[ConfiguredOutcome],
    subject: &str,
    section: fn(String, &[&ConfiguredOutcome]) -> Vec<Block>,
) -> Vec<Block> {
    let title = |(config, outcome): &&ConfiguredOutcome| {
        let (settings, size) = (spelled(config.all_settings(), ", "), capacity_of(&outcome.row));
        format!("{}: {subject} at size {size}{settings}", config.trace)
    };
    let with_parts = results.iter().filter(|(_, outcome)| !outcome.parts.is_empty());
    grouped_by(with_parts, title).iter().flat_map(|same| section(title(&same[0]), same)).collect()
}
