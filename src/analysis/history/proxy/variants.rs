//! Objects of which a proxy keeps several copies that its log does not tell apart, as under `Vary`.
//!
//! Each request is taken to ask for variant i with a chance p(i) that follows Zipf's law, and the cache to hold
//! whatever was asked for within so many records. After k requests in that span, the next finds a copy with the chance
//! of the sum of p(i) (1 - (1 - p(i))^k). The count, the exponent and the span are those of the greatest likelihood.

use std::collections::BTreeMap;

use super::visits::{Visit, by_object, is_young};
use crate::base::random::Random;
use crate::trace::{Mark, Recorded};

const COUNTS: [u8; 12] = [2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 32, 64];
const EXPONENTS: [f64; 8] = [0.0, 0.5, 0.75, 1.0, 1.25, 1.5, 2.5, 4.0];
/// The share of outcomes that have some other cause.
const NOISE: f64 = 0.005;

#[derive(Debug, Clone)]
pub(crate) struct Variants {
    /// The chance of each, the most popular first.
    chances: Vec<f64>,
}

impl Variants {
    fn zipf(count: u8, exponent: f64) -> Self {
        let weights = (1..=count).map(|rank| libm::pow(rank.into(), -exponent));
        let total: f64 = weights.clone().sum();
        Self { chances: weights.map(|weight| weight / total).collect() }
    }

    pub(crate) fn count(&self) -> u8 {
        self.chances.len() as u8
    }

    pub(crate) fn draw(&self, random: &mut Random) -> u8 {
        let mut rest = random.unit();
        let is_reached = |chance: &f64| {
            rest -= chance;
            rest < 0.0
        };
        self.chances.iter().position(is_reached).unwrap_or(0) as u8
    }

    fn chance_of_copy(&self, requests: f64) -> f64 {
        self.chances.iter().map(|chance| chance * (1.0 - libm::pow(1.0 - chance, requests))).sum()
    }

    /// The variants of one kind, if its visits show any. The log has so many `records`.
    pub(super) fn of(
        visits: &[Visit],
        youth_ms: u64,
        records: usize,
        is_warm: bool,
    ) -> Option<Self> {
        if !are_shown(visits, youth_ms) {
            return None;
        }
        let all = COUNTS.map(|count| EXPONENTS.map(|exponent| Self::zipf(count, exponent)));
        // The cache holds what the latest records asked for, whose number is that of the log times 2^(`step`/8).
        let fit = |step: i32| {
            let held = records as f64 * libm::exp2(f64::from(step) / 8.0);
            let unseen = |position: usize| {
                if is_warm { (held - position as f64).max(0.0) / records as f64 } else { 0.0 }
            };
            let tally = tally(visits, held as usize, unseen);
            let fits = all.iter().flatten().map(|own| (own.log_likelihood(&tally), step, own));
            fits.max_by(|one, other| one.0.total_cmp(&other.0)).expect("there are counts")
        };
        let best = |steps: &mut dyn Iterator<Item = i32>| {
            steps.map(fit).max_by(|one, other| one.0.total_cmp(&other.0))
        };
        let (_, rough, _) = best(&mut (-112..=16).step_by(8))?;
        best(&mut (rough - 6..=rough + 6)).map(|(_, _, variants)| variants.clone())
    }

    fn log_likelihood(&self, tally: &Tally) -> f64 {
        let of_class = |(&quarters, &[misses, copies]): (&u64, &[f64; 2])| {
            let chance = NOISE + (1.0 - 2.0 * NOISE) * self.chance_of_copy(quarters as f64 / 4.0);
            copies * libm::log(chance) + misses * libm::log(1.0 - chance)
        };
        tally.iter().map(of_class).sum()
    }
}

/// By four times the number of recent requests for their object: the visits that found no copy, and those that found one.
type Tally = BTreeMap<u64, [f64; 2]>;

/// `unseen` gives the span before the log from which copies are still held, as a share of the log's length.
fn tally(visits: &[Visit], held: usize, unseen: impl Fn(usize) -> f64) -> Tally {
    let mut tally = Tally::new();
    // An object that never finds a copy in many tries is one that is not stored.
    for own in by_object(visits).filter(|own| own.len() < 20 || own.iter().any(Visit::finds_copy)) {
        let mut oldest = 0;
        for (index, visit) in own.iter().enumerate().skip(1) {
            while oldest < index && own[oldest].position + held < visit.position {
                oldest += 1;
            }
            let recent = (index - oldest) as f64 + (own.len() - 1) as f64 * unseen(visit.position);
            let quarters = (4.0 * recent).round() as u64;
            // Four leading bits are precise enough, and keep the classes few.
            let spare = quarters.max(8).ilog2() - 3;
            tally.entry(quarters >> spare << spare).or_default()
                [usize::from(visit.finds_copy())] += 1.0;
        }
    }
    tally
}

/// Whether objects often miss just after they were fetched and then found. The hit in between shows that the copy was stored.
fn are_shown(visits: &[Visit], youth_ms: u64) -> bool {
    let is_trial = |three: &&[Visit]| {
        three[0].outcome == Recorded::Miss
            && !three[0].reply.has(Mark::Uncacheable)
            && three[1].follows
            && three[1].finds_copy()
            && three[2].follows
            && is_young(&three[0], &three[2], youth_ms)
    };
    let trials = visits.windows(3).filter(is_trial);
    let misses = trials.clone().filter(|three| three[2].is_unexplained).count();
    misses >= 10 && 30 * misses > trials.count()
}
