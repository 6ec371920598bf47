//! What is asked of `advise`, and what it finds.

use crate::job::{Capacity, Warning};
use crate::model::MissCauses;

#[derive(Debug, Clone, Default)]
pub(crate) struct Question {
    /// A policy, as `-p` takes it.
    pub server: Option<String>,
    pub current_size: Option<String>,
    pub current_hit_ratio: Option<f64>,
    pub target_hit_ratio: Option<f64>,
    /// Whether to measure enough sizes for a chart.
    pub wants_curve: bool,
}

/// The result of one replay of the log.
#[derive(Debug, Clone)]
pub(crate) struct Trial {
    pub policy: String,
    pub size: Capacity,
    /// The share of the reads that hit, which is what a server reports.
    pub hit_ratio: f64,
    /// For each twentieth of the trace: the second or the request at which it starts, and its hit ratio.
    pub over_time: Vec<(f64, f64)>,
    /// The share of the trace that had passed when it first evicted.
    pub filled_after: Option<f64>,
    pub warnings: Vec<Warning>,
}

/// Where the present size comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SizeBasis {
    Given,
    /// It is the size at which the model comes nearest to the recorded hit ratio.
    Inferred,
    /// No hit ratio is recorded, or the model is above it at every size.
    Assumed,
}

/// Something that the operator could change.
#[derive(Debug, Clone)]
pub(crate) struct Choice {
    pub name: String,
    pub trial: Trial,
    /// What to tell the server, if it is known.
    pub config: Option<String>,
    /// How it changes what users are served.
    pub caveat: Option<&'static str>,
    /// The flags with which `replay` repeats it, beside the policy and the size.
    pub flags: String,
    pub is_size: bool,
    /// Whether the log is too short to show all that it gains.
    pub is_understated: bool,
}

#[derive(Debug, Clone)]
pub(crate) enum TargetStatus {
    /// The size that reaches it is among the choices.
    Reached,
    AboveCeiling,
    /// The log is too short to judge the size that seems to reach it.
    Unproven(Capacity),
}

pub(crate) struct Advice {
    pub trace: String,
    pub duration_s: Option<f64>,
    /// Whether the server was recognized by its log, and not named by the user.
    pub is_detected: bool,
    /// Whether the first half of the log only fills the cache.
    pub skips_half: bool,
    pub recorded_hit_ratio: Option<f64>,
    pub basis: SizeBasis,
    pub now: Trial,
    /// The size that would explain the recorded ratio, if the given one does not.
    pub explaining_size: Option<Capacity>,
    pub causes: MissCauses,
    pub is_too_short: bool,
    /// The choice with the highest hit ratio comes first.
    pub choices: Vec<Choice>,
    pub target: Option<(f64, TargetStatus)>,
    /// Plain LRU, and the best general policy, at the present size.
    pub general: Option<[Trial; 2]>,
    /// The server at each size that was tried.
    pub curve: Vec<Trial>,
}

impl Advice {
    /// A model that is further from the log than this is not of the real cache.
    pub(super) const TOLERANCE: f64 = 0.02;

    /// How far the model is above the log, if that is too far.
    pub(crate) fn mismatch(&self) -> Option<f64> {
        Some(self.now.hit_ratio - self.recorded_hit_ratio?)
            .filter(|gap| gap.abs() > Self::TOLERANCE)
    }
}
