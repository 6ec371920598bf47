//! Where importers put records, and the account of what they could not use.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::ImportOptions;
use super::format::Format;
use super::source::{Source, read_error};
use super::text::Lines;
use crate::error::{Error, Result};
use crate::text::{counted, grouped};
use crate::trace::{Builder, Draft, Origin, Record, Trace};

/// The most requests that one record may stand for: 16 GiB of 4 KiB blocks.
const MOST_EXPANSION: u64 = 1 << 22;

/// Why a line gave no record.
pub(super) enum Fault {
    /// The line is malformed, and `--skip-bad-lines` may pass over it.
    Line { fault: String, cure: &'static str },
    /// Nothing more can be imported.
    Fatal(Error),
    /// As `Fatal`, for an error that already names its line.
    Placed(Error),
}

impl Fault {
    pub(super) fn line(fault: String, cure: &'static str) -> Self {
        Self::Line { fault, cure }
    }

    /// Refuses a count of blocks or repeats that only a corrupt line would have.
    pub(super) fn check_expansion(count: u64) -> Result<u64, Self> {
        if count <= MOST_EXPANSION {
            return Ok(count);
        }
        let (count, most) = (grouped(count), grouped(MOST_EXPANSION));
        Err(Self::line(format!("{count} requests in one line is over the limit of {most}"), MEND))
    }
}

pub(super) const MEND: &str = "mend the line";

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

pub(super) struct Sink<'a> {
    pub options: &'a ImportOptions,
    builder: Builder,
    /// The input being read.
    name: String,
    origin: Origin,
    notes: Vec<String>,
    /// Lines of this input that were passed over, by reason.
    passed: Vec<(&'static str, u64)>,
    first_bad_line: Option<String>,
    /// What the inputs so far agree on as their key space and its clusters.
    database: Option<(Option<u64>, Option<u64>)>,
}

impl<'a> Sink<'a> {
    pub(super) fn new(options: &'a ImportOptions, scratch: PathBuf) -> Self {
        Self {
            options,
            builder: Builder::new(scratch),
            name: String::new(),
            origin: Origin::default(),
            notes: Vec::new(),
            passed: Vec::new(),
            first_bad_line: None,
            database: None,
        }
    }

    /// Adds one input to the trace.
    pub(super) fn read(&mut self, format: &Format, source: Source) -> Result<()> {
        self.name = source.name.clone();
        let packing = source.compression.map(|layer| format!(" ({})", layer.name()));
        self.note(format!("read as {}{}", format.entry.name, packing.unwrap_or_default()));
        if !format.has_columns && !self.options.columns.is_empty() {
            self.note("--columns does not apply to this format".to_owned());
        }
        let earlier = self.database.take();
        (format.read)(source, self)?;
        let agreed = self.database.filter(|&this| earlier.is_none_or(|earlier| earlier == this));
        self.database = Some(agreed.unwrap_or_default());

        for (reason, lines) in std::mem::take(&mut self.passed) {
            self.note(format!("left out {}: {reason}", counted(lines, "line")));
        }
        if let Some(first) = self.first_bad_line.take() {
            self.note(format!("the first bad line was {first}"));
        }
        // Only the file's name is stored, so that a shared trace does not give away a path.
        let file = Path::new(&self.name).file_name().unwrap_or_default().to_string_lossy();
        append_new(&mut self.origin.source, &file);
        append_new(&mut self.origin.format, format.entry.name);
        Ok(())
    }

    #[inline]
    pub(super) fn push(&mut self, mut record: Record) -> Result<()> {
        record.size = record.size.filter(|_| !self.options.ignore_size);
        self.builder.push(&record)
    }

    pub(super) fn note(&mut self, note: String) {
        self.notes.push(format!("{}: {note}", self.name));
    }

    /// Says that this input is drawn from the same database as `trace`.
    pub(super) fn declare_database(&mut self, trace: &Trace) {
        self.database = Some((trace.key_space(), trace.origin().clusters));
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
        self.origin.skipped_lines += 1;
        self.pass(reason);
    }

    /// Calls `parse` with each non-blank line and its number, and deals with what it refuses.
    pub(super) fn each_line(
        &mut self,
        mut lines: Lines,
        mut parse: impl FnMut(&mut Self, u64, &[u8]) -> Result<(), Fault>,
    ) -> Result<()> {
        loop {
            match lines.next() {
                Ok(None) => return Ok(()),
                Ok(Some((_, line))) if line.trim_ascii().is_empty() => {}
                Ok(Some((number, line))) => {
                    if let Err(fault) = parse(self, number, line) {
                        self.refuse(number, fault)?;
                    }
                }
                Err(error) => return Err(lines.failure(&self.name, &error)),
            }
        }
    }

    /// Stops at a bad line, or counts it if the user asked to skip those.
    pub(super) fn refuse(&mut self, line: u64, fault: Fault) -> Result<()> {
        let error = match fault {
            Fault::Line { fault, .. } if self.options.skip_bad_lines => {
                self.first_bad_line.get_or_insert_with(|| format!("line {line}: {fault}"));
                self.skip("malformed");
                return Ok(());
            }
            Fault::Line { fault, cure } => {
                Error::input(format!("{fault}; {cure}, or pass --skip-bad-lines"))
            }
            Fault::Fatal(error) => error,
            Fault::Placed(error) => return Err(error),
        };
        Err(error.at(format!("{}:{line}", self.name)))
    }

    /// Calls `parse` with each record of a headerless binary file.
    pub(super) fn each_record<const BYTES: usize>(
        &mut self,
        mut stream: impl Read,
        mut parse: impl FnMut(&mut Self, &[u8; BYTES]) -> Result<()>,
    ) -> Result<()> {
        let (mut chunk, mut offset) = (Vec::new(), 0);
        loop {
            chunk.clear();
            let read = stream.by_ref().take(BYTES as u64 * 4096).read_to_end(&mut chunk);
            let place = |name: &str, offset: usize| format!("{name}: byte {offset}");
            read.map_err(|error| read_error(place(&self.name, offset + chunk.len()), &error))?;
            let (records, tail) = chunk.as_chunks::<BYTES>();
            for record in records {
                parse(self, record).map_err(|error| error.at(place(&self.name, offset)))?;
                offset += BYTES;
            }
            if !tail.is_empty() && self.options.skip_bad_lines {
                self.skip("an incomplete last record");
            } else if !tail.is_empty() {
                return Err(Error::input(format!(
                    "{}: the last record has {} of its {BYTES} bytes; check --input-format, \
                     copy the file again, or pass --skip-bad-lines",
                    place(&self.name, offset),
                    tail.len()
                )));
            } else if records.is_empty() {
                return Ok(());
            }
        }
    }

    pub(super) fn finish(mut self) -> Result<(Draft, Vec<String>)> {
        if self.builder.requests() == 0 {
            let skipped = counted(self.origin.skipped_lines, "line");
            let fault = format!("no reads or writes were found, with {skipped} left out");
            return Err(Error::input(format!("{}: {fault}; check --input-format", self.name)));
        }
        let unknown = self.builder.objects_without_size();
        if unknown > 0 {
            self.note(format!("no size was given for {}; 0 is used", counted(unknown, "object")));
        }
        let (key_space, clusters) = self.database.unwrap_or_default();
        let origin = Origin { clusters, ..self.origin };
        Ok((self.builder.finish(origin, key_space.unwrap_or(0))?, self.notes))
    }
}

/// Adds `item` to a comma-separated `list` that lacks it.
fn append_new(list: &mut String, item: &str) {
    if !list.split(", ").any(|known| known == item) {
        list.push_str(if list.is_empty() { "" } else { ", " });
        list.push_str(item);
    }
}
