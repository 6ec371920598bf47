//! What can be said of a trace without choosing a cache.

pub(crate) mod bounds;
pub(crate) mod census;
pub(crate) mod curve;
pub(crate) mod distribution;
pub(crate) mod history;
pub(crate) mod interval;
pub(crate) mod popularity;
pub(crate) mod reuse;
pub(crate) mod stats;
pub(crate) mod timeline;
