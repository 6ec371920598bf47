//! What an import has to tell its user: the choices that it made, and the lines that it left out.

use crate::base::error::{Error, Result};
use crate::base::text::counted;
use crate::import::fault::Fault;

#[derive(Default)]
pub(super) struct Account {
    /// The input being read, and whether it has binary records in place of lines.
    pub name: String,
    pub is_binary: bool,
    pub notes: Vec<String>,
    /// The records of all inputs that are not in the trace.
    pub skipped: u64,
    skips_bad_lines: bool,
    /// Lines of this input that were passed over, by reason.
    passed: Vec<(&'static str, u64)>,
    first_bad_line: Option<String>,
}

impl Account {
    pub(super) fn new(skips_bad_lines: bool) -> Self {
        Self { skips_bad_lines, ..Self::default() }
    }

    pub(super) fn begin_input(&mut self, name: &str) {
        (self.name, self.is_binary) = (name.to_owned(), false);
    }

    /// Turns the counts of the input that has just been read into notes.
    pub(super) fn end_input(&mut self) {
        let unit = if self.is_binary { "record" } else { "line" };
        for (reason, lines) in std::mem::take(&mut self.passed) {
            self.note(format!("left out {}: {reason}", counted(lines, unit)));
        }
        if let Some(first) = self.first_bad_line.take() {
            self.note(format!("the first was {first}"));
        }
    }

    pub(super) fn note(&mut self, note: String) {
        self.notes.push(format!("{}: {note}", self.name));
    }

    /// Counts a line that never was a record, such as a comment.
    pub(super) fn pass(&mut self, reason: &'static str) {
        match self.passed.iter_mut().find(|(known, _)| *known == reason) {
            Some((_, lines)) => *lines += 1,
            None => self.passed.push((reason, 1)),
        }
    }

    /// Counts a record that is left out of the trace.
    pub(super) fn skip(&mut self, reason: &'static str) {
        self.skipped += 1;
        self.pass(reason);
    }

    #[cold]
    pub(super) fn refuse_at(&mut self, place: &str, fault: Fault) -> Result<()> {
        let error = match fault {
            Fault::Line { fault, .. } if self.skips_bad_lines => {
                self.first_bad_line
                    .get_or_insert_with(|| format!("{}:{place}: {fault}", self.name));
                self.skip("malformed");
                return Ok(());
            }
            Fault::Line { fault, cure } => {
                Error::input(format!("{fault}; {cure}, or pass --skip-bad-lines"))
            }
            Fault::Fatal(error) => error,
            Fault::Placed(error) => return Err(error),
        };
        Err(error.at(format!("{}:{place}", self.name)))
    }
}
