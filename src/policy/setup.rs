//! What a policy is told when it is built.

use crate::base::param::{Param, Params};
use crate::base::units::share;

/// The cache that a policy is built for.
#[derive(Debug, Clone, Copy)]
pub struct Setup<'a> {
    pub(crate) objects: usize,
    /// The length of the trace.
    pub(crate) records: usize,
    pub(crate) capacity: u64,
    pub(crate) counts_bytes: bool,
    /// About how many objects fit: at least 1, and no more than there are.
    pub(crate) slots: u64,
    pub(crate) seed: u64,
    pub(crate) params: &'a Params,
}

impl Setup<'_> {
    /// Every id is below this.
    pub fn objects(&self) -> usize {
        self.objects
    }

    /// The cache's size, in the unit of [`Request::size`](crate::Request::size).
    pub fn capacity(&self) -> u64 {
        self.capacity
    }

    /// What random choices should start from, for the same result in every run.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The part of the capacity that `param` gives, rounded down.
    pub(super) fn share(&self, param: &Param) -> u64 {
        share(self.capacity, self.params.real(param))
    }
}
