//! Where importers put records, and the account of what they could not use.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::assemble::filter::Sieved;
use super::blocks::USUAL_BLOCK_BYTES;
use super::fault::Fault;
use super::format::Format;
use super::open::decompress::read_error;
use super::open::lines::{Lines, is_comment};
use super::open::source::Source;
use super::options::ImportOptions;
use crate::base::error::{Error, Result};
use crate::base::text::{byte_size, counted};
use crate::trace::{Block, Builder, Draft, Origin, Record, Structure};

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
    /// What the inputs so far agree on.
    structure: Option<Structure>,
    /// Whether this input has been split into blocks, and whether it has lines or binary records.
    has_blocks: bool,
    unit: &'static str,
    filter: Option<Sieved>,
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
            structure: None,
            has_blocks: false,
            unit: "line",
            filter: (!options.filter.is_empty()).then(Sieved::default),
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
        let earlier = self.structure.take();
        (self.has_blocks, self.unit) = (false, "line");
        (format.read)(source, self)?;
        match (self.has_blocks, self.options.block_bytes) {
            (true, Some(None)) => self.note("each request is one object".to_owned()),
            (true, bytes) => {
                let size = byte_size(bytes.flatten().unwrap_or(USUAL_BLOCK_BYTES));
                self.note(format!(
                    "requests are split into blocks of {size}; --block-size changes that"
                ));
            }
            (false, Some(Some(_))) => {
                self.note("--block-size does not apply, as there are no offsets".to_owned())
            }
            (false, _) => {}
        }
        let agreed = self.structure.filter(|&this| earlier.is_none_or(|earlier| earlier == this));
        self.structure = Some(agreed.unwrap_or_default());

        for (reason, lines) in std::mem::take(&mut self.passed) {
            self.note(format!("left out {}: {reason}", counted(lines, self.unit)));
        }
        if let Some(first) = self.first_bad_line.take() {
            self.note(format!("the first was {first}"));
        }
        // Only the file's name is stored, so that a shared trace does not give away a path.
        let file = Path::new(&self.name).file_name().unwrap_or_default().to_string_lossy();
        append_new(&mut self.origin.source, &file);
        append_new(&mut self.origin.format, format.entry.name);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn push(&mut self, record: Record) -> Result<()> {
        self.push_at_least(record, 0)
    }

    /// `least_size` stands in for the object's size if no record ever gives it.
    #[inline]
    pub(super) fn push_at_least(&mut self, mut record: Record, mut least_size: u64) -> Result<()> {
        if self.filter.as_mut().is_some_and(|seen| !self.options.filter.keeps(&record, seen)) {
            return Ok(());
        } else if self.options.ignore_size {
            (record.size, least_size) = (None, 0);
        }
        self.builder.push_at_least(&record, least_size)
    }

    /// Whether no option needs to see the records one by one.
    pub(super) fn takes_blocks(&self) -> bool {
        self.filter.is_none()
    }

    pub(super) fn push_block(&mut self, block: &Block, text: &[u8]) -> Result<()> {
        self.builder.push_block(block, text)
    }

    pub(super) fn note(&mut self, note: String) {
        self.notes.push(format!("{}: {note}", self.name));
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    /// How many records the trace has so far.
    pub(super) fn records(&self) -> u64 {
        self.builder.records()
    }

    /// What to split a block request into; `None` to keep it whole.
    pub(super) fn block_bytes(&mut self) -> Option<u64> {
        self.has_blocks = true;
        self.options.block_bytes.unwrap_or(Some(USUAL_BLOCK_BYTES))
    }

    pub(super) fn declare(&mut self, structure: Structure) {
        self.structure = Some(structure);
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
        while self.next_line(&mut lines, &mut parse)? {}
        Ok(())
    }

    /// The same for one line. Returns whether there was one.
    #[inline(always)]
    pub(super) fn next_line(
        &mut self,
        lines: &mut Lines,
        parse: impl FnOnce(&mut Self, u64, &[u8]) -> Result<(), Fault>,
    ) -> Result<bool> {
        match lines.next() {
            Ok(None) => return Ok(false),
            Ok(Some((_, line))) if line.trim_ascii().is_empty() => {}
            Ok(Some((number, line))) => {
                if let Err(fault) = parse(self, number, line) {
                    self.refuse(number, fault)?;
                }
            }
            Err(error) => return Err(lines.failure(&self.name, &error)),
        }
        Ok(true)
    }

    /// As [`Sink::each_line`], passing over comments.
    pub(super) fn each_statement(
        &mut self,
        lines: Lines,
        mut parse: impl FnMut(&mut Self, &[u8]) -> Result<(), Fault>,
    ) -> Result<()> {
        self.each_line(lines, |sink, _, line| {
            if !is_comment(line) {
                return parse(sink, line);
            }
            sink.pass("comment");
            Ok(())
        })
    }

    /// Stops at a bad line, or counts it if the user asked to skip those.
    pub(super) fn refuse(&mut self, line: u64, fault: Fault) -> Result<()> {
        self.refuse_at(&line.to_string(), fault)
    }

    #[cold]
    fn refuse_at(&mut self, place: &str, fault: Fault) -> Result<()> {
        let error = match fault {
            Fault::Line { fault, .. } if self.options.skip_bad_lines => {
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

    /// Calls `parse` with each record of a binary file, of which `offset` bytes have been read.
    pub(super) fn each_record(
        &mut self,
        mut stream: impl Read,
        mut offset: usize,
        record_bytes: usize,
        mut parse: impl FnMut(&mut Self, &[u8]) -> Result<(), Fault>,
    ) -> Result<()> {
        let mut chunk = Vec::new();
        self.unit = "record";
        loop {
            chunk.clear();
            let read = stream.by_ref().take(record_bytes as u64 * 4096).read_to_end(&mut chunk);
            read.map_err(|error| {
                read_error(format!("{}: byte {}", self.name, offset + chunk.len()), &error)
            })?;
            if chunk.is_empty() {
                return Ok(());
            }
            for record in chunk.chunks(record_bytes) {
                let result = if record.len() == record_bytes {
                    parse(self, record)
                } else {
                    let fault =
                        format!("the last record has {} of its {record_bytes} bytes", record.len());
                    Err(Fault::line(fault, "check --input-format, copy the file again"))
                };
                result.or_else(|fault| self.refuse_at(&format!(" byte {offset}"), fault))?;
                offset += record_bytes;
            }
        }
    }

    pub(super) fn finish(mut self) -> Result<(Draft, Vec<String>)> {
        if let Some(seen) = self.filter.take() {
            self.options.filter.check(&seen).map_err(|error| error.at(&self.name))?;
            if self.builder.requests() == 0 && seen.left_out > 0 {
                return Err(
                    Error::input("the filters leave no read or write; widen them").at(&self.name)
                );
            }
            self.note(format!("the filters left out {}", counted(seen.left_out, "record")));
        }
        if self.builder.requests() == 0 {
            let skipped = counted(self.origin.skipped_lines, "line");
            let fault = format!("no reads or writes were found, with {skipped} left out");
            return Err(Error::input(format!("{}: {fault}; check --input-format", self.name)));
        }
        let unknown = self.builder.objects_without_size()?;
        if unknown > 0 {
            self.note(format!("no size was given for {}; 0 is used", counted(unknown, "key")));
        }
        let origin = Origin { structure: self.structure.unwrap_or_default(), ..self.origin };
        Ok((self.builder.finish(origin)?, self.notes))
    }
}

/// Adds `item` to a comma-separated `list` that lacks it.
fn append_new(list: &mut String, item: &str) {
    if !list.split(", ").any(|known| known == item) {
        list.push_str(if list.is_empty() { "" } else { ", " });
        list.push_str(item);
    }
}
