//! Real cache servers: how each accounts for its memory, and what it evicts. See docs/servers.md.
//!
//! A server is one folder here, with its model and its handbook, and one line in [`SERVERS`].

mod assumptions;
mod calendar;
mod clock;
mod contents;
mod declaration;
mod driver;
pub(crate) mod handbook;
mod interface;
mod memcached;
mod nginx;
mod params;
mod proxy;
pub(crate) mod redis;
mod varnish;

pub(crate) use assumptions::{UNWRITTEN_KEYS, WARM_START, is_rehearsed};
pub(crate) use declaration::ServerPolicy;
pub(crate) use driver::SHORT_LOG;
pub(crate) use interface::{OVER_LIMIT, REFUSED_WRITES};

pub(crate) use redis::allocator_of;

use crate::trace::{LoggedBy, Snapshot};

pub(crate) const SERVERS: &[&ServerPolicy] =
    &[&redis::REDIS, &redis::VALKEY, &memcached::SERVER, &nginx::SERVER, &varnish::SERVER];

/// The server that a snapshot is the state of, or else the one that writes this kind of `log`.
pub(crate) fn detected(
    snapshot: &Snapshot,
    log: Option<LoggedBy>,
) -> Option<&'static ServerPolicy> {
    let of_state = SERVERS.iter().find(|server| server.reading(snapshot).is_some());
    of_state.or(SERVERS.iter().find(|server| log.is_some() && server.handbook.log == log)).copied()
}
