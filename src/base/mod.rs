//! What every other folder stands on. It knows nothing of traces or caches.

#[cfg(all(feature = "python", not(test)))]
mod allocator;
pub(crate) mod bits;
pub(crate) mod cpu;
pub(crate) mod error;
pub(crate) mod fenwick;
pub(crate) mod field;
pub(crate) mod groups;
pub(crate) mod memory;
pub(crate) mod metric;
pub(crate) mod output;
pub(crate) mod param;
pub(crate) mod progress;
pub(crate) mod random;
pub(crate) mod registry;
pub(crate) mod row;
pub(crate) mod text;
pub(crate) mod units;
pub(crate) mod watched;
