//! `missratio list`

use super::host::Host;
use super::report_flags::ReportFlags;
use crate::base::error::Result;
use crate::view::list;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A model, policy, format or workload; or one of models, policies, formats, workloads
    name: Option<String>,
    #[command(flatten)]
    report: ReportFlags,
}

impl Args {
    pub(super) fn run(self, host: &Host) -> Result<()> {
        let report = list::report(self.name.as_deref())?;
        self.report.prepare(host, &[])?.write(report)
    }
}
