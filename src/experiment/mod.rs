//! From a description to jobs, and from jobs to rows.

pub(crate) mod claims;
pub(crate) mod curve;
mod execute;
mod file;
pub(crate) mod manifest;
mod means;
mod merge;
pub(crate) mod papers;
pub(crate) mod place;
mod plan;
mod replay;
pub(crate) mod results;
mod runner;
mod settings;
mod shard;
mod source;
pub(crate) mod store;
mod task;

pub(crate) use file::Experiment;
pub(crate) use merge::merge_folders;
pub(crate) use place::Place;
pub use replay::Replay;
pub(crate) use runner::Runner;
pub(crate) use shard::Shard;
