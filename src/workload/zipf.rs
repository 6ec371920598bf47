//! Zipf's law: the key of rank r is asked for in proportion to 1 / r^alpha.

use super::declaration::{Generator, Workload};
use super::pattern::{OBJECTS, Pattern, pattern_params};
use crate::base::param::{Kind, Param};
use crate::base::random::Random;
use crate::base::registry::RegistryEntry;

pub(super) const ALPHA: Param =
    Param::new("alpha", "1", Kind::Real(0.0, 10.0), "the skew; 0 is uniform");

pub(super) const WORKLOAD: Workload = Workload {
    entry: RegistryEntry {
        name: "zipf",
        about: "a few keys are very popular, and a long tail is not",
        params: pattern_params![OBJECTS, ALPHA],
    },
    generator: Generator::Pattern(|params| {
        let objects = params.count(&OBJECTS);
        let zipf = Zipf::new(objects, params.real(&ALPHA));
        Ok(Pattern { objects, pick: Box::new(move |random| zipf.sample(random)) })
    }),
};

/// Samples by rejection-inversion (Hörmann and Derflinger, 1996), in constant time and memory:
/// draw x under the curve x^-alpha, round it to a rank, and keep it if it lies in the part of
/// that rank's strip whose area is the rank's weight.
pub(super) struct Zipf {
    ranks: f64,
    alpha: f64,
    least_area: f64,
    most_area: f64,
}

impl Zipf {
    pub(super) fn new(ranks: u64, alpha: f64) -> Self {
        let mut zipf = Self { ranks: ranks as f64, alpha, least_area: 0.0, most_area: 0.0 };
        zipf.least_area = zipf.area_to(1.5) - 1.0;
        zipf.most_area = zipf.area_to(zipf.ranks + 0.5);
        zipf
    }

    /// The area under the curve from 1 to `x`, in a form that stays precise as alpha nears 1.
    fn area_to(&self, x: f64) -> f64 {
        let power = 1.0 - self.alpha;
        if power == 0.0 { libm::log(x) } else { libm::expm1(power * libm::log(x)) / power }
    }

    fn x_at(&self, area: f64) -> f64 {
        let power = 1.0 - self.alpha;
        libm::exp(if power == 0.0 { area } else { libm::log1p((power * area).max(-1.0)) / power })
    }

    /// Draws a rank, counted from 0.
    pub(super) fn sample(&self, random: &mut Random) -> u64 {
        loop {
            let area = self.least_area + random.unit() * (self.most_area - self.least_area);
            let x = self.x_at(area);
            let rank = libm::floor(x + 0.5).clamp(1.0, self.ranks);
            // The upper half of a strip has less area than the rank's weight, so it is all kept.
            if x >= rank || area >= self.area_to(rank + 0.5) - libm::pow(rank, -self.alpha) {
                return rank as u64 - 1;
            }
        }
    }
}
