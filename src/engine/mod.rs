//! One cache under a general policy: the request loop, and all that feeds it and counts after it.
//!
//! The engine takes a trace, a policy and plain [`Rules`]. It knows nothing of jobs or models.

mod adapt_size;
mod admission;
mod batch;
mod cache;
mod clock;
mod expiry;
mod extras;
mod flags;
mod flights;
mod form;
mod link;
mod prefetch;
mod registry;
mod replayer;
mod requests;
mod resized;
mod rules;
mod stepper;
mod tally;
#[cfg(test)]
mod tests;
mod version;

pub(crate) use admission::Admission;
pub(crate) use batch::{BATCH, Batch, Cause, Exit};
pub(crate) use form::OwnCache;
pub(crate) use registry::{CUSTOM, Custom, GeneralPolicy, POLICIES};
pub(crate) use replayer::Replayer;
pub(crate) use resized::first_resized_read;
pub(crate) use rules::{Effect, InFlight, Latency, Rules, Upstream};
pub(crate) use stepper::Stepper;
pub(crate) use tally::{Departures, Served, Tally};
