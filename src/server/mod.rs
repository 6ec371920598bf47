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
mod redis;
mod varnish;

pub(crate) use declaration::ServerPolicy;
pub(crate) use driver::SHORT_LOG;
pub(crate) use interface::{OVER_LIMIT, REFUSED_WRITES};

pub(crate) const SERVERS: &[&ServerPolicy] =
    &[&redis::REDIS, &redis::VALKEY, &memcached::SERVER, &nginx::SERVER, &varnish::SERVER];
