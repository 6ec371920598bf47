//! The flags that say how much of the machine to use.

use super::shell::Shell;
use crate::base::units;
use crate::library::Machine;

#[derive(clap::Args)]
#[command(next_help_heading = "Machine")]
pub(super) struct MachineFlags {
    /// Threads for the import, and jobs to run at once [default: one on each core]
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    threads: usize,
    /// What the import may take, and the jobs together, as in 8GiB [default: the memory that is free]
    #[arg(long, value_name = "SIZE", value_parser = |text: &str| units::bytes(text).ok_or("write bytes with their unit, as in 8GiB"))]
    memory: Option<u64>,
}

impl MachineFlags {
    pub(super) fn machine(&self, shell: &Shell) -> Machine {
        Machine { threads: self.threads, memory: self.memory, progress: shell.progress }
    }
}
