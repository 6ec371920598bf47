//! The cached objects in no order, each with a value, for policies that draw victims at random.

use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::base::param::{Kind, Param};
use crate::base::random::Random;
use crate::policy::interface::Access;
use crate::policy::setup::Setup;
use crate::trace::ObjectId;

pub(in crate::policy) const SAMPLES: Param =
    Param::new("samples", "64", Kind::Count(1, 1 << 20), "objects compared at each eviction");

/// A sample reads only the values, and the sizes if they differ, so each has an array of its own.
pub(in crate::policy) struct Pool<T> {
    ids: Vec<ObjectId>,
    sizes: Vec<f32>,
    values: Vec<T>,
    /// By id: where the object is in those.
    places: Vec<u32>,
    pub random: Random,
}

impl<T: Copy> Pool<T> {
    pub(in crate::policy) fn new(setup: &Setup) -> Self {
        Self {
            ids: Vec::new(),
            sizes: Vec::new(),
            values: Vec::new(),
            places: zeroed(setup.objects),
            random: Random::new(setup.seed, "victims"),
        }
    }

    #[inline]
    pub(in crate::policy) fn prefetch(&self, id: ObjectId) {
        prefetch(&self.places, id as usize);
    }

    #[inline]
    pub(in crate::policy) fn insert(&mut self, access: &mut Access, value: T) {
        self.places[access.id as usize] = self.ids.len() as u32;
        self.ids.push(access.id);
        self.sizes.push(access.size as i64 as f32);
        self.values.push(value);
    }

    pub(in crate::policy) fn resize(&mut self, id: ObjectId, size: u64) {
        self.sizes[self.places[id as usize] as usize] = size as f32;
    }

    #[inline]
    pub(in crate::policy) fn value(&mut self, id: ObjectId) -> &mut T {
        &mut self.values[self.places[id as usize] as usize]
    }

    #[inline]
    fn remove_at(&mut self, place: usize) -> (ObjectId, T) {
        let (id, _) = (self.ids.swap_remove(place), self.sizes.swap_remove(place));
        if let Some(&moved) = self.ids.get(place) {
            self.places[moved as usize] = place as u32;
        }
        (id, self.values.swap_remove(place))
    }

    pub(in crate::policy) fn remove(&mut self, id: ObjectId) -> T {
        self.remove_at(self.places[id as usize] as usize).1
    }

    #[inline]
    pub(in crate::policy) fn take_any(&mut self) -> ObjectId {
        let place = self.random.below(self.ids.len() as u64);
        self.remove_at(place as usize).0
    }

    /// Takes out the lowest scoring of `samples` objects drawn with replacement, or of all if there
    /// are no more than that. `score` gets the size and the value, and is not negative.
    #[inline]
    pub(in crate::policy) fn take_lowest(
        &mut self,
        samples: u64,
        access: &mut Access,
        score: impl Fn(f32, &T) -> f32,
    ) -> (ObjectId, T) {
        let (values, sizes) = (&self.values[..], &self.sizes[..self.values.len()]);
        let place = match access.objects.layout().size_bytes > 0 {
            true => lowest(values.len() as u64, samples, &mut self.random, move |at| {
                score(sizes[at], &values[at])
            }),
            false => lowest(values.len() as u64, samples, &mut self.random, move |at| {
                score(1.0, &values[at])
            }),
        };
        self.remove_at(place)
    }
}

/// Out of line, the loop has the registers to itself.
#[inline(never)]
fn lowest(count: u64, samples: u64, random: &mut Random, score: impl Fn(usize) -> f32) -> usize {
    // With the score above the place in one integer, the lowest is found without a branch.
    let ranked = |place: u64| u64::from(score(place as usize).to_bits()) << 32 | place;

    let lowest = if count <= samples {
        (0..count).map(ranked).fold(u64::MAX, u64::min)
    } else {
        let mut draw = random.quick_draws();
        (0..samples).map(|_| ranked(draw(count))).fold(u64::MAX, u64::min)
    };
    lowest as u32 as usize
}
