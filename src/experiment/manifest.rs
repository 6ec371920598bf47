//! The jobs of an experiment and how to present them: all that a report needs beside their results.
//!
//! Results folders store this, so its fields are part of their format.

use serde::{Deserialize, Serialize};

use super::claims::Claim;
use super::place::Place;
use super::tables::View;
use crate::base::groups::grouped_by;

/// The version of a results folder's layout.
pub(super) const FORMAT: u32 = 1;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Manifest {
    pub format: u32,
    /// The version of the program that ran it.
    pub program: String,
    pub name: String,
    pub baseline: Option<String>,
    pub sweeps: Vec<View>,
    pub claims: Vec<Claim>,
    /// In the order of the rows.
    pub slots: Vec<Slot>,
}

/// One job as one sweep asks for it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Slot {
    pub sweep: usize,
    /// The keys of the trace and of the job on it.
    pub trace: String,
    pub job: String,
    pub seed: u64,
    pub place: Place,
}

pub(super) fn digest(text: &str) -> String {
    format!("{:016x}", twox_hash::XxHash3_64::oneshot(text.as_bytes()))
}

impl Slot {
    pub(super) fn key(&self) -> (String, String) {
        (self.trace.clone(), self.job.clone())
    }

    pub(super) fn describe(&self) -> String {
        format!("{}, seed {}", self.place.describe(), self.seed)
    }
}

impl Manifest {
    /// The replications of each place in each sweep. One that was asked for twice counts once.
    pub(super) fn groups(&self) -> Vec<Vec<&Slot>> {
        let groups = grouped_by(&self.slots, |slot| (slot.sweep, slot.place.describe()));
        groups
            .into_iter()
            .map(|group| {
                grouped_by(group, |slot| slot.seed).into_iter().map(|same| same[0]).collect()
            })
            .collect()
    }

    pub(super) fn has_the_jobs_of(&self, other: &Self) -> bool {
        self.slots.iter().map(Slot::key).eq(other.slots.iter().map(Slot::key))
    }
}
