//! `missratio curve`

use std::path::PathBuf;

use super::import_flags::ImportFlags;
use super::job_flags::JobFlags;
use super::machine_flags::MachineFlags;
use super::report_flags::{ReportFlags, deliver};
use super::shell::Shell;
use crate::base::error::Result;
use crate::base::units;
use crate::library::Curve;

#[derive(clap::Args)]
#[command(mut_arg("policies", |arg| arg.help("Policies, as in lru,s3fifo:small=0.05 [default: lru]")))]
pub(super) struct Args {
    /// A .mrt, any importable file, compressed or not, or a folder of them; - for stdin
    #[arg(required = true, value_name = "TRACE")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    jobs: JobFlags,
    /// How many sizes to spread up to the footprint, where -s names none [default: 25]
    #[arg(long, value_name = "N")]
    points: Option<u32>,
    /// Find the smallest size that reaches this hit ratio, as in 0.9 or 90%
    #[arg(long, value_name = "RATIO", value_parser = units::fraction)]
    target_hit_ratio: Option<f64>,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    report: ReportFlags,
    #[command(flatten)]
    import: ImportFlags,
}

impl Args {
    pub(super) fn run(self, shell: &Shell) -> Result<()> {
        let machine = self.machine.machine(shell);
        let mut curve =
            self.points.into_iter().fold(Curve::of(self.jobs.replay(machine)?), Curve::points);
        curve = self.target_hit_ratio.into_iter().fold(curve, Curve::target_hit_ratio);
        curve.check()?;
        let destination = self.report.prepare(&self.import.inputs(&self.paths))?;
        let trace = self.import.open_one("curve", self.paths, machine)?;
        deliver(curve.only_rows(destination.format.is_data()).report(&trace)?, destination, shell)
    }
}
