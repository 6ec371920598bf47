//! Logs of web servers and proxies, and the traces of CDNs.

pub(super) mod access_log;
pub(super) mod meta_cdn;
pub(super) mod squid;
pub(super) mod webcachesim;
pub(super) mod wikimedia;
