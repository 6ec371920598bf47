//! `missratio advise`

use std::path::PathBuf;
use std::time::Duration;

use super::import_flags::ImportFlags;
use super::machine_flags::MachineFlags;
use super::named::one_of;
use super::report_flags::{ReportFlags, deliver};
use super::shell::{Shell, remark};
use crate::base::error::Result;
use crate::base::units;
use crate::library::Advise;
use crate::report::Format;
use crate::view::advice::AdviseTable;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A log, packets or any other trace (- for stdin), a snapshot, or a server as in redis://HOST or memcached://HOST. Several logs are those of several nodes
    #[arg(required_unless_present = "snapshot", value_name = "SOURCE")]
    paths: Vec<PathBuf>,
    /// Also take the server's traffic for this long, as in 30s
    #[arg(long, value_name = "DURATION", value_parser = units::duration)]
    capture: Option<Duration>,
    /// redis, valkey, memcached, nginx, varnish or a policy, as in redis:policy=allkeys-lfu [default: the log's own, else lru]
    #[arg(long, value_name = "NAME[:KEY=VALUE]")]
    server: Option<String>,
    /// The server's memory setting, as in 4GiB, or as its configuration has it [default: the state's, else the one that explains the recorded hit ratio]
    #[arg(long, short = 's', value_name = "SIZE", allow_hyphen_values = true)]
    current_size: Option<String>,
    /// A setting that the cache has now, as in policy=volatile-lru, or as its configuration has it
    #[arg(long, value_name = "KEY=VALUE", allow_hyphen_values = true)]
    set: Vec<String>,
    /// Also simulate these sizes or settings, each on its own, as in 110mb,ttl-factor=2
    #[arg(long = "try", value_name = "CHANGE,...", allow_hyphen_values = true)]
    tries: Vec<String>,
    /// The hit ratio that the server reports, in place of the log's, as in 0.8 or 80%
    #[arg(long, value_name = "RATIO", value_parser = units::fraction)]
    current_hit_ratio: Option<f64>,
    /// Also find the size that reaches this hit ratio
    #[arg(long, value_name = "RATIO", value_parser = units::fraction)]
    target_hit_ratio: Option<f64>,
    /// What a GiB of memory costs for a month, in your own currency
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    price: Option<f64>,
    /// What a million misses cost. With --price, the cheapest size is found
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    miss_cost: Option<f64>,
    /// What a GB from the origin costs
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    egress_price: Option<f64>,
    /// The table that CSV and JSON have [default: options]
    #[arg(long, value_parser = one_of::<AdviseTable>(), value_name = "TABLE", ignore_case = true)]
    rows: Option<AdviseTable>,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    report: ReportFlags,
    #[command(flatten)]
    import: ImportFlags,
}

impl Args {
    pub(super) fn run(self, shell: &Shell) -> Result<()> {
        let (machine, destination) =
            (self.machine.machine(shell), self.report.prepare(&self.import.inputs(&self.paths))?);
        let mut advise =
            Advise::new().on(machine).charts(destination.format == Format::Html).trying(self.tries);
        advise = self.server.iter().fold(advise, |advise, server| advise.server(server));
        advise = self.current_size.iter().fold(advise, Advise::current_size);
        advise = self.set.iter().fold(advise, |advise, text| advise.setting(text));
        advise = self.current_hit_ratio.into_iter().fold(advise, Advise::current_hit_ratio);
        advise = self.target_hit_ratio.into_iter().fold(advise, Advise::target_hit_ratio);
        advise = self.price.into_iter().fold(advise, Advise::price);
        advise = self.miss_cost.into_iter().fold(advise, Advise::miss_cost);
        advise = self.egress_price.into_iter().fold(advise, Advise::egress_price);
        advise = self.rows.into_iter().fold(advise, Advise::rows);
        advise.check()?;
        let sources = self.import.sources(self.paths, machine)?.sorted("advise")?;
        let plan = shell.plan(self.capture, &sources);
        deliver(advise.report_all(&sources.open_nodes(&plan, remark)?)?, destination, shell)
    }
}
