//! What the timed models are built from.

mod agenda;
mod kernel;
mod locks;
mod resource;
mod serializability;

pub(crate) use kernel::{Kernel, Pause, Signal};
pub(crate) use locks::{Aborted, Locks, Mode, Owner};
pub(crate) use resource::{Resource, transfer_ns, work_ns};
pub(crate) use serializability::{Dependency, History, Version};
