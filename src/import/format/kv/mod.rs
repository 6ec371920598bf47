//! Logs and traces of key-value and object stores.

pub(super) mod ibm;
pub(super) mod meta_kv;
pub(super) mod mooncake;
pub(super) mod redis;
pub(super) mod twitter;
