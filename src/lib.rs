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

mod analysis;
mod cli;
mod cpu;
mod entry;
mod error;
mod experiment;
mod export;
mod fenwick;
mod groups;
mod import;
mod interval;
mod memory;
mod metric;
mod model;
mod output;
mod param;
mod policy;
mod progress;
mod random;
mod report;
mod row;
mod sim;
mod text;
mod trace;
mod units;
mod workload;

pub use cli::main;
pub use error::{Error, Result};
pub use experiment::Replay;
pub use import::ImportOptions;
pub use policy::{Policy, Request, Setup};
pub use row::{Row, Value};
pub use trace::{Key, Op, Record, Trace};
