//! The traces of webcachesim, AdaptSize and LRB: a time with no set unit, an id, a size, and
//! perhaps features. An id is one object, whatever sizes it comes with.

use crate::base::error::Result;
use crate::import::format::declaration::Format;
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::parse_options::ParseOptions;
use crate::import::reading::Reading;
use crate::import::sink::{Sink, timed_record};
use crate::import::table::Shape;
use crate::import::table::layout::{Cells, Header, Item, Layout, Parsed};
use crate::import::text::time::unit_by_magnitude;
use crate::trace::{Op, Record, decimal};

pub(in crate::import) const FORMAT: Format =
    Format::new("webcachesim", "time, id and size, as in webcachesim and LRB", detect, read)
        .with_time_unit();

const LAYOUT: Layout = Layout {
    columns: &["time", "id", "size"],
    required: 3,
    // Integers say little, so they must be split by blanks, and the first must never fall.
    header: Header::OptionalIf(|shape| {
        let are_numbers = shape.most_rows(|row| row.iter().all(|cell| decimal(cell).is_some()));
        b" \t".contains(&shape.delimiter)
            && are_numbers
            && times(shape).is_sorted()
            && shape.most_numbers(2, |size| size > 0)
    }),
    parse: |cells| parse(cells, 1),
};

fn parse(cells: Cells<'_>, unit_ns: u64) -> Parsed<'_> {
    Ok(Item::once(Record {
        size: Some(cells.whole(2)?),
        ..timed_record(cells.digits(1)?, Op::Read, cells.whole(0)?.saturating_mul(unit_ns))
    }))
}

fn times(shape: &Shape) -> impl Iterator<Item = u64> {
    shape.rows.iter().filter_map(|row| decimal(row.get(0)))
}

/// A table with a header is left to the CSV reader.
fn detect(source: &Source, _: &ParseOptions) -> Fit {
    let fit = LAYOUT.detect(source);
    fit.when(fit != Fit::Named)
}

fn read(source: Source, sink: &mut Sink) -> Result<Reading> {
    let first = LAYOUT.shape(&source).and_then(|shape| times(&shape).next()).unwrap_or(0);
    let unit_ns = sink.announce_time_unit(unit_by_magnitude(first));
    LAYOUT.read_with(source, sink, move |cells, sink| parse(cells, unit_ns)?.push(sink))
}
