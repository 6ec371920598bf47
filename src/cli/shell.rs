//! What the command says beside its output, and how it was called.

use std::io::{IsTerminal, Write};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::base::error::Error;
use crate::base::progress::Progress;
use crate::base::text::printable;
use crate::library::Sorted;
use crate::live::{Plan, without_password};

pub(super) struct Shell {
    /// The command's arguments, without the name of the program.
    words: Vec<String>,
    pub progress: Progress,
}

impl Shell {
    pub(super) fn new(words: Vec<String>) -> Self {
        let progress =
            if std::io::stderr().is_terminal() { Progress::Shown } else { Progress::Hidden };
        Self { words: words.iter().map(|word| without_password(word)).collect(), progress }
    }

    /// What to take from `sources`. If they are live, the first Ctrl-C only ends the taking, and a second one the program.
    pub(super) fn plan(&self, duration: Option<Duration>, sources: &Sorted) -> Plan {
        let plan = Plan { duration, progress: self.progress, ..Plan::default() };
        if duration.is_some() || matches!(sources, Sorted::Server(..)) {
            for signal in [SIGINT, SIGTERM] {
                // Without a handler the signal ends the program, as it does any other.
                _ = flag::register_conditional_shutdown(signal, 128 + signal, plan.stop.clone());
                _ = flag::register(signal, plan.stop.clone());
            }
        }
        plan
    }

    /// The command, quoted so that it can be pasted into a shell.
    pub(super) fn command_line(&self) -> String {
        let is_plain = |word: &str| {
            !word.is_empty()
                && word.chars().all(|c| c.is_alphanumeric() || "%+,-./:=@_".contains(c))
        };
        let words = self.words.iter().map(|word| {
            if is_plain(word) { word.clone() } else { format!("'{}'", word.replace('\'', r"'\''")) }
        });
        words.fold("missratio".to_owned(), |line, word| line + " " + &word)
    }
}

/// A failure to write is ignored, so that the work goes on when stderr has been closed.
pub(super) fn remark(text: &str) {
    let _ = writeln!(std::io::stderr(), "{}", printable(text));
}

pub(super) fn complain(error: &Error) {
    remark(&format!("error: {error}"));
}
