//! The cached objects in no order, each with a value, for policies that draw victims at random.

use crate::cpu::{prefetch, with_modern_instructions};
use crate::memory::zeroed;
use crate::policy::{Request, Setup};
use crate::random::Random;
use crate::trace::ObjectId;

pub(in crate::policy) struct Pool<T> {
    /// Each with its size, so that a sample touches nothing else.
    items: Vec<(ObjectId, f32, T)>,
    /// By id: where the object is in `items`.
    places: Vec<u32>,
    pub random: Random,
}

impl<T: Copy> Pool<T> {
    pub(in crate::policy) fn new(setup: &Setup) -> Self {
        Self {
            items: Vec::new(),
            places: zeroed(setup.objects),
            random: Random::new(setup.seed, "victims"),
        }
    }

    #[inline(always)]
    pub(in crate::policy) fn prefetch(&self, id: ObjectId) {
        prefetch(&self.places, id as usize);
    }

    #[inline(always)]
    pub(in crate::policy) fn insert(&mut self, request: &Request, value: T) {
        self.places[request.id() as usize] = self.items.len() as u32;
        self.items.push((request.id(), request.size() as i64 as f32, value));
    }

    pub(in crate::policy) fn resize(&mut self, id: ObjectId, size: u64) {
        self.items[self.places[id as usize] as usize].1 = size as f32;
    }

    #[inline(always)]
    pub(in crate::policy) fn value(&mut self, id: ObjectId) -> &mut T {
        &mut self.items[self.places[id as usize] as usize].2
    }

    #[inline(always)]
    fn remove_at(&mut self, place: usize) -> (ObjectId, T) {
        let item = self.items.swap_remove(place);
        if let Some(moved) = self.items.get(place) {
            self.places[moved.0 as usize] = place as u32;
        }
        (item.0, item.2)
    }

    pub(in crate::policy) fn remove(&mut self, id: ObjectId) -> T {
        self.remove_at(self.places[id as usize] as usize).1
    }

    #[inline(always)]
    pub(in crate::policy) fn take_any(&mut self) -> ObjectId {
        let place = self.random.below(self.items.len() as u64);
        self.remove_at(place as usize).0
    }

    /// Takes out the lowest scoring of `samples` objects drawn with replacement, or of all if there
    /// are no more than that. `score` gets the size and the value, and is not negative.
    #[inline(always)]
    pub(in crate::policy) fn take_lowest(
        &mut self,
        samples: u64,
        score: impl Fn(f32, &T) -> f32,
    ) -> (ObjectId, T) {
        const GROUP: usize = 16;
        let (items, count) = (&self.items[..], self.items.len() as u64);
        // With the score above the place in one integer, the lowest is found without a branch.
        let rank = |score: f32, place: u64| u64::from(score.to_bits()) << 32 | place;
        let ranked =
            |place: u64| rank(score(items[place as usize].1, &items[place as usize].2), place);
        let lowest = if count <= samples {
            (0..count).map(ranked).fold(u64::MAX, u64::min)
        } else {
            let mut draw = self.random.quick_draws();
            with_modern_instructions(
                #[inline(always)]
                || {
                    let (mut places, mut sample, mut scores, mut lowest) =
                        ([0; GROUP], [items[0]; GROUP], [0.0; GROUP], u64::MAX);
                    // Each step is done for a whole group, which lets the loads overlap and the sums be vectors.
                    for _ in 0..samples as usize / GROUP {
                        for at in 0..GROUP {
                            places[at] = draw(count);
                            sample[at] = items[places[at] as usize];
                        }
                        for at in 0..GROUP {
                            scores[at] = score(sample[at].1, &sample[at].2);
                        }
                        for at in 0..GROUP {
                            lowest = lowest.min(rank(scores[at], places[at]));
                        }
                    }
                    (0..samples as usize % GROUP)
                        .map(|_| ranked(draw(count)))
                        .fold(lowest, u64::min)
                },
            )
        };
        self.remove_at(lowest as u32 as usize)
    }
}
