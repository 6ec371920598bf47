//! The W3C extended log of IIS and CloudFront. A `#Fields` line names the columns, and may change them later on.

use crate::base::error::Result;
use crate::base::text::counted;
use crate::import::format::declaration::Format;
use crate::import::open::fit::Fit;
use crate::import::open::lines::Line;
use crate::import::open::source::Source;
use crate::import::reading::{LineParser, Reading};
use crate::import::sink::{Fault, MEND, Sink};
use crate::import::table::vendors::W3C;
use crate::import::table::{CellReader, Shape};
use crate::import::text::fields::Fields;
use crate::import::text::scan::words;

pub(in crate::import) const FORMAT: Format = Format::new(
    "w3c",
    "IIS, CloudFront and other logs with a #Fields line",
    |source, _| Fit::Sure.when(source.lines().take(20).any(|line| headers(line).is_some())),
    read,
)
.with_columns();

fn headers(line: &[u8]) -> Option<Vec<Vec<u8>>> {
    let names = line.trim_ascii_start().strip_prefix(b"#Fields:")?;
    Some(words(names).map(<[u8]>::to_vec).collect())
}

/// IIS replaces the spaces in a field and quotes nothing, whereas some other servers quote.
fn split(line: &[u8], width: usize, row: &mut Fields) {
    let delimiter = if line.contains(&b'\t') { b'\t' } else { b' ' };
    row.fill(line.trim_ascii().split(|&byte| byte == delimiter));
    if row.len() != width && row.split(line, delimiter).is_err() {
        row.clear();
    }
}

#[derive(Clone)]
struct Log {
    shape: Shape,
    cells: CellReader,
    row: Fields,
}

impl Log {
    fn new(headers: Vec<Vec<u8>>, rows: Vec<Fields>, sink: &mut Sink) -> Result<Self> {
        let shape = Shape::of_vendor(&W3C, headers, rows);
        Ok(Self { cells: CellReader::announced(&shape, sink)?, shape, row: Fields::default() })
    }

    /// The first rows under other headers, which still tell how times are written.
    fn rows_under(&self, headers: &[Vec<u8>]) -> Vec<Fields> {
        let places: Vec<_> = headers
            .iter()
            .map(|header| self.shape.headers.iter().position(|old| old == header))
            .collect();
        let moved = |old: &Fields| {
            let mut row = Fields::default();
            row.fill(places.iter().map(|place| place.map_or(&[][..], |place| old.get(place))));
            row
        };
        self.shape.rows.iter().map(moved).collect()
    }
}

impl LineParser for Log {
    fn line(&mut self, sink: &mut Sink, line: &Line) -> Result<(), Fault> {
        if line.text.trim_ascii_start().starts_with(b"#") {
            if let Some(headers) =
                headers(line.text).filter(|headers| *headers != self.shape.headers)
            {
                *self = Self::new(headers.clone(), self.rows_under(&headers), sink)
                    .map_err(Fault::Placed)?;
                sink.has_changed_parser = true;
            }
            return sink.passed("comment");
        }
        split(line.text, self.shape.width, &mut self.row);
        if self.row.len() != self.shape.width {
            return Err(Fault::line(
                format!(
                    "the row has {} but #Fields names {}",
                    counted(self.row.len() as u64, "field"),
                    self.shape.width
                ),
                MEND,
            ));
        }
        self.cells.read(&self.row, sink)
    }
}

fn read(source: Source, sink: &mut Sink) -> Result<Reading> {
    let mut lines = source.lines();
    let missing = || {
        crate::base::error::Error::input("there is no #Fields line; check --input-format")
            .at(&source.name)
    };
    let names = lines.find_map(headers).ok_or_else(missing)?;
    let own = lines
        .take_while(|line| headers(line).is_none_or(|later| later == names))
        .filter(|line| !line.starts_with(b"#"));
    let rows = own.take(20).map(|line| {
        let mut row = Fields::default();
        split(line, names.len(), &mut row);
        row
    });
    let log = Log::new(names.clone(), rows.collect(), sink)?;
    Ok(Reading::lines(source, log))
}
