//! A trace-driven cache policy analyzer: open or generate a [`Trace`], [`Replay`] it under several
//! policies and sizes, and read the [`Row`]s.
//!
//! ```
//! use missratio::{Replay, Trace};
//!
//! let trace = Trace::generate("zipf", &[("objects", "1000"), ("requests", "20k")], 1)?;
//! let rows = Replay::new().policies(["lru", "s3fifo"]).sizes(["10%"]).run(&trace)?;
//! let hit_ratio = |at: usize| rows[at].get("hit_ratio").as_f64();
//! assert!(hit_ratio(1) > hit_ratio(0));
//! # Ok::<(), missratio::Error>(())
//! ```
//!
//! Policies, sizes and parameters are written as on the command line.

mod advice;
mod analysis;
mod base;
mod cli;
mod engine;
mod experiment;
mod export;
mod import;
mod job;
mod model;
mod policy;
#[cfg(feature = "python")]
mod python;
mod report;
mod server;
mod sim;
mod trace;
mod view;
mod workload;

pub use base::error::{Error, Result};
pub use base::row::{Row, Value};
pub use cli::main;
pub use experiment::Replay;
pub use import::ImportOptions;
pub use policy::{Policy, Request, Setup};
pub use trace::{Key, Op, Record, Trace};
