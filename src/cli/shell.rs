//! What the command says beside its output, and how it was called.

use std::io::{IsTerminal, Write};

use crate::base::error::Error;
use crate::base::progress::Progress;
use crate::base::text::printable;

pub(super) struct Shell {
    /// The command's arguments, without the name of the program.
    words: Vec<String>,
    pub progress: Progress,
}

impl Shell {
    pub(super) fn new(words: Vec<String>) -> Self {
        let progress =
            if std::io::stderr().is_terminal() { Progress::Shown } else { Progress::Hidden };
        Self { words, progress }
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
