//! Reading a text file of lines.

use std::io;

use super::chunk::{Chunk, Cutter, Parser, Reading};
use crate::base::error::{Error, Result};
use crate::base::text::byte_size;
use crate::import::open::decompress::{Stream, read_error};
use crate::import::open::envelope::Envelope;
use crate::import::open::lines::{Line, Lines, count_lines, is_comment, is_server_message};
use crate::import::open::source::Source;
use crate::import::sink::{EXAMPLES, Fault, Sink, example_of};

/// A chunk and its records stay in a core's own cache.
const CHUNK_BYTES: usize = 1 << 17;
/// Examples are taken from the lines before this one.
const LAST_EXAMPLE_LINE: u64 = 1000;

pub(in crate::import) trait LineParser: Clone + Send + 'static {
    /// Parses one line. Blank lines are handed over only within a record.
    fn line(&mut self, sink: &mut Sink, line: &Line) -> Result<(), Fault>;

    /// Whether the lines so far end in the middle of a record.
    #[inline]
    fn is_within_record(&self) -> bool {
        false
    }

    fn finish(&mut self, _: &mut Sink) -> Result<()> {
        Ok(())
    }
}

/// A parser of lines that each stand alone, which is spared the comments.
#[derive(Clone)]
struct SingleLines<F>(F);

impl<F: FnMut(&mut Sink, &[u8]) -> Result<(), Fault> + Clone + Send + 'static> LineParser
    for SingleLines<F>
{
    #[inline]
    fn line(&mut self, sink: &mut Sink, line: &Line) -> Result<(), Fault> {
        if is_comment(line.text) {
            return sink.passed("comment");
        }
        self.0(sink, line.text)
    }
}

fn too_long(most_bytes: usize) -> Error {
    let most = byte_size(most_bytes as u64);
    Error::input(format!("the line is over the limit of {most}; check --input-format"))
}

struct LineCutter {
    name: String,
    stream: Stream,
    chunk_bytes: usize,
    most_bytes: usize,
    /// The number of the next line, and as much of it as has been read.
    number: u64,
    rest: Vec<u8>,
    /// A failed read is reported only after the lines before it have been parsed.
    failure: Option<io::Error>,
}

impl Cutter for LineCutter {
    fn cut(&mut self, chunk: &mut Chunk) -> Result<bool> {
        let place = || format!("{}:{}", self.name, self.number);
        if let Some(error) = &self.failure {
            return Err(read_error(place(), error));
        }
        chunk.restart(&self.rest);
        let whole = loop {
            let filled =
                chunk.fill(&mut self.stream, chunk.length + self.chunk_bytes.max(chunk.length));
            // A last CR waits for the byte after it, which may be its LF.
            let text = chunk.bytes().strip_suffix(b"\r").unwrap_or(chunk.bytes());
            let whole = memchr::memrchr2(b'\n', b'\r', text).map_or(0, |end| end + 1);
            match filled {
                Ok(true) if whole > 0 => break whole,
                Ok(true) if text.len() > self.most_bytes + 3 => {
                    return Err(too_long(self.most_bytes).at(place()));
                }
                Ok(true) => {}
                Ok(false) => break chunk.length,
                Err(error) => {
                    self.failure = Some(error);
                    break whole;
                }
            }
        };
        self.rest.clear();
        self.rest.extend_from_slice(&chunk.bytes()[whole..]);
        (chunk.length, chunk.first) = (whole, self.number);
        self.number += count_lines(chunk.bytes());
        Ok(whole > 0 || self.failure.is_some())
    }
}

#[derive(Clone)]
struct EachLine<P> {
    parser: P,
    most_bytes: usize,
    /// What stands before the number in an error's place.
    label: &'static str,
    envelope: Option<Envelope>,
    /// The start of a line that its collector has cut in parts.
    partial: Vec<u8>,
}

impl<P: LineParser> EachLine<P> {
    /// Takes a line that is in no envelope, or no longer. Returns the index of its first entry.
    #[inline(always)]
    fn line(
        &mut self,
        line: &Line,
        is_enveloped: bool,
        chunk: &Chunk,
        sink: &mut Sink,
    ) -> Result<usize> {
        let first = sink.parcel.len();
        let read = match line.text {
            text if text.len() > self.most_bytes => Err(too_long(self.most_bytes).into()),
            text if text.iter().all(u8::is_ascii_whitespace) && !self.parser.is_within_record() => {
                Ok(())
            }
            _ => self.parser.line(sink, line),
        };
        match read {
            Err(Fault::Line(_)) if is_enveloped || is_server_message(line.text) => {
                sink.account.pass_message(line.text)
            }
            Err(fault) => {
                let is_last = line.number > 1
                    && chunk.bytes().as_ptr_range().end == line.text.as_ptr_range().end;
                let fault = if is_last { fault.of_unended_line() } else { fault };
                sink.refuse(format!("{}{}", self.label, line.number), fault)?
            }
            Ok(()) if line.number < LAST_EXAMPLE_LINE && sink.account.examples.len() < EXAMPLES => {
                let example = example_of(line.text, &sink.parcel, first);
                sink.account.examples.extend(example);
            }
            Ok(()) => {}
        }
        Ok(first)
    }
}

impl<P: LineParser> Parser for EachLine<P> {
    fn parse(&mut self, chunk: &Chunk, sink: &mut Sink) -> Result<()> {
        let (mut envelope, mut partial) =
            (self.envelope.clone(), std::mem::take(&mut self.partial));
        for outer in Lines::new(chunk.bytes(), chunk.first) {
            let message = envelope.as_mut().map(|envelope| envelope.open(outer.text).0);
            let mut line = outer;
            if let Some(message) = &message {
                line.text = message.text;
                if message.is_partial || !partial.is_empty() {
                    partial.extend_from_slice(message.text);
                    if message.is_partial && partial.len() <= self.most_bytes {
                        continue;
                    }
                    line.text = &partial;
                }
            }
            let first = self.line(&line, message.is_some(), chunk, sink)?;
            if let Some(message) = message {
                partial.clear();
                // A format with no times of its own gets the collector's.
                for entry in
                    sink.parcel.batch.entries[first..].iter_mut().filter(|entry| !entry.has_time)
                {
                    (entry.time_ns, entry.has_time) =
                        message.time_ns().map_or((0, false), |time_ns| (time_ns, true));
                }
            }
        }
        sink.has_changed_parser |= self.parser.is_within_record() || !partial.is_empty();
        self.partial = partial;
        Ok(())
    }

    fn finish(&mut self, sink: &mut Sink) -> Result<()> {
        if !self.partial.is_empty() {
            sink.skip("a last line that is not whole");
        }
        self.parser.finish(sink)
    }

    fn copy(&self) -> Box<dyn Parser> {
        Box::new(self.clone())
    }
}

impl Reading {
    pub(in crate::import) fn lines(source: Source, parser: impl LineParser) -> Self {
        let (unit, label) =
            if source.is_json_document { ("record", " record ") } else { ("line", "") };
        let (envelope, most_bytes) = (source.envelope.clone(), source.most_line_bytes);
        let cutter = LineCutter {
            name: source.name.clone(),
            chunk_bytes: source.chunk_bytes.unwrap_or(CHUNK_BYTES),
            most_bytes,
            stream: source.into_text(),
            number: 1,
            rest: Vec::new(),
            failure: None,
        };
        Self {
            cutter: Box::new(cutter),
            parser: Box::new(EachLine { parser, most_bytes, label, envelope, partial: Vec::new() }),
            unit,
        }
    }

    /// Calls `parse` with each line that is neither blank nor a comment.
    pub(in crate::import) fn single_lines(
        source: Source,
        parse: impl FnMut(&mut Sink, &[u8]) -> Result<(), Fault> + Clone + Send + 'static,
    ) -> Self {
        Self::lines(source, SingleLines(parse))
    }
}
