//! What a policy is told when it is built.

use crate::base::param::{Param, Params};
use crate::base::units::share;

/// The cache that a policy is built for.
///
/// ```
/// # use missratio::*;
/// # struct Fifo(std::collections::VecDeque<u32>);
/// # impl Policy for Fifo {
/// #     fn hit(&mut self, _: &Request) {}
/// #     fn evict(&mut self, _: &Request) -> u32 { self.0.pop_front().unwrap() }
/// #     fn insert(&mut self, request: &Request) { self.0.push_back(request.id()) }
/// #     fn remove(&mut self, request: &Request) { self.0.retain(|&id| id != request.id()) }
/// # }
/// let trace = Trace::from_records("t", [1, 2, 3, 1].map(Record::new))?;
/// let replay = Replay::new().sizes([2]).seed(7).custom_policy("mine", |setup: &Setup| {
///     assert_eq!((setup.objects(), setup.capacity(), setup.seed()), (3, 2, 7));
///     Fifo(Default::default())
/// });
/// assert_eq!(replay.run(&trace)?[0].get("hits").as_u64(), Some(0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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
