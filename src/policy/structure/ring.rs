//! A queue in a ring whose length is a power of two.
//!
//! `VecDeque` does the same job, but hands its own address to the code that grows it. That keeps the
//! compiler from holding any of a policy's fields in registers.

pub(in crate::policy) struct Ring<T> {
    slots: Box<[T]>,
    /// How many values have left, and how many have come.
    head: usize,
    tail: usize,
}

impl<T: Copy + Default> Ring<T> {
    pub(in crate::policy) fn new() -> Self {
        Self { slots: Box::new([T::default(); 16]), head: 0, tail: 0 }
    }

    #[inline]
    pub(in crate::policy) fn len(&self) -> usize {
        self.tail.wrapping_sub(self.head)
    }

    #[inline]
    fn slot(&self, count: usize) -> usize {
        count & (self.slots.len() - 1)
    }

    /// The value `ahead` places behind the oldest. Beyond the newest it is an earlier one, or the default.
    #[inline]
    pub(in crate::policy) fn peek(&self, ahead: usize) -> T {
        self.slots[self.slot(self.head.wrapping_add(ahead))]
    }

    #[inline]
    pub(in crate::policy) fn push(&mut self, value: T) {
        if self.len() == self.slots.len() {
            self.slots = doubled(&self.slots);
        }
        self.slots[self.slot(self.tail)] = value;
        self.tail = self.tail.wrapping_add(1);
    }

    #[inline]
    pub(in crate::policy) fn pop(&mut self) -> Option<T> {
        let oldest = (self.len() > 0).then(|| self.peek(0))?;
        self.head = self.head.wrapping_add(1);
        Some(oldest)
    }

    #[inline]
    pub(in crate::policy) fn retain(&mut self, mut keeps: impl FnMut(T) -> bool) {
        let mut kept = self.head;
        for value in (0..self.len()).map(|ahead| self.head.wrapping_add(ahead)) {
            let value = self.slots[self.slot(value)];
            self.slots[self.slot(kept)] = value;
            kept = kept.wrapping_add(usize::from(keeps(value)));
        }
        self.tail = kept;
    }
}

/// Two copies side by side have each value wherever the longer ring looks for it.
#[cold]
fn doubled<T: Copy>(slots: &[T]) -> Box<[T]> {
    slots.repeat(2).into()
}
