//! What an experiment's jobs came to.

use std::collections::HashMap;

use super::claims::Verdict;
use super::configuration::ConfiguredOutcome;
use super::means;
use super::store::manifest::{Manifest, PlannedJob};
use crate::base::error::{Error, Result};
use crate::base::groups::grouped_by;
use crate::base::row::Row;
use crate::job::Outcome;

pub(crate) struct Results {
    pub(crate) manifest: Manifest,
    /// Each stands under the keys of its trace and its job. The jobs of other shards are absent.
    pub(crate) outcomes: HashMap<(String, String), Result<Outcome>>,
}

impl Results {
    fn outcome(&self, planned: &PlannedJob) -> Option<&Outcome> {
        self.outcomes.get(&planned.key())?.as_ref().ok()
    }

    pub(crate) fn job_count(&self) -> usize {
        self.outcomes.len()
    }

    /// An error for each job that has no result, which names that job.
    pub(crate) fn failures(&self) -> Vec<Error> {
        let planned_jobs = grouped_by(&self.manifest.planned_jobs, |planned| planned.key());
        let failure = |planned: &PlannedJob| {
            let error = self.outcomes.get(&planned.key())?.as_ref().err()?.clone();
            Some(error.at(planned.describe()))
        };
        planned_jobs.iter().filter_map(|same| failure(same[0])).collect()
    }

    /// The results of one sweep, with the fields of their workloads.
    pub(crate) fn of_sweep(
        &self,
        sweep: usize,
        groups: &[Vec<&PlannedJob>],
        by_seed: bool,
    ) -> Vec<ConfiguredOutcome> {
        let mut configured = Vec::new();
        for group in groups.iter().filter(|group| group[0].sweep == sweep) {
            let config = &group[0].config;
            let named = |outcome: &Outcome| {
                let row = self
                    .sweep_field(sweep)
                    .with("trace", config.trace.as_str())
                    .followed_by(config.workload.clone());
                let rest = outcome.row.fields().filter(|field| field.0 != "trace");
                Outcome::new(
                    rest.fold(row, |row, (name, value)| row.with(name.to_owned(), value.clone())),
                    outcome.warnings.clone(),
                )
            };
            let outcomes: Vec<Outcome> =
                group.iter().filter_map(|planned| self.outcome(planned)).map(named).collect();
            if by_seed {
                configured.extend(outcomes.into_iter().map(|outcome| (config.clone(), outcome)));
            } else if !outcomes.is_empty() {
                configured.push((config.clone(), means::combine(&outcomes)));
            }
        }
        configured
    }

    pub(crate) fn sweep_field(&self, sweep: usize) -> Row {
        let name = self.manifest.sweeps[sweep].name.as_str();
        if name.is_empty() { Row::default() } else { Row::default().with("sweep", name) }
    }

    /// A verdict for each of the experiment's claims, in their order.
    pub(crate) fn verdicts(&self) -> Vec<Verdict> {
        let (groups, row_of) =
            (self.manifest.groups(), |planned: &PlannedJob| Some(&self.outcome(planned)?.row));
        self.manifest.claims.iter().map(|claim| claim.judge(&groups, &row_of)).collect()
    }
}
