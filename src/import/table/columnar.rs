//! Tables that are stored by column, such as Parquet and Arrow. Only the columns in use are decoded.

use super::cell_reader::CellReader;
use super::shape::Shape;
use crate::base::error::{Error, Result, contain_panic};
use crate::import::open::source::WITNESSES;
use crate::import::reading::{Chunk, Cutter, Parser, Reading};
use crate::import::sink::Sink;
use crate::import::text::fields::Fields;

/// The most rows in a chunk.
pub(in crate::import) const ROWS: usize = 4096;

pub(in crate::import) trait Columns: Send + 'static {
    fn headers(&self) -> Vec<Vec<u8>>;

    /// Starts again from the first row, with only the columns that are `wanted`.
    fn rewind(&mut self, wanted: Vec<bool>);

    /// Replaces `cells` with the next rows of each wanted column, as text. Returns how many, or what is wrong.
    fn next(&mut self, cells: &mut [Fields]) -> Result<usize, String>;
}

struct ColumnCutter<C> {
    name: String,
    columns: C,
    width: usize,
    rows: u64,
}

impl<C: Columns> Cutter for ColumnCutter<C> {
    fn cut(&mut self, chunk: &mut Chunk) -> Result<bool> {
        chunk.columns.resize_with(self.width, Fields::default);
        chunk.length = guarded(&self.name, || self.columns.next(&mut chunk.columns))?;
        chunk.first = self.rows + 1;
        self.rows += chunk.length as u64;
        Ok(chunk.length > 0)
    }
}

/// Turns a decoder's failure into an error, and its panic too.
pub(in crate::import) fn guarded<T>(
    name: &str,
    decode: impl FnOnce() -> Result<T, String>,
) -> Result<T> {
    let decoded = contain_panic(decode)
        .unwrap_or_else(|| Err("the reader cannot make sense of it".to_owned()));
    decoded.map_err(|fault| {
        Error::input(format!("{name}: {fault}; copy the file again, or write it anew with zstd"))
    })
}

#[derive(Clone)]
struct RowParser(CellReader);

fn row_of<'a>(chunk: &Chunk, at: usize, row: &'a mut Fields) -> &'a Fields {
    row.fill(chunk.columns.iter().map(|column| column.get(at)));
    row
}

impl Parser for RowParser {
    fn parse(&mut self, chunk: &Chunk, sink: &mut Sink) -> Result<()> {
        let mut row = Fields::default();
        (0..chunk.length).try_for_each(|at| {
            self.0
                .read(row_of(chunk, at, &mut row), sink)
                .or_else(|fault| sink.refuse(chunk.first + at as u64, fault))
        })
    }

    fn copy(&self) -> Box<dyn Parser> {
        Box::new(self.clone())
    }
}

pub(in crate::import) fn read(mut columns: impl Columns, sink: &mut Sink) -> Result<Reading> {
    let (headers, mut chunk, mut sample) = (columns.headers(), Chunk::default(), Vec::new());
    columns.rewind(vec![true; headers.len()]);
    let mut cutter =
        ColumnCutter { name: sink.name().to_owned(), columns, width: headers.len(), rows: 0 };
    while sample.len() < WITNESSES && cutter.cut(&mut chunk)? {
        sample.extend(
            (0..chunk.length.min(WITNESSES))
                .map(|at| row_of(&chunk, at, &mut Fields::default()).clone()),
        );
    }
    let cells = CellReader::announced(&Shape::named(headers, sample), sink)?;
    cutter.columns.rewind((0..cutter.width).map(|column| cells.uses(column)).collect());
    Ok(Reading {
        cutter: Box::new(ColumnCutter { rows: 0, ..cutter }),
        parser: Box::new(RowParser(cells)),
        unit: "record",
    })
}
