//! What an experiment's jobs came to, arranged for a report.

use std::collections::HashMap;

use super::manifest::{Manifest, Slot};
use super::tables::{self, Placed};
use super::{claims, means, summary};
use crate::base::error::{Error, Result};
use crate::base::groups::{distinct, grouped_by};
use crate::base::row::Row;
use crate::job::Outcome;
use crate::report::{Block, Report};

/// With more traces than this, people get the summary in place of a table for each.
const MOST_TRACES_SHOWN: usize = 20;

/// A table of the report, whose rows CSV and JSON can hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Part {
    /// Each job's mean over its seeds
    Means,
    /// Each job under each seed
    Seeds,
    /// Each policy's miss reduction over all traces
    Summary,
    /// The verdicts on the claims
    Claims,
}

pub(crate) struct Results {
    pub(super) manifest: Manifest,
    /// By the keys of the trace and the job. The jobs of other shards are absent.
    pub(super) outcomes: HashMap<(String, String), Result<Outcome>>,
}

impl Results {
    fn outcome(&self, slot: &Slot) -> Option<&Outcome> {
        self.outcomes.get(&slot.key())?.as_ref().ok()
    }

    pub(crate) fn jobs(&self) -> usize {
        self.outcomes.len()
    }

    /// One for each job that has no result, with its name.
    pub(crate) fn failures(&self) -> Vec<Error> {
        let slots = grouped_by(&self.manifest.slots, |slot| slot.key());
        let failure = |slot: &Slot| {
            let error = self.outcomes.get(&slot.key())?.as_ref().err()?.clone();
            Some(error.at(slot.describe()))
        };
        slots.iter().filter_map(|same| failure(same[0])).collect()
    }

    /// The results of one sweep, with the fields of their workloads.
    fn placed(&self, sweep: usize, groups: &[Vec<&Slot>], by_seed: bool) -> Vec<Placed> {
        let mut placed = Vec::new();
        for group in groups.iter().filter(|group| group[0].sweep == sweep) {
            let place = &group[0].place;
            let named = |outcome: &Outcome| {
                let row = self
                    .sweep_field(sweep)
                    .with("trace", place.trace.as_str())
                    .followed_by(place.workload.clone());
                let rest = outcome.row.fields().filter(|field| field.0 != "trace");
                Outcome::new(
                    rest.fold(row, |row, (name, value)| row.with(name.to_owned(), value.clone())),
                    outcome.warnings.clone(),
                )
            };
            let outcomes: Vec<Outcome> =
                group.iter().filter_map(|slot| self.outcome(slot)).map(named).collect();
            if by_seed {
                placed.extend(outcomes.into_iter().map(|outcome| (place.clone(), outcome)));
            } else if !outcomes.is_empty() {
                placed.push((place.clone(), means::combine(&outcomes)));
            }
        }
        placed
    }

    fn sweep_field(&self, sweep: usize) -> Row {
        let name = self.manifest.sweeps[sweep].name.as_str();
        if name.is_empty() { Row::default() } else { Row::default().with("sweep", name) }
    }

    pub(super) fn verdicts(&self) -> Report {
        let Manifest { name, claims, .. } = &self.manifest;
        claims::report(name, claims, &self.manifest.groups(), |slot| Some(&self.outcome(slot)?.row))
    }

    /// Only `part`, or else all that people would want. Returns the warnings too.
    pub(crate) fn report(&self, part: Option<Part>) -> (Report, Vec<String>) {
        let (manifest, groups) = (&self.manifest, self.manifest.groups());
        let (mut report, mut warnings) = (Report::default(), Vec::new());
        for (sweep, view) in
            manifest.sweeps.iter().enumerate().filter(|_| part != Some(Part::Claims))
        {
            let mut placed = self.placed(sweep, &groups, part == Some(Part::Seeds));
            warnings.extend(tables::warnings(&placed));
            let traces = distinct(placed.iter().map(|result| &result.0.trace)).len();
            if part == Some(Part::Seeds) {
                placed.iter_mut().for_each(|(place, outcome)| {
                    place.settings.set("seed", outcome.row.get("seed").clone())
                });
            }
            if part.is_none() && traces > MOST_TRACES_SHOWN {
                report
                    .blocks
                    .push(Block::Note("Pass --rows means for a table of each trace.".to_owned()));
            } else if part != Some(Part::Summary) {
                report.blocks.extend(tables::blocks(&placed, view));
            }
            if part == Some(Part::Summary)
                || (part.is_none() && (traces > 1 || manifest.baseline.is_some()))
            {
                let summary = summary::report(&placed, manifest.baseline.as_deref());
                report.blocks.extend(summary.blocks);
                let rows = summary.rows.into_iter().filter(|_| part.is_some());
                report.rows.extend(rows.map(|row| self.sweep_field(sweep).followed_by(row)));
            }
            report.rows.extend(
                placed
                    .into_iter()
                    .filter(|_| part != Some(Part::Summary))
                    .map(|result| result.1.row),
            );
        }
        if part.is_none_or(|part| part == Part::Claims) && !manifest.claims.is_empty() {
            let verdicts = self.verdicts();
            report.blocks.extend(verdicts.blocks.into_iter().chain([claims::legend()]));
            report.rows.extend(verdicts.rows.into_iter().filter(|_| part.is_some()));
        }
        let all = distinct(manifest.slots.iter().map(Slot::key)).len();
        let finished = self.outcomes.values().filter(|outcome| outcome.is_ok()).count();
        if finished < all {
            warnings.push(format!(
                "These are the results of only {finished} of the experiment's {all} jobs."
            ));
            report.blocks.extend(warnings.last().cloned().map(Block::Note));
        }
        (report, distinct(warnings))
    }
}
