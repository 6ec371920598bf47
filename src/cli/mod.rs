//! The command line. Each command is one file: arguments in, library calls, nothing else.

mod advise;
mod convert;
mod curve;
mod generate;
pub(crate) mod host;
pub(crate) mod import_flags;
mod job_flags;
mod list;
pub(crate) mod machine_flags;
mod merge;
mod output_guard;
mod replay;
pub(crate) mod report_flags;
mod reproduce;
mod run;
mod stats;
pub(crate) mod trace_flags;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use host::{Host, complain};

use crate::base::error::{ErrorKind, PANIC_IS_CONTAINED, Result};
use crate::base::output::Output;
use crate::base::watched;

/// Replay a trace under cache policies, and compare hit ratios, latency and bandwidth
#[derive(Parser)]
#[command(name = "missratio", version, max_term_width = 100)]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Say what more memory or other settings would gain, from a server's own log
    Advise(advise::Args),
    /// Replay traces under several policies and cache sizes
    Replay(replay::Args),
    /// Make a synthetic trace
    Generate(generate::Args),
    /// Join traces into one, and write it as .mrt, CSV or oracleGeneral
    Convert(convert::Args),
    /// Describe traces
    Stats(stats::Args),
    /// Show hit ratio against cache size, or find the size that reaches a hit ratio
    Curve(curve::Args),
    /// Run an experiment file: traces x policies x sizes x parameters x seeds
    Run(run::Args),
    /// Report on the results that runs or shards of one experiment have saved
    Merge(merge::Args),
    /// Redo the experiments of the five papers, and check their claims
    Reproduce(reproduce::Args),
    /// Show the models, policies, formats and workloads, or the parameters of one
    List(list::Args),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// Runs the `missratio` command with the arguments of this process.
#[doc(hidden)]
pub fn main() -> ExitCode {
    ExitCode::from(main_with(&std::env::args_os().collect::<Vec<_>>()))
}

/// Takes over the process's signals and panics, and returns its status. The first argument is the program.
pub(crate) fn main_with(arguments: &[OsString]) -> u8 {
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if let Err(error) = watched::check_all() {
            complain(&error);
            std::process::exit(1);
        } else if !PANIC_IS_CONTAINED.get() {
            report_panic(panic);
        }
    }));
    crate::base::output::clean_up_on_interrupt();
    crate::base::progress::announce_with(host::remark_on_stderr);
    watched::handle_truncation();
    let words = arguments.iter().skip(1).map(|word| word.to_string_lossy().into_owned());
    let Err(error) = Cli::parse_from(arguments).run(&Host::shell(words.collect())) else {
        return 0;
    };
    let status = match error.kind() {
        ErrorKind::ClosedPipe => return 0,
        ErrorKind::Input | ErrorKind::Machine => 1,
        ErrorKind::Usage => 2,
    };
    complain(&error);
    status
}

impl Cli {
    pub(crate) fn run(self, host: &Host) -> Result<()> {
        match self.command {
            Command::Advise(args) => args.run(host),
            Command::Replay(args) => args.run(host),
            Command::Generate(args) => args.run(host),
            Command::Convert(args) => args.run(host),
            Command::Stats(args) => args.run(host),
            Command::Curve(args) => args.run(host),
            Command::Run(args) => args.run(host),
            Command::Merge(args) => args.run(host),
            Command::Reproduce(args) => args.run(host),
            Command::List(args) => args.run(host),
            Command::Completions { shell } => completions(shell),
        }
    }
}

fn completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "missratio", &mut script);
    Output::prepare(None, &[])?.write(|out| out.write_all(&script))
}
