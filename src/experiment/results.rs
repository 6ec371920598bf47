//! What an experiment's jobs came to.

use std::collections::HashMap;

use super::claims::Verdict;
use super::manifest::{Manifest, Slot};
use super::means;
use super::place::Placed;
use crate::base::error::{Error, Result};
use crate::base::groups::grouped_by;
use crate::base::row::Row;
use crate::job::Outcome;

pub(crate) struct Results {
    pub(crate) manifest: Manifest,
    /// By the keys of the trace and the job. The jobs of other shards are absent.
    pub(crate) outcomes: HashMap<(String, String), Result<Outcome>>,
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
    pub(crate) fn placed(&self, sweep: usize, groups: &[Vec<&Slot>], by_seed: bool) -> Vec<Placed> {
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

    pub(crate) fn sweep_field(&self, sweep: usize) -> Row {
        let name = self.manifest.sweeps[sweep].name.as_str();
        if name.is_empty() { Row::default() } else { Row::default().with("sweep", name) }
    }

    /// One for each of the experiment's claims.
    pub(crate) fn verdicts(&self) -> Vec<Verdict> {
        let (groups, row_of) =
            (self.manifest.groups(), |slot: &Slot| Some(&self.outcome(slot)?.row));
        self.manifest.claims.iter().map(|claim| claim.judge(&groups, &row_of)).collect()
    }
}
