//! Every job as a typed call that gives a [`Report`]. The command and the Python package are two callers of these.

mod advise;
mod capture;
mod curve;
mod destination;
mod experiment;
mod keys;
mod machine;
mod replay;
mod report;
mod sources;
mod stats;

pub use advise::Advise;
pub use capture::Capture;
pub use curve::Curve;
pub(crate) use destination::{ReportDestination, TraceDestination};
pub use experiment::Experiment;
pub use keys::Keys;
pub(crate) use machine::Machine;
pub use replay::Replay;
pub use report::Report;
pub(crate) use sources::{Sorted, Sources};
pub use stats::Stats;
