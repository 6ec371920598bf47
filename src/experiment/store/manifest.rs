//! The jobs of an experiment and how to present them: all that a report needs beside their results.
//!
//! Results folders store this, so its fields are part of their format.

use serde::{Deserialize, Serialize};

use crate::base::groups::grouped_by;
use crate::experiment::configuration::Configuration;

/// The version of a results folder's layout.
pub(crate) const FORMAT: u32 = 1;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub format: u32,
    /// The version of the program that ran it.
    pub program: String,
    pub name: String,
    pub baseline: Option<String>,
    pub sweeps: Vec<SweepLayout>,
    pub claims: Vec<Claim>,
    /// They stand in the order of the rows.
    #[serde(rename = "slots")]
    pub planned_jobs: Vec<PlannedJob>,
}

/// One job as one sweep asks for it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct PlannedJob {
    pub sweep: usize,
    /// The keys of the trace and of the job on it.
    pub trace: String,
    pub job: String,
    pub seed: u64,
    #[serde(rename = "place")]
    pub config: Configuration,
}

pub(crate) fn digest(text: &str) -> String {
    format!("{:016x}", twox_hash::XxHash3_64::oneshot(text.as_bytes()))
}

impl PlannedJob {
    pub(crate) fn key(&self) -> (String, String) {
        (self.trace.clone(), self.job.clone())
    }

    pub(crate) fn describe(&self) -> String {
        format!("{}, seed {}", self.config.describe(), self.seed)
    }
}

impl Manifest {
    /// The replications of each configuration in each sweep. One that was asked for twice counts once.
    pub(crate) fn groups(&self) -> Vec<Vec<&PlannedJob>> {
        let groups =
            grouped_by(&self.planned_jobs, |planned| (planned.sweep, planned.config.describe()));
        groups
            .into_iter()
            .map(|group| {
                grouped_by(group, |planned| planned.seed).into_iter().map(|same| same[0]).collect()
            })
            .collect()
    }

    pub(crate) fn has_the_jobs_of(&self, other: &Self) -> bool {
        self.planned_jobs
            .iter()
            .map(PlannedJob::key)
            .eq(other.planned_jobs.iter().map(PlannedJob::key))
    }
}

/// How results are to be shown.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct SweepLayout {
    pub name: String,
    /// `size` or a setting. By default the first of them that varies.
    pub across: Option<String>,
    /// The fields to show and to chart. By default the model's own choice.
    pub metrics: Vec<String>,
    /// Fields, each with the name of its chart.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub figures: Vec<(String, String)>,
    /// The policy by whose value the first metric is divided.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub relative_to: Option<String>,
}

/// That a field, or its ratio between two jobs, lies within bounds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Claim {
    pub text: String,
    /// The claimed figure, in words.
    pub expected: Option<String>,
    /// The places of the sweeps that it is about. If there are none, it is about all.
    pub sweeps: Vec<usize>,
    pub field: String,
    pub of: Selector,
    /// How the job to divide by differs. If this is empty and there is no `over_sweep`, the claim is of no ratio.
    pub over: Selector,
    pub at_least: Option<f64>,
    pub at_most: Option<f64>,
    /// Whether the bounds are for the largest case, and not for all.
    pub largest_only: bool,
    /// The figure or section that makes it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    /// Whether it is the experimenter's own, and not a claim of the work that is reproduced.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_finding: bool,
    /// The sweep of the job to divide by, if it is another.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub over_sweep: Option<usize>,
    /// Any further sweeps that it may be in.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub more_over_sweeps: Vec<usize>,
    /// How the case differs by whose value each case's is divided in turn, if it is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub against: Option<Selector>,
    /// The coordinates that the work leaves open, where `sweep` is one too. Each choice of them is judged on its own.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unstated: Vec<String>,
}

/// Coordinates of a configuration, each with the values that it may have.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Selector(pub Vec<(String, Vec<String>)>);
