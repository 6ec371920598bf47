//! Replacement policies. A policy is one file here and one line in the engine's registry.

pub(crate) mod arc;
pub(crate) mod belady;
pub(crate) mod belady_size;
pub(crate) mod car;
pub(crate) mod clock;
pub(crate) mod clock_pro;
mod custom;
mod declaration;
pub(crate) mod fifo;
pub(crate) mod gdsf;
pub(crate) mod hyperbolic;
mod interface;
pub(crate) mod lecar;
pub(crate) mod lfu;
pub(crate) mod lhd;
pub(crate) mod lirs;
pub(crate) mod lru;
pub(crate) mod lru_k;
pub(crate) mod mq;
pub(crate) mod mru;
mod objects;
pub(crate) mod random;
pub(crate) mod s3fifo;
mod setup;
pub(crate) mod sieve;
pub(crate) mod slru;
pub(crate) mod structure;
pub(crate) mod two_queue;
pub(crate) mod wtinylfu;

pub(crate) use custom::UsersPolicy;
pub use custom::{Policy, Request};
pub(crate) use declaration::{Declaration, Memory};
pub(crate) use interface::{Access, Eviction, Future, Places};
pub(crate) use objects::{CACHED, Layout, Objects};
pub use setup::Setup;
