//! A trace-driven cache policy analyzer: open or generate a [`Trace`], give it to a job, and read the [`Report`].
//!
//! | Job | What it tells |
//! |---|---|
//! | [`Advise`] | What more memory or other settings would gain on a real server |
//! | [`Keys`] | Which families of keys take the memory, have no TTL, lie idle or miss |
//! | [`Replay`] | The hit ratios of several policies, sizes and settings |
//! | [`Curve`] | Hit ratio against size, or the size that reaches a hit ratio |
//! | [`Stats`] | What a trace holds |
//! | [`Experiment`] | The results of a sweep over traces and seeds, from a file |
//!
//! [`Capture`] makes a trace of a running server.
//!
//! ```
//! use missratio::{Replay, Trace};
//!
//! let trace = Trace::generate("zipf", &[("objects", "1000"), ("requests", "20k")], 1)?;
//! let report = Replay::new().policies(["lru", "s3fifo"]).sizes(["10%"]).report(&trace)?;
//! let hit_ratio = |at: usize| report.rows()[at].get("hit_ratio").as_f64();
//! assert!(hit_ratio(1) > hit_ratio(0) && report.warnings().is_empty());
//! println!("{report}");
//! # Ok::<(), missratio::Error>(())
//! ```
//!
//! Policies, sizes and parameters are written as on the command line. Where a message names a flag such as
//! `--current-size`, it means the method of that name.

mod advice;
mod analysis;
mod base;
mod cli;
mod engine;
mod experiment;
mod export;
mod import;
mod job;
mod library;
mod live;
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

pub use base::error::{Error, ErrorKind, Result};
pub use base::row::{Row, Value};
pub use cli::main;
// The Python package ships the command too.
#[cfg(feature = "python")]
use cli::main_with;
pub use import::ImportOptions;
pub use job::GroupBy;
pub use library::{Advise, Capture, Curve, Experiment, Keys, Replay, Report, Stats};
pub use policy::{Policy, Request, Setup};
pub use report::Format;
pub use trace::{Key, Op, Record, Recorded, Trace};
pub use view::advice::AdviseTable;
pub use view::keys::KeysTable;
pub use view::results::ResultsTable;
pub use view::stats::StatsTable;
