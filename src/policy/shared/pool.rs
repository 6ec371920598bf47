//! The cached objects in no order, each with a value, for policies that draw victims at random.

use crate::policy::Setup;
use crate::random::Random;
use crate::trace::ObjectId;

pub(in crate::policy) struct Pool<T> {
    items: Vec<(ObjectId, T)>,
    /// By id: where the object is in `items`.
    places: Vec<u32>,
    pub random: Random,
}

impl<T> Pool<T> {
    pub(in crate::policy) fn new(setup: &Setup) -> Self {
        Self {
            items: Vec::new(),
            places: vec![0; setup.objects],
            random: Random::new(setup.seed, "victims"),
        }
    }

    #[inline(always)]
    pub(in crate::policy) fn insert(&mut self, id: ObjectId, value: T) {
        self.places[id as usize] = self.items.len() as u32;
        self.items.push((id, value));
    }

    #[inline(always)]
    pub(in crate::policy) fn value(&mut self, id: ObjectId) -> &mut T {
        &mut self.items[self.places[id as usize] as usize].1
    }

    #[inline(always)]
    fn remove_at(&mut self, place: usize) -> (ObjectId, T) {
        let item = self.items.swap_remove(place);
        if let Some(moved) = self.items.get(place) {
            self.places[moved.0 as usize] = place as u32;
        }
        item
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
    /// are no more than that. Scores are not negative.
    #[inline(always)]
    pub(in crate::policy) fn take_lowest(
        &mut self,
        samples: u64,
        score: impl Fn(ObjectId, &T) -> f32,
    ) -> (ObjectId, T) {
        // With the score above the place in one integer, the lowest is found without a branch.
        let scored = |place: u64| {
            let (id, value) = &self.items[place as usize];
            u64::from(score(*id, value).to_bits()) << 32 | place
        };
        let count = self.items.len() as u64;
        let lowest = if count <= samples {
            (0..count).map(scored).min()
        } else {
            let mut draws = self.random.quick_draws();
            (0..samples).map(|_| scored(draws(count))).min()
        };
        self.remove_at(lowest.expect(crate::policy::NOT_EMPTY) as u32 as usize)
    }
}
