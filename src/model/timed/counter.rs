//! A count that a model's processes share.

use std::cell::Cell;

#[derive(Default)]
pub(in crate::model) struct Counter(Cell<u64>);

impl Counter {
    pub(in crate::model) fn add(&self, amount: u64) {
        self.0.set(self.0.get().saturating_add(amount));
    }

    pub(in crate::model) fn get(&self) -> u64 {
        self.0.get()
    }
}
