//! The backward pass that finds how far ahead each record's object next appears.

use crate::base::memory::zeroed;

/// Fed the records from last to first.
pub(super) struct NextUses {
    /// By id: the position of the object's earliest record so far. Position 0 is never the next
    /// use of anything, so it stands for none.
    upcoming: Vec<u64>,
}

impl NextUses {
    pub(super) fn new(objects: usize) -> Self {
        Self { upcoming: zeroed(objects) }
    }

    #[inline]
    pub(super) fn prefetch(&self, id: usize) {
        crate::base::cpu::prefetch(&self.upcoming, id);
    }

    /// The distance from `position` to the next record of `id`; 0 if there is none.
    #[inline]
    pub(super) fn distance(&mut self, id: usize, position: u64) -> u64 {
        std::mem::replace(&mut self.upcoming[id], position).saturating_sub(position)
    }
}

#[cfg(test)]
mod tests {
    use super::super::column::width_for;
    use super::*;

    #[test]
    fn distances_beyond_32_bits_are_kept() {
        let mut next = NextUses::new(1);
        let distances = [6 << 32, 5 << 32, 0].map(|position| next.distance(0, position));
        assert_eq!(distances, [0, 1 << 32, 5 << 32]);
        assert_eq!([u32::MAX.into(), distances[1]].map(width_for), [4, 8]);
    }
}
