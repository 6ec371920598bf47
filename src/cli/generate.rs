//! `missratio generate`: one subcommand for each workload, with its parameters as flags.

use clap::{Arg, ArgMatches, Command, FromArgMatches};

use super::shell::Shell;
use super::trace_flags::{TraceFlags, write_trace};
use crate::base::error::Result;
use crate::workload::{self, WORKLOADS};

pub(super) struct Args {
    workload: String,
    matches: ArgMatches,
    common: Common,
}

#[derive(clap::Args)]
struct Common {
    /// The same seed gives the same trace on every platform
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    output: TraceFlags,
}

impl clap::Args for Args {
    fn augment_args(command: Command) -> Command {
        let workloads = WORKLOADS.iter().map(|workload| {
            let flags = workload.entry.params.iter().map(|param| {
                let help = format!("{} [default: {}]", param.help, param.default);
                let flag = Arg::new(param.name).long(param.name).value_name("VALUE");
                flag.help(help).allow_negative_numbers(true)
            });
            let command = Command::new(workload.entry.name).args(flags);
            Common::augment_args(command).about(workload.entry.about)
        });
        let command = command.subcommands(workloads).subcommand_required(true);
        let command =
            command.subcommand_value_name("WORKLOAD").subcommand_help_heading("Workloads");
        command.arg_required_else_help(true).disable_help_subcommand(true)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Args {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let (name, matches) = matches.subcommand().expect("a workload is required");
        let common = Common::from_arg_matches(matches)?;
        Ok(Self { workload: name.to_owned(), matches: matches.clone(), common })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|parsed| *self = parsed)
    }
}

impl Args {
    pub(super) fn run(self, shell: &Shell) -> Result<()> {
        let workload = workload::find(&self.workload)?;
        let names = workload.entry.params.iter().map(|param| param.name);
        let given = |name| Some((name, self.matches.get_one::<String>(name)?.as_str()));
        let params = workload.entry.configure(&names.filter_map(given).collect::<Vec<_>>())?;
        let Common { seed, output } = self.common;
        write_trace(output.prepare(&[])?, shell, |scratch| {
            workload.generate(&params, seed, scratch, shell.progress)
        })
    }
}
