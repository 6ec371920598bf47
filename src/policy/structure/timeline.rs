//! A list in order of latest request, with no links: a bit for each position in the trace, set while the
//! request there is its object's latest. Only the stretch that still matters is kept.

use crate::base::bits::ones;

/// Positions are counted from here, which leaves 0 to mean "not seen yet".
pub(in crate::policy) const FIRST: usize = 64;

#[derive(Default)]
pub(in crate::policy) struct Timeline {
    words: Vec<u64>,
    /// How many words have been dropped from the front.
    dropped: usize,
}

/// A timeline for the length of one batch.
pub(in crate::policy) struct Stretch<'a> {
    words: &'a mut [u64],
    dropped: usize,
}

impl Timeline {
    /// The positions from `oldest` to `newest`, and one spare word on each side.
    #[inline(always)]
    pub(in crate::policy) fn stretch(&mut self, oldest: usize, newest: usize) -> Stretch<'_> {
        let unused = oldest / 64 - 1 - self.dropped;
        if unused > self.words.len() / 2 {
            self.words.drain(..unused);
            self.dropped += unused;
        }
        self.words.resize(newest / 64 + 2 - self.dropped, 0);
        Stretch { words: &mut self.words, dropped: self.dropped }
    }
}

impl Stretch<'_> {
    #[inline(always)]
    pub(in crate::policy) fn mark_all(&mut self, span: std::ops::Range<usize>) {
        for first in span.clone().step_by(64) {
            let bits = ((1u128 << (span.end - first).min(64)) - 1) << (first % 64);
            self.words[first / 64 - self.dropped] |= bits as u64;
            self.words[first / 64 - self.dropped + 1] |= (bits >> 64) as u64;
        }
    }

    #[inline(always)]
    pub(in crate::policy) fn clear(&mut self, position: usize) {
        self.words[position / 64 - self.dropped] &= !(1 << (position % 64));
    }

    /// Shows `is_last` the marked positions from `from` on, and returns the position just after the one that it
    /// accepts. It must accept one.
    #[inline(always)]
    pub(in crate::policy) fn skip_until(
        &self,
        from: usize,
        mut is_last: impl FnMut(usize) -> bool,
    ) -> usize {
        let (mut first, mut unseen) = (from / 64 * 64, u64::MAX << (from % 64));
        loop {
            for place in ones(self.words[first / 64 - self.dropped] & unseen) {
                if is_last(first + place) {
                    return first + place + 1;
                }
            }
            (first, unseen) = (first + 64, u64::MAX);
        }
    }

    /// The position just after the next `count` marked ones, which must exist and be at least one.
    #[inline(always)]
    pub(in crate::policy) fn skip(&self, from: usize, mut count: u32) -> usize {
        let mut index = from / 64 - self.dropped;
        let mut word = self.words[index] & (u64::MAX << (from % 64));
        while word.count_ones() < count {
            count -= word.count_ones();
            index += 1;
            word = self.words[index];
        }
        // A search by halves, with no branch to mispredict.
        let mut place = 0;
        for width in [32, 16, 8, 4, 2, 1] {
            place += width * u32::from((word & ((1 << (place + width)) - 1)).count_ones() < count);
        }
        (index + self.dropped) * 64 + place as usize + 1
    }
}
