//! Hands over a table's rows, past its title, its header and its comments.

use super::shape::Shape;
use crate::base::error::Result;
use crate::base::text::counted;
use crate::import::open::lines::{Line, Lines, MOST_LINE_BYTES, is_comment};
use crate::import::open::source::Source;
use crate::import::reading::{LineParser, Reading};
use crate::import::sink::{Fault, MEND, Sink};
use crate::import::text::fields::{Fields, QuoteFault};

/// How many lines one quoted field may span.
const MOST_QUOTED_LINES: u64 = 100;

pub(in crate::import) fn each_row(
    source: Source,
    mut shape: Shape,
    read: impl FnMut(&Fields, &mut Sink) -> Result<(), Fault> + Clone + Send + 'static,
) -> Reading {
    shape.rows.clear();
    Reading::lines(source, Table { shape, read, fields: Fields::default(), open: None })
}

#[derive(Clone)]
struct Table<F> {
    shape: Shape,
    read: F,
    fields: Fields,
    /// A row whose quoted field goes on in the next line: the number of its first line, and its text.
    open: Option<(u64, Vec<u8>)>,
}

impl<F: FnMut(&Fields, &mut Sink) -> Result<(), Fault> + Clone + Send + 'static> LineParser
    for Table<F>
{
    #[inline(always)]
    fn line(&mut self, sink: &mut Sink, line: &Line) -> Result<(), Fault> {
        if self.open.is_some() {
            return self.continue_row(sink, line);
        } else if line.number <= self.shape.header_line {
            if line.number < self.shape.header_line {
                sink.pass("above the header");
            }
            return Ok(());
        }
        let split = self.fields.split(line.text, self.shape.delimiter);
        let fits = split.is_ok() && self.fields.len() >= self.shape.width;
        if is_comment(line.text) || (line.text.starts_with(b"#") && !fits) {
            return sink.passed("comment");
        }
        match split {
            Ok(()) => self.row(sink),
            Err(QuoteFault::Unclosed) => {
                self.open = Some((line.number, [line.text, line.ending].concat()));
                Ok(())
            }
            Err(QuoteFault::TextAfterQuote) => Err(Fault::line(
                "text follows a closing quote".to_owned(),
                "double the inner quotes",
            )),
        }
    }

    #[inline]
    fn is_within_record(&self) -> bool {
        self.open.is_some()
    }

    fn finish(&mut self, sink: &mut Sink) -> Result<()> {
        while self.open.is_some() {
            self.abandon_open_row(sink)?;
        }
        Ok(())
    }
}

impl<F: FnMut(&Fields, &mut Sink) -> Result<(), Fault> + Clone + Send + 'static> Table<F> {
    #[cold]
    fn continue_row(&mut self, sink: &mut Sink, line: &Line) -> Result<(), Fault> {
        let Some((first, text)) = &mut self.open else { return Ok(()) };
        text.extend_from_slice(line.text);
        let has_room = line.number - *first < MOST_QUOTED_LINES && text.len() <= MOST_LINE_BYTES;
        let split = self.fields.split(text, self.shape.delimiter);
        text.extend_from_slice(line.ending);
        match split {
            Ok(()) => {
                self.open = None;
                self.row(sink)
            }
            Err(QuoteFault::Unclosed) if has_room => Ok(()),
            Err(_) => self.abandon_open_row(sink).map_err(Fault::Placed),
        }
    }

    /// A quote that never closes spoils its own line. The lines that it swallowed are read again.
    fn abandon_open_row(&mut self, sink: &mut Sink) -> Result<()> {
        let Some((first, text)) = self.open.take() else { return Ok(()) };
        sink.refuse(first, Fault::line("a quote is never closed".to_owned(), MEND))?;
        Lines::new(&text, first).skip(1).try_for_each(|line| {
            self.line(sink, &line).or_else(|fault| sink.refuse(line.number, fault))
        })
    }

    #[inline(always)]
    fn row(&mut self, sink: &mut Sink) -> Result<(), Fault> {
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
            && shape
                .headers
                .iter()
                .zip(fields.iter())
                .all(|(a, b)| a.first() == b.first() && a == b)
        {
            return sink.passed("repeated header");
        }
        (self.read)(&self.fields, sink)
    }
}
