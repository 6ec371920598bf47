//! Seeded randomness that is the same on every platform.
//!
//! The bits come from xoshiro256++. Distributions use `libm`, not the platform's mathematics
//! library, whose last digits vary.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

pub(crate) struct Random(Xoshiro256PlusPlus);

impl Random {
    /// Streams with different names are unrelated, so adding a use of one never moves another.
    pub(crate) fn new(seed: u64, stream: &str) -> Self {
        let mixed = twox_hash::XxHash3_64::oneshot_with_seed(seed, stream.as_bytes());
        Self(Xoshiro256PlusPlus::seed_from_u64(mixed))
    }

    /// The stream that belongs to one key, wherever and however often it is asked for.
    pub(crate) fn for_key(seed: u64, key: u64) -> Self {
        let mixed = twox_hash::XxHash3_64::oneshot_with_seed(seed, &key.to_le_bytes());
        Self(Xoshiro256PlusPlus::seed_from_u64(mixed))
    }

    /// Uniform in `0..bound`. The bias is below `bound` / 2^64.
    pub(crate) fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.0.next_u64()) * u128::from(bound)) >> 64) as u64
    }

    /// A burst of draws below any 32-bit bound, from a linear congruential generator that is seeded
    /// here. It is good enough for picking a sample, and several times faster.
    #[inline]
    pub(crate) fn quick_draws(&mut self) -> impl FnMut(u64) -> u64 + use<> {
        let mut state = self.0.next_u64();
        move |bound| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            ((state >> 32) * bound) >> 32
        }
    }

    /// Uniform in [0, 1).
    pub(crate) fn unit(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    pub(crate) fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    pub(crate) fn exponential(&mut self, mean: f64) -> f64 {
        -mean * libm::log(1.0 - self.unit())
    }

    /// Standard normal, by the Box-Muller transform.
    pub(crate) fn normal(&mut self) -> f64 {
        libm::sqrt(self.exponential(2.0)) * libm::cos(std::f64::consts::TAU * self.unit())
    }
}
