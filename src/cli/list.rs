//! `missratio list`

use super::report_flags::{ReportFlags, deliver};
use super::shell::Shell;
use crate::base::error::Result;
use crate::library::Report;
use crate::view::list;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A model, policy, format or workload; or one of models, policies, formats, workloads
    name: Option<String>,
    #[command(flatten)]
    report: ReportFlags,
}

impl Args {
    pub(super) fn run(self, shell: &Shell) -> Result<()> {
        let report = Report::new(list::report(self.name.as_deref())?, Vec::new(), Vec::new());
        deliver(report, self.report.prepare(&[])?, shell)
    }
}
