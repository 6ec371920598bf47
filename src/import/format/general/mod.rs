//! Formats that can hold the requests of any kind of cache.

pub(super) mod arrow;
pub(super) mod csv;
pub(super) mod jsonl;
pub(super) mod key_array;
pub(super) mod keys;
pub(super) mod lcs;
pub(in crate::import) mod mrt;
pub(super) mod oracle_general;
#[cfg(feature = "parquet")]
pub(super) mod parquet;
