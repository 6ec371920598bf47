//! A description of traces.

use super::report::Report;
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::trace::Trace;
use crate::view::stats::{self, StatsTable};

/// Describes traces, as `missratio stats` does.
///
/// ```
/// # use missratio::*;
/// let report = Stats::new().report(&Trace::open("traces/nginx.log.gz")?)?;
/// assert_eq!(report.rows()[0].get("reads").as_u64(), Some(12_000));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Stats {
    only: Option<StatsTable>,
    progress: Progress,
}

impl Stats {
    /// Every table, with the rows of the summary.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// assert!(Stats::new().report(&trace)?.to_string().contains("Reuse distances"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// Works out only this table, and gives its rows.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let report = Stats::new().rows(StatsTable::Time).report(&trace)?;
    /// assert_eq!(report.rows().len(), 20);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn rows(self, table: StatsTable) -> Self {
        Self { only: Some(table), ..self }
    }

    pub(crate) fn progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// Describes the trace.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let report = Stats::new().report(&trace)?;
    /// assert_eq!(report.rows()[0].get("objects").as_u64(), Some(trace.objects()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn report(&self, trace: &Trace) -> Result<Report> {
        self.report_all([trace])
    }

    /// Describes each of several traces in turn.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// assert_eq!(Stats::new().report_all([&trace, &trace])?.rows().len(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn report_all<'t>(&self, traces: impl IntoIterator<Item = &'t Trace>) -> Result<Report> {
        let traces = Vec::from_iter(traces);
        Report::on(&traces, stats::report(&traces, self.only, self.progress)?)
    }
}
