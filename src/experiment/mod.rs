//! From a description to jobs, and from jobs to rows.

mod claims;
pub(crate) mod curve;
mod execute;
mod file;
mod manifest;
mod means;
mod merge;
pub(crate) mod over_time;
pub(crate) mod papers;
mod place;
mod plan;
pub(crate) mod profile;
mod replay;
pub(crate) mod results;
mod runner;
mod settings;
mod shard;
mod source;
pub(crate) mod store;
mod summary;
pub(crate) mod tables;
mod task;

pub(crate) use file::Experiment;
pub(crate) use merge::merge_folders;
pub(crate) use place::Place;
pub use replay::Replay;
pub(crate) use runner::Runner;
pub(crate) use shard::Shard;
