//! What can be said of a trace without choosing a cache.

pub(crate) mod stats;
