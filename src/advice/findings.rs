//! What `advise` finds.

use super::families::FamilyAdvice;
use super::money::Prices;
use crate::job::{Capacity, Warning};
use crate::model::MissCauses;
use crate::server::handbook::{Assumption, Config, Handbook};
use crate::server::{OVER_LIMIT, REFUSED_WRITES};

/// The result of one replay of the log.
#[derive(Debug, Clone)]
pub(crate) struct Trial {
    pub policy: String,
    /// The cache model's settings, as flags of `replay`.
    pub flags: String,
    pub size: Capacity,
    /// The share of the reads that hit, which is what a server reports.
    pub hit_ratio: f64,
    /// What a miss brings from the origin on average, if objects have sizes.
    pub bytes_per_miss: Option<f64>,
    /// For each twentieth of the trace: the second or the request at which it starts, and its hit ratio.
    pub over_time: Vec<(f64, f64)>,
    /// The share of the trace that had passed when it first evicted.
    pub filled_after: Option<f64>,
    pub warnings: Vec<Warning>,
}

/// A figure, and the bounds within which nine real results in ten lie.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Range {
    pub low: f64,
    pub value: f64,
    pub high: f64,
}

impl Range {
    pub(super) fn around(value: f64, error: f64) -> Self {
        Self { low: value - error, value, high: value + error }
    }

    pub(super) fn map(self, change: impl Fn(f64) -> f64) -> Self {
        let (one, other) = (change(self.low), change(self.high));
        Self { low: one.min(other), value: change(self.value), high: one.max(other) }
    }

    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            low: self.low + other.low,
            value: self.value + other.value,
            high: self.high + other.high,
        }
    }

    pub(super) fn including(self, value: f64) -> Self {
        Self { low: self.low.min(value), high: self.high.max(value), ..self }
    }

    pub(super) fn width(self) -> f64 {
        self.high - self.low
    }
}

/// What is predicted of the cache, as it is or after one change.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Estimate {
    pub hit_ratio: Range,
    /// The hit ratio less the present one. It leaves out the doubt that the two share, so its range is narrower.
    pub gain: Range,
    /// Whether it lies beyond what the evidence fills.
    pub is_extrapolated: bool,
}

/// Where the present size comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SizeBasis {
    /// The user or the server's state has given it.
    Given,
    /// The server has no limit, and the size is what it has in use.
    Unlimited,
    /// It was given as a share of the footprint, which is no setting of a server.
    Share,
    /// It is the size at which the model comes nearest to the recorded hit ratio.
    Inferred,
    /// No hit ratio is recorded, or the model is above it at every size.
    Assumed,
}

impl SizeBasis {
    /// Whether the size is not known to be the real one. Other sizes then mean something only beside it.
    pub(crate) fn is_guess(self) -> bool {
        !matches!(self, Self::Given | Self::Unlimited)
    }
}

/// How the model has stood up to what is known of the server. The worst comes last.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Trust {
    Checked,
    Unchecked,
    Mismatch,
}

impl Trust {
    pub(crate) fn name(self) -> &'static str {
        ["checked", "unchecked", "mismatch"][self as usize]
    }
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
    /// Beyond the evidence there is no replay, and this is the nearest one under the size in question.
    pub trial: Trial,
    pub estimate: Estimate,
    pub config: Config,
    /// Whether nothing but its figures speaks against it, so that it can be recommended.
    pub is_safe: bool,
}

impl Choice {
    /// Whether it is listed above the present cache.
    pub(crate) fn precedes_now(&self) -> bool {
        self.kind != ChoiceKind::Question && self.estimate.gain.value > 0.0
    }
}

/// The size below which a server cannot hold what it may not evict.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Floor {
    pub bytes: u64,
    /// The part of it that is no keys.
    pub own_bytes: u64,
    pub pinned_keys: u64,
    /// Whether its policy evicts nothing at all.
    pub pins_all: bool,
}

/// What a capture would need to fill the present cache.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shortfall {
    /// How many times as long it would have to be, and how long that is.
    pub factor: f64,
    pub duration_s: Option<f64>,
}

#[derive(Clone)]
pub(crate) struct Advice {
    pub trace: String,
    /// How many servers it speaks for. Sizes are those of each, and rates and costs those of all.
    pub nodes: u64,
    pub reads: u64,
    pub duration_s: Option<f64>,
    pub reads_per_s: Option<f64>,
    pub handbook: &'static Handbook,
    pub assumption: Option<Assumption>,
    /// Whether the server was recognized by its evidence, and not named by the user.
    pub is_detected: bool,
    /// Whether the first half of the log only fills the cache.
    pub skips_half: bool,
    /// The keys of the server's contents, and what they take with the server's own memory.
    pub keys: Option<u64>,
    pub used_bytes: Option<u64>,
    /// Whether it is known to use much less than its size.
    pub has_spare_room: bool,
    pub floor: Option<Floor>,
    pub recorded_hit_ratio: Option<f64>,
    pub basis: SizeBasis,
    pub trust: Trust,
    /// The model at the present size, and what is made of that.
    pub now: Trial,
    pub present: Estimate,
    /// There are none without traffic.
    pub causes: Option<MissCauses>,
    pub shortfall: Option<Shortfall>,
    /// The choice with the highest hit ratio comes first, and the questions come last.
    pub choices: Vec<Choice>,
    /// The place of the one that is recommended.
    pub recommended: Option<usize>,
    /// What could change the verdict. Why there is a mismatch comes first.
    pub warnings: Vec<String>,
    pub target_hit_ratio: Option<f64>,
    pub prices: Prices,
    /// Plain LRU and the best general policy at the present size, for a cache that is free to choose.
    pub general: Option<[Trial; 2]>,
    pub families: Vec<FamilyAdvice>,
    /// Sizes for a chart, and the largest that the evidence fills.
    pub curve: Vec<(Trial, Estimate)>,
    pub evidence_ends: Option<u64>,
}

impl Advice {
    /// A smaller gain is within the error of the models.
    pub(crate) const LEAST_GAIN: f64 = 0.002;
    /// Fewer do not show that nothing is to be gained.
    pub(crate) const FEWEST_READS: u64 = 1000;

    /// The misses after a change, as a share of the present ones more. There is none if nothing misses now.
    pub(crate) fn more_misses(&self, estimate: &Estimate) -> Option<Range> {
        let misses = 1.0 - self.present.hit_ratio.value;
        (misses >= 1e-4).then(|| estimate.gain.map(|gain| (-gain / misses).max(-1.0)))
    }

    pub(crate) fn misses_per_s(&self, hit_ratio: f64) -> Option<f64> {
        Some(self.reads_per_s? * (1.0 - hit_ratio).clamp(0.0, 1.0)).filter(|rate| rate.is_finite())
    }

    pub(crate) fn origin_bytes_per_s(&self, trial: &Trial, hit_ratio: f64) -> Option<f64> {
        Some(self.misses_per_s(hit_ratio)? * trial.bytes_per_miss?)
    }

    /// The sum of what has a price, if the evidence tells all of it.
    pub(crate) fn monthly_cost(&self, trial: &Trial, hit_ratio: f64) -> Option<f64> {
        let is_unlimited = self.basis == SizeBasis::Unlimited && trial.size == self.now.size;
        let size = self.used_bytes.filter(|_| is_unlimited).unwrap_or(trial.size.amount);
        let bytes = (trial.size.in_bytes && !self.basis.is_guess())
            .then_some(self.nodes as f64 * size as f64);
        self.prices.monthly(
            bytes,
            self.misses_per_s(hit_ratio),
            self.origin_bytes_per_s(trial, hit_ratio),
        )
    }

    /// What a change saves in a month. It is negative if it costs.
    pub(crate) fn saving(&self, trial: &Trial, estimate: &Estimate) -> Option<Range> {
        let now = self.present.hit_ratio.value;
        let before = self.monthly_cost(&self.now, now)?;
        self.monthly_cost(trial, now)?;
        Some(
            estimate
                .gain
                .map(|gain| before - self.monthly_cost(trial, now + gain).unwrap_or(before)),
        )
    }

    /// Whether the evidence is good enough to say that no change is worth making.
    pub(crate) fn is_best_left(&self) -> bool {
        let misses_target =
            self.target_hit_ratio.is_some_and(|target| self.present.hit_ratio.value < target);
        self.recommended.is_none()
            && self.trust == Trust::Checked
            && self.shortfall.is_none()
            && self.reads >= Self::FEWEST_READS
            && !misses_target
    }

    /// Whether another size is what it seems. At a smaller one the server may take far more than that, or fail requests.
    pub(super) fn is_sound_size(&self, trial: &Trial) -> bool {
        let has = |kind| Warning::is_among(kind, &trial.warnings);
        trial.size.amount > self.now.size.amount || !(has(OVER_LIMIT) || has(REFUSED_WRITES))
    }

    /// Puts the choices in their order.
    pub(super) fn rank(&mut self) {
        let is_question = |choice: &Choice| choice.kind == ChoiceKind::Question;
        self.choices.sort_by(|a, b| {
            let by_gain = b.estimate.gain.value.total_cmp(&a.estimate.gain.value);
            is_question(a)
                .cmp(&is_question(b))
                .then(by_gain)
                .then(a.trial.size.amount.cmp(&b.trial.size.amount))
        });
    }

    /// Says that there is no figure for a change that was asked for.
    pub(super) fn decline(&mut self, text: &str, reason: &str) {
        self.warnings.push(format!("There is no figure for \"{text}\": {reason}."));
    }
}
