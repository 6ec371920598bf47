//! From what the formats parsed to a trace, with an account of what was left out.

mod account;
mod blocks;
pub(super) mod filter;

use std::path::Path;

use account::Account;
use blocks::{USUAL_BLOCK_BYTES, push_blocks};
use filter::Sieved;

use super::extent::Extent;
use super::fault::Fault;
use super::format::Format;
use super::open::source::Source;
use super::options::ImportOptions;
use super::parse_options::ParseOptions;
use super::sink::Sink;
use crate::base::error::{Error, Result};
use crate::base::text::{byte_size, counted};
use crate::trace::{Batch, Builder, Origin, Record, Scratch, Structure, Trace};

pub(super) struct Assembler<'a> {
    options: &'a ImportOptions,
    builder: Builder,
    batch: Batch,
    records: u64,
    account: Account,
    origin: Origin,
    /// What the inputs so far agree on.
    structure: Option<Structure>,
    /// Whether this input has been split into blocks.
    has_blocks: bool,
    filter: Option<Sieved>,
}

impl<'a> Assembler<'a> {
    pub(super) fn new(options: &'a ImportOptions, scratch: Scratch) -> Self {
        Self {
            options,
            builder: Builder::new(scratch),
            batch: Batch::default(),
            records: 0,
            account: Account::new(options.skip_bad_lines),
            origin: Origin::default(),
            structure: None,
            has_blocks: false,
            filter: (!options.filter.is_empty()).then(Sieved::default),
        }
    }

    /// Adds one input to the trace.
    pub(super) fn read(&mut self, format: &Format, source: Source) -> Result<()> {
        self.account.begin_input(&source.name);
        let packing = source.compression.map(|layer| format!(" ({})", layer.name()));
        self.note(format!("read as {}{}", format.entry.name, packing.unwrap_or_default()));
        if !format.has_columns && !self.options.parse.columns.is_empty() {
            self.note("--columns does not apply to this format".to_owned());
        }
        let earlier = self.structure.take();
        self.has_blocks = false;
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

        self.account.end_input();
        // Only the file's name is stored, so that a shared trace does not give away a path.
        let file = Path::new(&self.account.name).file_name().unwrap_or_default().to_string_lossy();
        append_new(&mut self.origin.source, &file);
        append_new(&mut self.origin.format, format.entry.name);
        Ok(())
    }

    pub(super) fn finish(mut self) -> Result<Trace> {
        self.builder.add(&self.batch)?;
        if let Some(seen) = self.filter.take() {
            self.options.filter.check(&seen).map_err(|error| error.at(self.name()))?;
            if self.builder.requests() == 0 && seen.left_out > 0 {
                return Err(
                    Error::input("the filters leave no read or write; widen them").at(self.name())
                );
            }
            self.note(format!("the filters left out {}", counted(seen.left_out, "record")));
        }
        if self.builder.requests() == 0 {
            let skipped = counted(self.account.skipped, "line");
            let fault = format!("no reads or writes were found, with {skipped} left out");
            return Err(Error::input(format!("{}: {fault}; check --input-format", self.name())));
        }
        let unknown = self.builder.objects_without_size();
        if unknown > 0 {
            self.note(format!("no size was given for {}; 0 is used", counted(unknown, "key")));
        }
        let origin = Origin {
            structure: self.structure.unwrap_or_default(),
            skipped_lines: self.account.skipped,
            ..self.origin
        };
        let mut trace = self.builder.finish(&self.account.name, origin)?;
        trace.notes = self.account.notes;
        Ok(trace)
    }
}

impl Sink for Assembler<'_> {
    fn options(&self) -> &ParseOptions {
        &self.options.parse
    }

    fn name(&self) -> &str {
        &self.account.name
    }

    fn records(&self) -> u64 {
        self.records
    }

    fn push_at_least(&mut self, mut record: Record, mut least_size: u64) -> Result<()> {
        if self.filter.as_mut().is_some_and(|seen| !self.options.filter.keeps(&record, seen)) {
            return Ok(());
        } else if self.options.parse.ignore_size {
            (record.size, least_size) = (None, 0);
        }
        self.batch.push(&record, least_size)?;
        self.records += 1;
        if self.batch.is_full() {
            self.builder.add(&self.batch)?;
            self.batch.clear();
        }
        Ok(())
    }

    fn push_extent(&mut self, extent: &Extent) -> Result<(), Fault> {
        self.has_blocks = true;
        push_blocks(extent, self.options.block_bytes.unwrap_or(Some(USUAL_BLOCK_BYTES)), self)
    }

    fn declare(&mut self, structure: Structure) {
        self.structure = Some(structure);
    }

    fn declare_binary(&mut self) {
        self.account.is_binary = true;
    }

    fn note(&mut self, note: String) {
        self.account.note(note);
    }

    fn pass(&mut self, reason: &'static str) {
        self.account.pass(reason);
    }

    fn skip(&mut self, reason: &'static str) {
        self.account.skip(reason);
    }

    fn refuse_at(&mut self, place: &str, fault: Fault) -> Result<()> {
        self.account.refuse_at(place, fault)
    }
}

/// Adds `item` to a comma-separated `list` that lacks it.
fn append_new(list: &mut String, item: &str) {
    if !list.split(", ").any(|known| known == item) {
        list.push_str(if list.is_empty() { "" } else { ", " });
        list.push_str(item);
    }
}
