//! AdaptSize (Berger, Sitaraman and Harchol-Balter, NSDI 2017): a miss is admitted with the chance
//! exp(-size / c), and c is tuned on a Markov model of an LRU cache.
//!
//! The model runs over classes of objects of about one size and rate, where the authors' runs over each object.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use crate::base::random::Random;
use crate::trace::ObjectId;

/// Requests between two tunings.
const INTERVAL: u64 = 30_000;
/// The weight of an object's earlier rate, and the rate under which it is forgotten.
const MEMORY: f64 = 0.3;
const LEAST_RATE: f64 = 0.1;

#[derive(Default)]
struct Tracked {
    size: f64,
    /// In requests between two tunings. It is 0 before the object's first one.
    rate: f64,
    requests: f64,
}

/// So many objects, with their mean size and rate.
#[derive(Default)]
struct Class {
    objects: f64,
    size: f64,
    rate: f64,
}

pub(super) struct AdaptSize {
    capacity: f64,
    scale: f64,
    tracked: IndexMap<ObjectId, Tracked, hashbrown::DefaultHashBuilder>,
    tracked_bytes: f64,
    requests: u64,
    random: Random,
}

impl AdaptSize {
    pub(super) fn new(capacity: u64, random: Random) -> Self {
        let (capacity, tracked) = (capacity as f64, IndexMap::default());
        Self { capacity, scale: 32768.0, tracked, tracked_bytes: 0.0, requests: 0, random }
    }

    pub(super) fn observe(&mut self, id: ObjectId, size: u64) {
        let object = self.tracked.entry(id).or_default();
        self.tracked_bytes += size as f64 - std::mem::replace(&mut object.size, size as f64);
        object.requests += 1.0;
        self.requests += 1;
        if self.requests.is_multiple_of(INTERVAL) && self.tracked_bytes > 3.0 * self.capacity {
            let classes = self.take_stock();
            self.scale = libm::exp2(best(
                |log| hits(&classes, libm::exp2(log), self.capacity),
                libm::log2(self.capacity),
            ));
        }
    }

    pub(super) fn admits(&mut self, size: u64) -> bool {
        self.random.chance(libm::exp(-(size as f64) / self.scale))
    }

    /// Ends an interval.
    fn take_stock(&mut self) -> Vec<Class> {
        // The exponent and two more bits: neighbours differ by at most a quarter.
        let rough = |value: f64| value.to_bits() >> 50;
        let mut classes = BTreeMap::<_, Class>::new();
        self.tracked.retain(|_, object| {
            let weight = if object.rate == 0.0 { 0.0 } else { MEMORY };
            object.rate =
                weight * object.rate + (1.0 - weight) * std::mem::take(&mut object.requests);
            object.rate >= LEAST_RATE
        });
        for &Tracked { size, rate, .. } in self.tracked.values() {
            let class = classes.entry((rough(size), rough(rate))).or_default();
            *class = Class {
                objects: class.objects + 1.0,
                size: class.size + size,
                rate: class.rate + rate,
            };
        }
        self.tracked_bytes = classes.values().map(|class| class.size).sum();
        let mean = |Class { objects, size, rate }| Class {
            objects,
            size: size / objects,
            rate: rate / objects,
        };
        classes.into_values().map(mean).collect()
    }
}

/// The model's hits in an interval, under the parameter `scale`.
fn hits(classes: &[Class], scale: f64, capacity: f64) -> f64 {
    let chances: Vec<f64> = classes.iter().map(|class| libm::exp(-class.size / scale)).collect();
    // The sum of `weight` over the objects that are cached, if one stays for `time` after a request.
    let cached = |time: f64, weight: fn(&Class) -> f64| -> f64 {
        let share = |(class, chance): (&Class, &f64)| {
            let odds = chance * libm::expm1((class.rate * time).min(150.0));
            class.objects * weight(class) * odds / (1.0 + odds)
        };
        classes.iter().zip(&chances).map(share).sum()
    };
    let inflow = classes
        .iter()
        .zip(&chances)
        .map(|(class, chance)| class.objects * class.rate * class.size * chance);
    let mut time = (capacity / inflow.sum::<f64>()).min(1e70);
    for _ in 0..20 {
        time = (time * capacity / cached(time, |class| class.size)).min(1e70);
    }
    cached(time, |class| class.rate)
}

/// Where `worth` is highest, from 0 to `top`: the best of a coarse grid, refined by golden sections.
fn best(worth: impl Fn(f64) -> f64, top: f64) -> f64 {
    const GOLDEN: f64 = 0.618_033_988_75;
    let grid = (0..).map(|step| f64::from(2 + 4 * step)).take_while(|&log| log < top.max(3.0));
    let coarse = grid
        .map(|log| (worth(log), log))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(2.0, |best| best.1);
    let (mut low, mut high) = ((coarse - 4.0).max(0.0), (coarse + 4.0).min(top.max(3.0)));
    for _ in 0..15 {
        let (left, right) = (high - GOLDEN * (high - low), low + GOLDEN * (high - low));
        if worth(left) > worth(right) { high = right } else { low = left }
    }
    (low + high) / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_finds_a_peak_between_the_points_of_its_grid() {
        for peak in [0.7, 7.3, 19.9] {
            assert!((best(|log| -(log - peak) * (log - peak), 20.0) - peak).abs() < 0.01);
        }
    }

    #[test]
    fn a_model_that_admits_all_of_equal_objects_holds_its_share_of_them() {
        let classes = [Class { objects: 1000.0, size: 10.0, rate: 3.0 }];
        assert!((hits(&classes, 1e12, 2500.0) - 750.0).abs() < 0.01);
    }
}
