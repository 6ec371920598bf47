//! Hands a format's parser the lines or the binary records of an input, and deals with its faults.

use std::io::Read;

use super::fault::Fault;
use super::open::decompress::read_error;
use super::open::lines::{Lines, is_comment};
use super::sink::Sink;
use crate::base::error::Result;

impl dyn Sink + '_ {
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
            Err(error) => return Err(lines.failure(self.name(), &error)),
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

    /// Calls `parse` with each record of a binary file, of which `offset` bytes have been read.
    pub(super) fn each_record(
        &mut self,
        mut stream: impl Read,
        mut offset: usize,
        record_bytes: usize,
        mut parse: impl FnMut(&mut Self, &[u8]) -> Result<(), Fault>,
    ) -> Result<()> {
        let mut chunk = Vec::new();
        self.declare_binary();
        loop {
            chunk.clear();
            let read = stream.by_ref().take(record_bytes as u64 * 4096).read_to_end(&mut chunk);
            read.map_err(|error| {
                read_error(format!("{}: byte {}", self.name(), offset + chunk.len()), &error)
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
}
