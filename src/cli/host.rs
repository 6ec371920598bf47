//! Who runs a command: the shell, or a program that holds traces and policies of its own and takes the report.

use std::io::{IsTerminal, Write};
use std::sync::{Arc, Mutex};

use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::base::text::{counted, printable};
use crate::engine::Custom;
use crate::report::Report;
use crate::trace::Trace;

#[derive(Default)]
pub(crate) struct Host {
    /// The command's arguments, without the name of the program.
    pub words: Vec<String>,
    pub progress: Progress,
    /// If there are any traces here, they stand in for the paths that the command names.
    pub traces: Vec<Arc<Trace>>,
    /// The program's own policies, which `-p` may name.
    pub policies: Vec<Custom>,
    /// What a program gets back. If this is `None`, remarks go to stderr and the report to its output.
    pub captured: Option<Mutex<Captured>>,
}

#[derive(Default)]
pub(crate) struct Captured {
    pub remarks: Vec<String>,
    pub report: Option<Report>,
}

impl Host {
    pub(super) fn shell(words: Vec<String>) -> Self {
        let progress =
            if std::io::stderr().is_terminal() { Progress::Shown } else { Progress::Hidden };
        Self { words, progress, ..Self::default() }
    }

    pub(crate) fn remark(&self, text: &str) {
        match &self.captured {
            Some(captured) => {
                captured.lock().expect("no holder panics").remarks.push(printable(text))
            }
            None => remark_on_stderr(text),
        }
    }

    /// Names the jobs that have no result, and fails if there are any. `fate` ends the sentence "2 jobs of 9 ...".
    pub(super) fn report_failures(
        &self,
        failures: &[Error],
        jobs: usize,
        fate: &str,
    ) -> Result<()> {
        let Some(first) = failures.first() else { return Ok(()) };
        let count = format!("{} of {jobs} {fate}", counted(failures.len() as u64, "job"));
        if self.captured.is_some() {
            return Err(first.clone().at(count));
        }
        failures.iter().for_each(complain);
        Err(Error::input(count))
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
pub(super) fn remark_on_stderr(text: &str) {
    let _ = writeln!(std::io::stderr(), "{}", printable(text));
}

pub(super) fn complain(error: &Error) {
    remark_on_stderr(&format!("error: {error}"));
}
