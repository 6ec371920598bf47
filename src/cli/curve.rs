//! `missratio curve`

use std::path::PathBuf;

use super::host::Host;
use super::import_flags::ImportFlags;
use super::job_flags::JobFlags;
use super::machine_flags::MachineFlags;
use super::report_flags::ReportFlags;
use crate::base::error::Result;
use crate::base::units;
use crate::experiment::curve::curves;
use crate::view::curve;

#[derive(clap::Args)]
#[command(mut_arg("policies", |arg| arg.help("Policies, as in lru,s3fifo:small=0.05 [default: lru]")))]
pub(super) struct Args {
    /// A .mrt, any importable file, compressed or not, or a folder of them; - for stdin
    #[arg(required = true, value_name = "TRACE")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    jobs: JobFlags,
    /// How many sizes to spread up to the footprint, where -s names none
    #[arg(long, value_name = "N", default_value_t = 25, conflicts_with = "sizes", value_parser = clap::value_parser!(u32).range(2..=100_000))]
    points: u32,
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
    pub(super) fn run(self, host: &Host) -> Result<()> {
        let plan = self.jobs.replay(host, &["lru"])?.plan()?;
        let paths = self.paths;
        let destination = self.report.prepare(host, &paths)?;
        let trace = &*self.import.open_one("curve", &paths, &self.machine, host)?;
        let is_only_answers = self.target_hit_ratio.is_some() && destination.format.is_data();
        let points = (!is_only_answers).then_some(self.points as usize);
        let curves =
            curves(&plan, trace, points, self.target_hit_ratio, &self.machine.runner(host))?;
        destination.write(curve::report(curves))
    }
}
