//! What an import has to tell its user: the choices that it made, and the lines that it left out.

use crate::base::text::{counted, quoted};

/// How many lines are shown with their reading.
pub(in crate::import) const EXAMPLES: usize = 5;
/// How many commands are named for one reason.
const MOST_NAMES: usize = 30;

/// Counts by their reason, in order of first appearance.
#[derive(Default)]
struct Counts(Vec<(&'static str, u64)>);

impl Counts {
    fn add(&mut self, reason: &'static str, count: u64) {
        match self.0.iter_mut().find(|(known, _)| std::ptr::eq(*known, reason) || *known == reason)
        {
            Some((_, total)) => *total += count,
            None => self.0.push((reason, count)),
        }
    }
}

#[derive(Default)]
pub(in crate::import) struct Account {
    notes: Vec<String>,
    /// The records that are not in the trace.
    pub skipped: u64,
    /// The lines that were passed over, be they records or not.
    passed: Counts,
    /// Each text has `{}` where its count of requests goes.
    remarks: Counts,
    /// Some reasons, each with a command that it was given for.
    names: Vec<(&'static str, String)>,
    first_message: Option<String>,
    pub first_bad_line: Option<String>,
    /// Some first lines, each with how it was read.
    pub examples: Vec<[String; 2]>,
}

impl Account {
    pub(in crate::import) fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Counts a line that never was a record, such as a comment.
    pub(in crate::import) fn pass(&mut self, reason: &'static str) {
        self.passed.add(reason, 1);
    }

    /// Counts a line of a log that is not in the log's format, and that is taken for some other message.
    #[cold]
    pub(in crate::import) fn pass_message(&mut self, line: &[u8]) {
        self.first_message.get_or_insert_with(|| quoted(line));
        self.pass("another message");
    }

    /// Counts a record that is left out of the trace.
    pub(in crate::import) fn skip(&mut self, reason: &'static str) {
        self.skipped += 1;
        self.pass(reason);
    }

    /// Does as `skip`, and names the command.
    pub(in crate::import) fn skip_command(&mut self, reason: &'static str, name: &[u8]) {
        self.skip(reason);
        self.name(reason, name);
    }

    fn name(&mut self, reason: &'static str, name: &[u8]) {
        let mut known = self.names.iter().filter(|known| known.0 == reason);
        if known.clone().count() < MOST_NAMES && !known.any(|known| known.1.as_bytes() == name) {
            self.names.push((reason, String::from_utf8_lossy(name).into_owned()));
        }
    }

    /// Counts a request that is in the trace, and that the user should hear of.
    pub(in crate::import) fn remark(&mut self, text: &'static str) {
        self.remarks.add(text, 1);
    }

    /// Adds the account of what came later.
    pub(in crate::import) fn absorb(&mut self, later: Self) {
        later.notes.into_iter().for_each(|note| self.note(note));
        self.skipped += later.skipped;
        later.passed.0.into_iter().for_each(|(reason, count)| self.passed.add(reason, count));
        later.remarks.0.into_iter().for_each(|(text, count)| self.remarks.add(text, count));
        later.names.iter().for_each(|(reason, name)| self.name(reason, name.as_bytes()));
        self.first_bad_line = self.first_bad_line.take().or(later.first_bad_line);
        self.first_message = self.first_message.take().or(later.first_message);
        self.examples.extend(later.examples);
        self.examples.truncate(EXAMPLES);
    }

    /// The commonest reason for which lines were passed over.
    pub(in crate::import) fn main_reason(&self) -> Option<&'static str> {
        self.passed.0.iter().rev().max_by_key(|count| count.1).map(|count| count.0)
    }

    /// Writes the account out as notes. `unit` is what the input is made of: lines or records.
    pub(in crate::import) fn sentences(&self, unit: &str) -> impl Iterator<Item = String> {
        let remarks = self
            .remarks
            .0
            .iter()
            .map(|&(text, count)| text.replace("{}", &counted(count, "request")));
        let passed = self.passed.0.iter().map(move |&(reason, count)| {
            let names = self.names.iter().filter(|known| known.0 == reason);
            let names =
                names.map(|known| known.1.to_uppercase()).reduce(|all, name| all + ", " + &name);
            let names = names.map(|names| format!(" ({names})"));
            format!("left out {}: {reason}{}", counted(count, unit), names.unwrap_or_default())
        });
        let first = self.first_bad_line.iter().map(|first| format!("the first was {first}"));
        self.notes.iter().cloned().chain(remarks).chain(passed).chain(first).chain(
            self.first_message.iter().map(|line| format!("one of the other messages is {line}")),
        )
    }
}
