//! Distributions of object sizes.

use crate::base::error::{Error, Result};
use crate::base::random::Random;
use crate::base::units;

/// Heavy tails are cut here, at 1 TiB.
const LARGEST: u64 = 1 << 40;

#[derive(Debug, Clone, Copy)]
pub(super) enum SizeDistribution {
    Uniform { min: u64, max: u64 },
    Lognormal { median: u64, sigma: f64 },
    Pareto { min: u64, shape: f64 },
}

impl SizeDistribution {
    pub(super) fn parse(text: &str) -> Result<Self> {
        let size = |text: &str| {
            units::bytes(text).or(text.parse().ok()).filter(|n| (1..=LARGEST).contains(n))
        };
        let real = |text: &str| text.parse().ok().filter(|x: &f64| *x > 0.0 && x.is_finite());
        let lower = text.to_ascii_lowercase();
        let parse = || match lower.split(':').collect::<Vec<_>>()[..] {
            [fixed] => Some(Self::Uniform { min: size(fixed)?, max: size(fixed)? }),
            ["uniform", min, max] if size(min) <= size(max) => {
                Some(Self::Uniform { min: size(min)?, max: size(max)? })
            }
            ["lognormal", median, sigma] => {
                Some(Self::Lognormal { median: size(median)?, sigma: real(sigma)? })
            }
            ["pareto", min, shape] => Some(Self::Pareto { min: size(min)?, shape: real(shape)? }),
            _ => None,
        };
        parse().ok_or_else(|| {
            Error::usage(
                "not a distribution of sizes from 1B to 1TiB; write 4KiB, uniform:1KiB:64KiB, \
                 lognormal:4KiB:1.5 or pareto:1KiB:1.2",
            )
        })
    }

    pub(super) fn sample(self, random: &mut Random) -> u64 {
        let size = match self {
            Self::Uniform { min, max } => return min + random.below(max - min + 1),
            Self::Lognormal { median, sigma } => median as f64 * libm::exp(sigma * random.normal()),
            Self::Pareto { min, shape } => min as f64 * libm::exp(random.exponential(1.0 / shape)),
        };
        (size.round() as u64).clamp(1, LARGEST)
    }
}
