//! From a description to jobs, and from jobs to rows.

mod plan;
mod replay;
pub(crate) mod runner;
pub(crate) mod tables;

pub use replay::Replay;
