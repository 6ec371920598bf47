//! One cache under a general policy: the request loop, and all that feeds it and counts after it.
//!
//! The engine takes a trace, a policy and plain [`Rules`]. It knows nothing of jobs or models.

mod admission;
mod batch;
mod cache;
mod expiry;
mod flags;
mod form;
mod registry;
mod replayer;
mod requests;
mod rules;
mod tally;
#[cfg(test)]
mod tests;
mod version;

pub(crate) use admission::Admission;
pub(crate) use batch::{BATCH, Batch, Cause, Exit};
pub(crate) use form::OwnCache;
pub(crate) use registry::{CUSTOM, Custom, GeneralPolicy, POLICIES};
pub(crate) use replayer::Replayer;
pub(crate) use rules::{Effect, Rules};
pub(crate) use tally::{Departures, Served, Tally};
