//! What `advise` finds.

use crate::job::{Capacity, Warning};
use crate::model::MissCauses;
use crate::server::handbook::{Assumption, Config, Handbook};

/// The result of one replay of the log.
#[derive(Debug, Clone)]
pub(crate) struct Trial {
    pub policy: String,
    /// The cache model's settings, as flags of `replay`.
    pub flags: String,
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
    /// It was given as a share of the footprint, which is no setting of a server.
    Share,
    /// It is the size at which the model comes nearest to the recorded hit ratio.
    Inferred,
    /// No hit ratio is recorded, or the model is above it at every size.
    Assumed,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ChoiceKind {
    Size,
    Setting,
    /// One that the user asked for.
    Tried,
    /// A change that would gain, and that the log cannot show to be safe. It has no line.
    Question,
}

/// Something that the operator could change.
#[derive(Debug, Clone)]
pub(crate) struct Choice {
    pub name: String,
    pub kind: ChoiceKind,
    pub trial: Trial,
    pub config: Config,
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
    pub handbook: &'static Handbook,
    pub assumption: Option<Assumption>,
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
    /// The choice with the highest hit ratio comes first, and the questions come last.
    pub choices: Vec<Choice>,
    /// Each change that was asked for and has no choice, with the reason.
    pub unanswered: Vec<(String, String)>,
    pub target: Option<(f64, TargetStatus)>,
    /// Plain LRU, and the best general policy, at the present size.
    pub general: Option<[Trial; 2]>,
    /// The server at each size that was tried.
    pub curve: Vec<Trial>,
}

impl Advice {
    /// A model that is further from the log than this is not of the real cache.
    pub(super) const TOLERANCE: f64 = 0.02;
    /// A smaller gain is within the error of the models.
    pub(crate) const LEAST_GAIN: f64 = 0.002;

    /// Whether the present size is not known to be the real one. Other sizes then mean something only beside it.
    pub(crate) fn is_size_guessed(&self) -> bool {
        self.basis != SizeBasis::Given
    }

    pub(crate) fn gain(&self, trial: &Trial) -> f64 {
        trial.hit_ratio - self.now.hit_ratio
    }

    /// How far the model is above the log, if that is too far.
    pub(crate) fn mismatch(&self) -> Option<f64> {
        Some(self.now.hit_ratio - self.recorded_hit_ratio?)
            .filter(|gap| gap.abs() > Self::TOLERANCE)
    }
}
