//! Hands over a table's rows, past its title, its header and its comments.

use super::shape::Shape;
use crate::base::error::Result;
use crate::base::text::counted;
use crate::import::fault::{Fault, MEND};
use crate::import::open::lines::{MOST_LINE_BYTES, is_comment};
use crate::import::open::source::Source;
use crate::import::sink::Sink;
use crate::import::text::fields::{Fields, QuoteFault};

/// How many lines one quoted field may span.
const MOST_QUOTED_LINES: u64 = 100;

pub(in crate::import) fn each_row(
    source: Source,
    sink: &mut dyn Sink,
    shape: &Shape,
    read: impl FnMut(&Fields, &mut dyn Sink) -> Result<(), Fault>,
) -> Result<()> {
    let mut table = Table { shape, read, fields: Fields::default(), open: None };
    sink.each_line(source.into_lines(), |sink, number, line| table.line(sink, number, line))?;
    table.abandon_open_row(sink)
}

struct Table<'a, F> {
    shape: &'a Shape,
    read: F,
    fields: Fields,
    /// A row whose quoted field goes on in the next line: its first and last line, and its text.
    open: Option<(u64, u64, Vec<u8>)>,
}

impl<F: FnMut(&Fields, &mut dyn Sink) -> Result<(), Fault>> Table<'_, F> {
    #[inline]
    fn line(&mut self, sink: &mut dyn Sink, number: u64, line: &[u8]) -> Result<(), Fault> {
        if self.open.is_some() {
            return self.continue_row(sink, number, line);
        } else if number <= self.shape.header_line {
            if number < self.shape.header_line {
                sink.pass("above the header");
            }
            return Ok(());
        }
        let split = self.fields.split(line, self.shape.delimiter);
        let fits = split.is_ok() && self.fields.len() >= self.shape.width;
        if is_comment(line) || (line.starts_with(b"#") && !fits) {
            sink.pass("comment");
            return Ok(());
        }
        match split {
            Ok(()) => self.row(sink),
            Err(QuoteFault::Unclosed) => {
                self.open = Some((number, number, line.to_vec()));
                Ok(())
            }
            Err(QuoteFault::TextAfterQuote) => Err(Fault::line(
                "text follows a closing quote".to_owned(),
                "double the inner quotes",
            )),
        }
    }

    fn continue_row(&mut self, sink: &mut dyn Sink, number: u64, line: &[u8]) -> Result<(), Fault> {
        let Some((first, last, text)) = &mut self.open else { return Ok(()) };
        text.extend((*last..number).map(|_| b'\n').take(MOST_LINE_BYTES));
        text.extend_from_slice(line);
        *last = number;
        let has_room = number - *first < MOST_QUOTED_LINES && text.len() <= MOST_LINE_BYTES;
        match self.fields.split(text, self.shape.delimiter) {
            Ok(()) => {
                self.open = None;
                self.row(sink)
            }
            Err(QuoteFault::Unclosed) if has_room => Ok(()),
            Err(_) => self.abandon_open_row(sink).map_err(Fault::Placed),
        }
    }

    /// A quote that never closes spoils its own line. The lines that it swallowed are read again.
    fn abandon_open_row(&mut self, sink: &mut dyn Sink) -> Result<()> {
        while let Some((first, _, text)) = self.open.take() {
            sink.refuse(first, Fault::line("a quote is never closed".to_owned(), MEND))?;
            for (number, line) in (first..).zip(text.split(|&byte| byte == b'\n')).skip(1) {
                if let Err(fault) = self.line(sink, number, line) {
                    sink.refuse(number, fault)?;
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn row(&mut self, sink: &mut dyn Sink) -> Result<(), Fault> {
        let Self { shape, fields, .. } = self;
        let filled = fields.filled();
        if filled == 0 {
            return Ok(());
        } else if fields.len() < shape.width || filled > shape.most_fields {
            let fault = format!(
                "the row has {} but should have {}",
                counted(fields.len() as u64, "field"),
                shape.width
            );
            return Err(Fault::line(fault, MEND));
        }
        // Joined files repeat their header. With one column that could as well be a key.
        if shape.width > 1
            && shape.header_line != 0
            && shape.headers.iter().zip(fields.iter()).all(|(a, b)| a == b)
        {
            sink.pass("repeated header");
            return Ok(());
        }
        (self.read)(&self.fields, sink)
    }
}
