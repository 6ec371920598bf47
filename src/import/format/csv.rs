//! Any delimited table. The columns are found by their headers, or named with `--columns`.

use super::{Fit, Format};
use crate::error::Result;
use crate::import::sink::{Fault, MEND};
use crate::import::table::{CellReader, Shape, columns::Choices};
use crate::import::text::fields::{Fields, QuoteFault};
use crate::import::text::{MOST_LINE_BYTES, is_comment};
use crate::import::{ImportOptions, Sink, Source};
use crate::text::counted;

pub(super) const FORMAT: Format = Format {
    has_columns: true,
    ..Format::new("csv", "a table split by commas, semicolons, tabs, bars or spaces", detect, read)
};

/// How many lines one quoted field may span.
const MOST_QUOTED_LINES: u64 = 100;

fn detect(source: &Source, options: &ImportOptions) -> Fit {
    match Shape::find(&source.sample, &options.columns) {
        Some(shape) if shape.has_key_header() => Fit::Likely,
        shape => Fit::Weak
            .when(shape.is_some() || !(options.columns.is_empty() || source.sample.is_empty())),
    }
}

fn read(source: Source, sink: &mut Sink) -> Result<()> {
    let options = sink.options;
    let shape = Shape::find(&source.sample, &options.columns)
        .or_else(|| Shape::find(&source.sample, &Choices::default()))
        .unwrap_or_else(|| Shape::list(&source.sample));
    let cells = CellReader::new(&shape, options).map_err(|error| error.at(&source.name))?;
    sink.note(cells.describe(&shape));
    let mut table = Table { shape, cells, fields: Fields::default(), open: None };
    sink.each_line(source.into_lines(), |sink, number, line| table.line(sink, number, line))?;
    table.abandon_open_row(sink)
}

struct Table {
    shape: Shape,
    cells: CellReader,
    fields: Fields,
    /// A row whose quoted field goes on in the next line: its first and last line, and its text.
    open: Option<(u64, u64, Vec<u8>)>,
}

impl Table {
    #[inline]
    fn line(&mut self, sink: &mut Sink, number: u64, line: &[u8]) -> Result<(), Fault> {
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

    fn continue_row(&mut self, sink: &mut Sink, number: u64, line: &[u8]) -> Result<(), Fault> {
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
    fn abandon_open_row(&mut self, sink: &mut Sink) -> Result<()> {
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
    fn row(&mut self, sink: &mut Sink) -> Result<(), Fault> {
        let Self { shape, fields, .. } = self;
        let filled = fields.filled();
        if filled == 0 {
            return Ok(());
        } else if fields.len() < shape.width || filled > shape.width.max(shape.headers.len()) {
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
        self.cells.read(&self.fields, sink)
    }
}
