//! TinyLFU's count-min sketch (Einziger, Friedman and Manes, 2017): four 4-bit counters an object,
//! all halved after ten requests for each object that the cache holds.

use crate::policy::setup::Setup;
use crate::trace::ObjectId;

pub(crate) struct Sketch {
    /// An object has one counter in each word of one block, so it touches one cache line.
    blocks: Vec<[u64; 4]>,
    multiplier: u64,
    pub period: u64,
    added: u64,
}

impl Sketch {
    pub(crate) fn new(setup: &Setup) -> Self {
        let multiplier = crate::base::random::Random::new(setup.seed, "sketch").below(u64::MAX) | 1;
        let blocks = vec![[0; 4]; (setup.slots as usize).div_ceil(4).next_power_of_two()];
        Self { blocks, multiplier, period: 10 * setup.slots, added: 0 }
    }

    /// The block, and the shift of the counter in each of its words.
    #[inline]
    fn locate(&self, id: ObjectId) -> (usize, [u32; 4]) {
        let hash = (u64::from(id) + 1).wrapping_mul(self.multiplier);
        let hash = (hash ^ hash >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = hash ^ hash >> 32;
        (
            (hash >> 16) as usize & (self.blocks.len() - 1),
            [0, 4, 8, 12].map(|bit| (hash as u32 >> bit & 15) * 4),
        )
    }

    #[inline]
    pub(crate) fn estimate(&self, id: ObjectId) -> u64 {
        let (block, shifts) = self.locate(id);
        self.blocks[block]
            .iter()
            .zip(shifts)
            .fold(15, |least, (word, shift)| least.min(word >> shift & 15))
    }

    /// Returns whether a period has just ended.
    #[inline]
    pub(crate) fn add(&mut self, id: ObjectId) -> bool {
        let (block, shifts) = self.locate(id);
        for (word, shift) in self.blocks[block].iter_mut().zip(shifts) {
            *word += u64::from(*word >> shift & 15 < 15) << shift;
        }
        self.added += 1;
        if self.added < self.period {
            return false;
        }
        self.added = 0;
        self.blocks
            .as_flattened_mut()
            .iter_mut()
            .for_each(|word| *word = *word >> 1 & 0x7777_7777_7777_7777);
        true
    }
}
