//! A set of positions in the trace that knows its largest.

use crate::base::memory::zeroed;

/// A bit for each position, under summaries with a bit for each word below that is not zero.
pub(in crate::policy) struct Positions {
    levels: [Vec<u64>; 3],
    /// No word of the top level beyond this is in use.
    top: usize,
}

impl Positions {
    pub(in crate::policy) fn new(positions: usize) -> Self {
        Self { levels: [6, 12, 18].map(|shift| zeroed((positions >> shift) + 1)), top: 0 }
    }

    #[inline(always)]
    pub(in crate::policy) fn contains(&self, position: usize) -> bool {
        self.levels[0][position / 64] >> (position % 64) & 1 != 0
    }

    #[inline(always)]
    pub(in crate::policy) fn insert(&mut self, mut position: usize) {
        let largest = position;
        for level in &mut self.levels {
            let word = &mut level[position / 64];
            if std::mem::replace(word, *word | 1 << (position % 64)) != 0 {
                return;
            }
            position /= 64;
        }
        self.top = self.top.max(largest >> 18);
    }

    #[inline(always)]
    pub(in crate::policy) fn remove(&mut self, mut position: usize) {
        for level in &mut self.levels {
            level[position / 64] &= !(1 << (position % 64));
            position /= 64;
            if level[position] != 0 {
                break;
            }
        }
    }

    #[inline(always)]
    pub(in crate::policy) fn largest(&mut self) -> Option<usize> {
        while self.levels[2][self.top] == 0 {
            self.top = self.top.checked_sub(1)?;
        }
        let descend =
            |index: usize, level: &Vec<u64>| index * 64 + (level[index] | 1).ilog2() as usize;
        Some(self.levels.iter().rev().fold(self.top, descend))
    }
}
