//! The command line. Each command is one file: arguments in, library calls, nothing else.

mod advise;
mod capture;
mod convert;
mod curve;
mod generate;
mod import_flags;
mod job_flags;
mod keys;
mod list;
mod machine_flags;
mod merge;
mod named;
mod replay;
mod report_flags;
mod reproduce;
mod run;
mod shell;
mod stats;
mod trace_flags;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use shell::{Shell, complain};

use crate::base::error::{ErrorKind, PANIC_IS_CONTAINED, Result};
use crate::base::output::Output;
use crate::base::watched;
use crate::live::without_password;

/// Replay a trace under cache policies, and compare hit ratios, latency and bandwidth
#[derive(Parser)]
#[command(name = "missratio", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Say what more memory or other settings would gain, from a running server or its log
    Advise(advise::Args),
    /// Say which families of keys take the memory, have no TTL, lie idle or miss
    Keys(keys::Args),
    /// Save a running server's state, keys and traffic as one .mrt, with no values
    Capture(capture::Args),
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
    crate::base::progress::announce_with(shell::remark);
    watched::handle_truncation();
    let words = arguments.iter().skip(1).map(|word| word.to_string_lossy().into_owned());
    let Err(error) = parse(arguments).run(&Shell::new(words.collect())) else {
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

/// Ends the program if the arguments are wrong. The message quotes them, so it is made of a copy that has no password.
fn parse(arguments: &[OsString]) -> Cli {
    Cli::try_parse_from(arguments).unwrap_or_else(|error| {
        let harmless = |word: &OsString| {
            word.to_str().map_or(word.clone(), |word| without_password(word).into())
        };
        Cli::try_parse_from(arguments.iter().map(harmless)).err().unwrap_or(error).exit()
    })
}

impl Cli {
    fn run(self, shell: &Shell) -> Result<()> {
        match self.command {
            Command::Advise(args) => args.run(shell),
            Command::Keys(args) => args.run(shell),
            Command::Capture(args) => args.run(shell),
            Command::Replay(args) => args.run(shell),
            Command::Generate(args) => args.run(shell),
            Command::Convert(args) => args.run(shell),
            Command::Stats(args) => args.run(shell),
            Command::Curve(args) => args.run(shell),
            Command::Run(args) => args.run(shell),
            Command::Merge(args) => args.run(shell),
            Command::Reproduce(args) => args.run(shell),
            Command::List(args) => args.run(shell),
            Command::Completions { shell } => completions(shell),
        }
    }
}

fn completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "missratio", &mut script);
    Output::prepare(None, &[])?.write(|out| out.write_all(&script))
}
