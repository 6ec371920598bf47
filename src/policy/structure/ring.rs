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

    #[inline(always)]
    pub(in crate::policy) fn push(&mut self, value: T) {
        if self.len() == self.slots.len() {
            self.slots = doubled(&self.slots);
        }
        self.slots[self.slot(self.tail)] = value;
        self.tail = self.tail.wrapping_add(1);
    }

    #[inline(always)]
    pub(in crate::policy) fn pop(&mut self) -> Option<T> {
        let oldest = (self.len() > 0).then(|| self.peek(0))?;
        self.head = self.head.wrapping_add(1);
        Some(oldest)
    }

    /// Puts back a value that has been taken out since the last push, as the oldest.
    pub(in crate::policy) fn unpop(&mut self, value: T) {
        self.head = self.head.wrapping_sub(1);
        self.slots[self.slot(self.head)] = value;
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

    /// For a loop that never holds more than `more` values beyond those here now.
    #[inline]
    pub(in crate::policy) fn with_room_for(&mut self, more: usize) -> OpenRing<'_, T> {
        while self.slots.len() <= self.len() + more {
            self.slots = doubled(&self.slots);
        }
        OpenRing {
            slots: &mut self.slots,
            head: self.head,
            tail: self.tail,
            counts: (&mut self.head, &mut self.tail),
        }
    }
}

/// A ring that checks nothing as it goes, and keeps its counts in registers until it is dropped.
pub(in crate::policy) struct OpenRing<'a, T> {
    slots: &'a mut [T],
    head: usize,
    tail: usize,
    counts: (&'a mut usize, &'a mut usize),
}

impl<T: Copy> OpenRing<'_, T> {
    #[inline]
    pub(in crate::policy) fn len(&self) -> usize {
        self.tail - self.head
    }

    #[inline]
    pub(in crate::policy) fn push_if(&mut self, is_wanted: bool, value: T) {
        debug_assert!(self.len() < self.slots.len());
        self.slots[self.tail & (self.slots.len() - 1)] = value;
        self.tail += usize::from(is_wanted);
    }

    /// The value `ahead` places behind the oldest.
    #[inline]
    pub(in crate::policy) fn peek(&self, ahead: usize) -> T {
        debug_assert!(ahead < self.len());
        self.slots[(self.head + ahead) & (self.slots.len() - 1)]
    }

    #[inline]
    pub(in crate::policy) fn pop(&mut self) -> T {
        debug_assert!(self.len() > 0);
        self.head += 1;
        self.slots[(self.head - 1) & (self.slots.len() - 1)]
    }
}

impl<T> Drop for OpenRing<'_, T> {
    #[inline]
    fn drop(&mut self) {
        (*self.counts.0, *self.counts.1) = (self.head, self.tail);
    }
}

/// Two copies side by side have each value wherever the longer ring looks for it.
#[cold]
fn doubled<T: Copy>(slots: &[T]) -> Box<[T]> {
    slots.repeat(2).into()
}
