//! Reading a binary file of records.

use std::io;

use super::chunk::{Chunk, Cutter, Parser, Reading};
use crate::base::error::Result;
use crate::import::open::decompress::{Stream, read_error};
use crate::import::open::source::Source;
use crate::import::sink::{Fault, Sink};

/// About how many records make a chunk, and the most bytes that one may have.
const RECORDS: usize = 4096;
const MOST_RECORD_BYTES: usize = 1 << 20;

/// How long the record at the front of some bytes is, as far as those tell.
pub(in crate::import) trait RecordLength: Copy + Send + 'static {
    fn of(self, bytes: &[u8]) -> usize;

    /// The bytes of the whole records at the front.
    fn of_whole(self, bytes: &[u8]) -> usize {
        let mut end = 0;
        while let Some(next) =
            Some(end + self.of(&bytes[end..])).filter(|&next| next <= bytes.len())
        {
            end = next;
        }
        end
    }
}

impl RecordLength for usize {
    #[inline]
    fn of(self, _: &[u8]) -> usize {
        self
    }

    fn of_whole(self, bytes: &[u8]) -> usize {
        bytes.len() / self * self
    }
}

impl RecordLength for fn(&[u8]) -> usize {
    fn of(self, bytes: &[u8]) -> usize {
        self(bytes)
    }
}

struct RecordCutter<L> {
    name: String,
    stream: Stream,
    length: L,
    chunk_bytes: usize,
    offset: u64,
    rest: Vec<u8>,
    failure: Option<io::Error>,
}

impl<L: RecordLength> Cutter for RecordCutter<L> {
    fn cut(&mut self, chunk: &mut Chunk) -> Result<bool> {
        if let Some(error) = &self.failure {
            return Err(read_error(
                format!("{}: byte {}", self.name, self.offset + self.rest.len() as u64),
                error,
            ));
        }
        chunk.restart(&self.rest);
        let whole = loop {
            let filled = chunk.fill(&mut self.stream, chunk.length + self.chunk_bytes);
            let whole = self.length.of_whole(chunk.bytes());
            match filled {
                Ok(true) if whole > 0 => break whole,
                Ok(true) if chunk.length <= MOST_RECORD_BYTES => {}
                Ok(true) => {
                    self.failure = Some(io::Error::other("a record is over the limit of 1 MiB"));
                    break whole;
                }
                Ok(false) => break chunk.length,
                Err(error) => {
                    self.failure = Some(error);
                    break whole;
                }
            }
        };
        self.rest = chunk.bytes()[whole..].to_vec();
        (chunk.length, chunk.first) = (whole, self.offset);
        self.offset += whole as u64;
        Ok(whole > 0 || self.failure.is_some())
    }
}

#[derive(Clone)]
struct RecordParser<L, F>(L, F);

impl<L: RecordLength, F> Parser for RecordParser<L, F>
where
    F: FnMut(&mut Sink, &[u8]) -> Result<(), Fault> + Clone + Send + 'static,
{
    fn parse(&mut self, chunk: &Chunk, sink: &mut Sink) -> Result<()> {
        let mut rest = chunk.bytes();
        while !rest.is_empty() {
            let length = self.0.of(rest);
            let cut = || {
                Fault::line(
                    format!("the last record has {} of its {length} bytes", rest.len()),
                    "check --input-format, copy the file again",
                )
            };
            if let Err(fault) =
                rest.get(..length).ok_or_else(cut).and_then(|record| self.1(sink, record))
            {
                sink.refuse(
                    format!(" byte {}", chunk.first + (chunk.length - rest.len()) as u64),
                    fault,
                )?;
            }
            rest = rest.get(length..).unwrap_or_default();
        }
        Ok(())
    }

    fn copy(&self) -> Box<dyn Parser> {
        Box::new(self.clone())
    }
}

impl Reading {
    /// Calls `parse` with each record after the first `header_bytes`, which must be within the source's head.
    pub(in crate::import) fn records(
        source: Source,
        header_bytes: usize,
        length: impl RecordLength,
        parse: impl FnMut(&mut Sink, &[u8]) -> Result<(), Fault> + Clone + Send + 'static,
    ) -> Self {
        Self::chunks_of_records(source, header_bytes, length, Box::new(RecordParser(length, parse)))
    }

    /// Gives `parser` chunks of whole records, but for the last of the file, which may be cut.
    pub(in crate::import) fn chunks_of_records(
        mut source: Source,
        header_bytes: usize,
        length: impl RecordLength,
        parser: Box<dyn Parser>,
    ) -> Self {
        source.head.drain(..header_bytes);
        let cutter = RecordCutter {
            name: source.name.clone(),
            chunk_bytes: source.chunk_bytes.unwrap_or(RECORDS * length.of(&[]).max(16)),
            length,
            offset: header_bytes as u64,
            stream: source.into_bytes(),
            rest: Vec::new(),
            failure: None,
        };
        Self { cutter: Box::new(cutter), parser, unit: "record" }
    }
}
