//! `missratio keys`

use std::path::PathBuf;

use super::import_flags::ImportFlags;
use super::machine_flags::MachineFlags;
use super::named::one_of;
use super::report_flags::{ReportFlags, deliver};
use super::shell::{Shell, remark};
use crate::base::error::Result;
use crate::library::Keys;
use crate::view::keys::KeysTable;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A snapshot, a log, packets or any other trace (- for stdin), or a server as in redis://HOST or memcached://HOST
    #[arg(required_unless_present = "snapshot", value_name = "SOURCE")]
    paths: Vec<PathBuf>,
    /// Make a family of the keys that match, as in 'user:*:cart' [default: the families that are found]
    #[arg(long, value_name = "PATTERN")]
    family: Vec<String>,
    /// The table that CSV and JSON have [default: families]
    #[arg(long, value_parser = one_of::<KeysTable>(), value_name = "TABLE", ignore_case = true)]
    rows: Option<KeysTable>,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    report: ReportFlags,
    #[command(flatten)]
    import: ImportFlags,
}

impl Args {
    pub(super) fn run(self, shell: &Shell) -> Result<()> {
        let destination = self.report.prepare(&self.import.inputs(&self.paths))?;
        let keys = self.family.iter().fold(Keys::new(), Keys::family);
        let keys = self.rows.into_iter().fold(keys, Keys::rows);
        let sources =
            self.import.sources(self.paths, self.machine.machine(shell))?.sorted("keys")?;
        let plan = shell.plan(None, &sources);
        deliver(keys.report_sources(sources, &plan, remark)?, destination, shell)
    }
}
