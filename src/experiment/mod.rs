//! From a description to jobs, and from jobs to rows.

pub(crate) mod claims;
pub(crate) mod configuration;
pub(crate) mod curve;
mod execute;
mod file;
mod means;
mod merge;
pub(crate) mod papers;
mod plan;
pub(crate) mod results;
mod runner;
mod shard;
pub(crate) mod store;

pub(crate) use configuration::Configuration;
pub(crate) use file::ExperimentFile;
pub(crate) use merge::merge_folders;
pub(crate) use plan::Plan;
pub(crate) use plan::description::{AskedPolicy, Description};
pub(crate) use runner::Runner;
pub(crate) use shard::Shard;
