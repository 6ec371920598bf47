//! The containers that policies are built from. No policy edits a link or an index itself.

mod lists;
mod queue;

pub(crate) use lists::Lists;
pub(crate) use queue::Queue;
