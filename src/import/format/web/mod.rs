//! Logs of web servers and proxies, and the traces of CDNs.

pub(super) mod access_log;
mod config_string;
pub(in crate::import) mod declared;
pub(super) mod meta_cdn;
pub(super) mod squid;
pub(super) mod tables;
mod template;
pub(super) mod w3c;
pub(super) mod webcachesim;
pub(super) mod wikibench;
