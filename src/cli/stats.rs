//! `missratio stats`

use std::path::PathBuf;

use super::flags::{ImportFlags, ReportFlags};
use crate::analysis::stats;
use crate::error::Result;
use crate::report::{Block, Grid, Report};
use crate::row::Value;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A .mrt or any importable file, compressed or not; - for stdin
    #[arg(required = true, value_name = "TRACE")]
    traces: Vec<PathBuf>,
    #[command(flatten)]
    report: ReportFlags,
    #[command(flatten)]
    import: ImportFlags,
}

impl Args {
    pub(super) fn run(self) -> Result<()> {
        let destination = self.report.prepare(&self.traces)?;
        let mut report = Report::default();
        for trace in self.import.open(&self.traces)? {
            let row = stats::row(&trace);
            let known = || stats::METRICS.iter().filter(|m| *row.get(m.field) != Value::Null);
            let grid = Grid::default()
                .text("", known().map(|metric| metric.label))
                .text("", known().map(|metric| metric.style.show(row.get(metric.field))));
            report.blocks.extend([Block::Heading(trace.name().to_owned()), Block::Table(grid)]);
            report.rows.push(row);
        }
        destination.write(&report)
    }
}
