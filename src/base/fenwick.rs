//! Prefix sums that can change, in logarithmic time (Fenwick, 1994).

pub(crate) struct Fenwick(Vec<u64>);

impl Fenwick {
    /// It starts with `length` values, all of them 0.
    pub(crate) fn new(length: usize) -> Self {
        Self(vec![0; length])
    }

    #[inline]
    pub(crate) fn add(&mut self, mut index: usize, change: i64) {
        while let Some(sum) = self.0.get_mut(index) {
            *sum = sum.wrapping_add_signed(change);
            index |= index + 1;
        }
    }

    /// The sum of the values before `end`.
    #[inline]
    pub(crate) fn before(&self, mut end: usize) -> u64 {
        let mut sum = 0u64;
        while end > 0 {
            sum = sum.wrapping_add(self.0[end - 1]);
            end &= end - 1;
        }
        sum
    }
}
