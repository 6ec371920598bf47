//! Logs and traces of key-value stores, object stores and name servers.

pub(super) mod dns;
pub(super) mod memcached_command;
pub(super) mod memcached_verbose;
pub(in crate::import) mod memcached_watch;
pub(super) mod mooncake;
pub(super) mod redis;
pub(in crate::import) mod redis_command;
mod redis_long_words;
pub(super) mod rocksdb;
pub(super) mod tables;
pub(super) mod twitter;
