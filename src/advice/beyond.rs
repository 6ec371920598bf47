//! The curve beyond the largest size that the evidence fills.
//!
//! Hit ratio is nearly straight against the logarithm of the size, and bends slowly. So the last two doublings below that size are carried
//! on, and the one before them shows how well that would have gone. A larger cache keeps objects for longer, which gains nothing on those
//! that expire first.

use std::collections::BTreeMap;

use super::findings::Range;
use super::trials::Trials;
use crate::base::error::Result;
use crate::job::Warning;
use crate::model::lifetimes_ms;
use crate::server::OVER_LIMIT;
use crate::trace::{Op, Recorded};

/// The age at which a cache evicts grows with about this power of its size, since ever more of what it meets is in it already.
pub(super) const AGE_POWER: f64 = 1.3;
/// The share by which a gain may be off just beyond the evidence, and how much that grows with each doubling.
const DOUBT: f64 = 0.22;
const DOUBT_A_DOUBLING: f64 = 0.1;
/// A gain that grows by this factor in two doublings running is taken to go on so.
const STEEP_BEND: f64 = 1.5;
/// The steps of a doubling in which gains are summed.
const STEPS: f64 = 16.0;

pub(super) struct Beyond {
    /// The size from which it goes on, and the hit ratio there.
    pub size: u64,
    pub hit_ratio: f64,
    /// Whether the server takes far more than its size in the last doubling, so that its curve there is flatter than further on.
    pub is_overrun: bool,
    /// The part of any size that holds no objects of the traffic.
    fixed: u64,
    /// The gain of the last doubling, what each next one multiplies it by, and how far off that rule was for the last.
    slope: f64,
    growth: f64,
    own_error: f64,
    /// No size takes the hit ratio above this.
    cap: f64,
    /// The age at which a cache of `size` evicts, if the trace has times.
    age_s: Option<f64>,
    /// The misses by the seconds for which their objects would then have lived.
    misses_by_life: BTreeMap<u64, u64>,
}

impl Beyond {
    pub(super) fn measure(
        trials: &mut Trials,
        size: u64,
        fixed: u64,
        cap: f64,
        age_s: Option<f64>,
    ) -> Result<Self> {
        let fixed = fixed.min(size / 2);
        let sizes = [0, 1, 2, 3].map(|halvings| fixed + ((size - fixed) >> halvings).max(1));
        let measured = trials.at_sizes(&sizes)?;
        let ratios: Vec<f64> = measured.iter().map(|trial| trial.hit_ratio).collect();
        let [last, before, first] = [0, 1, 2].map(|at| (ratios[at] - ratios[at + 1]).max(0.0));
        let bend = |earlier: f64, later: f64| ((later + 0.005) / (earlier + 0.005)).clamp(0.5, 2.0);
        let (early_bend, late_bend) = (bend(first, before), bend(before, last));
        let is_overrun = |at: usize| Warning::is_among(OVER_LIMIT, &measured[at].warnings);
        let (growth, own_error) = match early_bend.min(late_bend) {
            // Small sizes then hit more than they should, which looks like a bend.
            _ if is_overrun(2) => (1.0, 0.3 * last),
            // Where all objects are about as popular, each doubling gains twice as much as the last.
            steady @ STEEP_BEND.. => (steady, (before * early_bend - last).abs()),
            // Two doublings say little of the bend, so it is taken at half its strength.
            _ => (
                late_bend.min(STEEP_BEND).sqrt(),
                (before * early_bend.min(STEEP_BEND).sqrt() - last).abs(),
            ),
        };
        Ok(Self {
            size,
            hit_ratio: ratios[0],
            is_overrun: is_overrun(1),
            fixed,
            slope: last,
            growth,
            own_error: own_error.min(last),
            cap: cap.max(ratios[0]),
            age_s,
            misses_by_life: misses_by_life(trials),
        })
    }

    /// How many doublings `size` lies beyond.
    pub(super) fn doublings(&self, size: u64) -> f64 {
        libm::log2(size.saturating_sub(self.fixed).max(1) as f64 / (self.size - self.fixed) as f64)
            .max(0.0)
    }

    /// The share of the misses whose objects would still be alive at the age at which so large a cache evicts.
    fn alive(&self, doublings: f64) -> f64 {
        let Some(age_s) = self.age_s.filter(|_| !self.misses_by_life.is_empty()) else {
            return 1.0;
        };
        let age_s = age_s * libm::exp2(AGE_POWER * doublings);
        let alive = |(&life_s, &misses): (&u64, &u64)| {
            misses as f64 / (1.0 + (age_s / life_s as f64).powi(2))
        };
        self.misses_by_life.iter().map(alive).sum::<f64>()
            / self.misses_by_life.values().sum::<u64>() as f64
    }

    /// The share of the misses whose objects expire between these two ages.
    pub(super) fn expiring(&self, from_s: f64, until_s: f64) -> f64 {
        let between = self
            .misses_by_life
            .iter()
            .filter(|(life_s, _)| (from_s..until_s).contains(&(**life_s as f64)));
        between.map(|(_, &misses)| misses).sum::<u64>() as f64
            / self.misses_by_life.values().sum::<u64>().max(1) as f64
    }

    /// The gain between two numbers of doublings, before any cap. `weight` says how much expiry counts.
    fn sum(&self, from: f64, to: f64, weight: f64) -> f64 {
        let steps = ((to - from) * STEPS).ceil().max(1.0);
        let width = (to - from) / steps;
        let slope_at = |step: u32| {
            let at = from + (f64::from(step) + 0.5) * width;
            let alive = (self.alive(at) / self.alive(-0.5).max(1e-9)).min(1.0);
            self.slope * libm::pow(self.growth, at + 0.5) * libm::pow(alive, weight)
        };
        (0..steps as u32).map(slope_at).sum::<f64>() * width
    }

    /// The gain from one number of doublings to a larger one, before any cap. What expiring objects leave goes to the others, so the
    /// upper bound makes less of expiry.
    pub(super) fn gain(&self, from: f64, to: f64) -> Range {
        let doubt = DOUBT + DOUBT_A_DOUBLING * to;
        let own_error = 0.5 * self.own_error * (to - from);
        let value = self.sum(from, to, 1.0);
        Range {
            low: (self.sum(from, to, 1.5) * (1.0 - doubt) - own_error).max(0.0),
            value,
            high: self.sum(from, to, 0.5) * (1.0 + doubt) + own_error,
        }
    }

    /// A gain from the hit ratio `from`, within what any size can give. The last misses are the hardest to remove.
    pub(super) fn capped(&self, from: f64, gain: Range) -> Range {
        let room = (self.cap - from).max(0.0);
        Range {
            low: gain.low.min(0.6 * room),
            value: gain.value.min(0.9 * room),
            high: gain.high.min(room),
        }
    }

    /// The doublings, up to `most`, at which the curve reaches a hit ratio.
    pub(super) fn doublings_for(&self, hit_ratio: f64, most: f64) -> f64 {
        let mut steps = (0..(most * STEPS) as u32).map(|step| f64::from(step) / STEPS);
        steps.find(|&at| self.hit_ratio + self.sum(0.0, at, 1.0) >= hit_ratio).unwrap_or(most)
    }

    pub(super) fn size_at(&self, doublings: f64) -> u64 {
        self.fixed + ((self.size - self.fixed) as f64 * libm::exp2(doublings)) as u64
    }
}

/// Counts the first read of each new object that can be cached. Lifetimes are rounded to three binary digits.
fn misses_by_life(trials: &Trials) -> BTreeMap<u64, u64> {
    let trace = trials.job.trace;
    let lifetimes_ms = lifetimes_ms(&trials.job);
    let (ops, outcome_at) = (trace.ops(), trace.outcome_at());
    let mut is_met = vec![false; trace.id_bound()];
    let mut misses = BTreeMap::new();
    for position in trace.traffic() {
        let id = trace.ids()[position] as usize;
        let is_new = !std::mem::replace(&mut is_met[id], true) && id >= trace.traffic().start;
        if is_new
            && ops.get(position) == Op::Read
            && !matches!(outcome_at(position), Recorded::Bypass | Recorded::Unfilled)
        {
            let life_s = lifetimes_ms[id].div_ceil(1000).max(1);
            let spare_bits = life_s.ilog2().saturating_sub(2);
            *misses.entry(life_s >> spare_bits << spare_bits).or_default() += 1;
        }
    }
    misses
}
