//! DiskSim's ASCII traces: a time, a device, a sector, a count of sectors, and flags whose lowest bit marks a
//! read. DiskSim's times are milliseconds with a fraction, and those of MQSim and SSDsim whole nanoseconds.

use hashbrown::HashMap;

use crate::base::units::MILLISECOND;
use crate::import::format::declaration::Format;
use crate::import::open::fit::Fit;
use crate::import::sink::{Extent, SECTOR_BYTES, timed_record};
use crate::import::table::Shape;
use crate::import::table::layout::{Cells, Header, Item, Layout, Parsed};
use crate::trace::Op;

pub(in crate::import) const FORMAT: Format = Format::new(
    "disksim",
    "DiskSim's ASCII block I/O",
    |source, _| Fit::Named.when(LAYOUT.detect(source) == Fit::Likely),
    |source, sink| {
        let has_fractions = LAYOUT.shape(&source).is_some_and(|shape| has_fractions(&shape));
        let unit_ns = sink.announce_time_unit(if has_fractions { MILLISECOND } else { 1 });
        LAYOUT.read_with(source, sink, move |cells, sink| parse(cells, unit_ns)?.push(sink))
    },
)
.with_time_unit();

const LAYOUT: Layout = Layout {
    columns: &["arrival", "device", "sector", "sectors", "flags"],
    required: 5,
    header: Header::OptionalIf(is_plausible),
    parse: |cells| parse(cells, 1),
};

fn has_fractions(shape: &Shape) -> bool {
    shape.cells(0).any(|time| time.contains(&b'.'))
}

/// Five numbers could also be a time, an id, a size and two features. But an id keeps its size, and a device moves on.
fn is_plausible(shape: &Shape) -> bool {
    let (mut latest, mut moves) = (HashMap::new(), 0i64);
    for row in &shape.rows {
        moves += latest
            .insert(row.get(1), row.get(2))
            .map_or(0, |before| if before == row.get(2) { -1 } else { 1 });
    }
    let is_shaped = b" \t".contains(&shape.delimiter)
        && shape.has_width(5)
        && shape.most_numbers(1, |device| device < 1000)
        && shape.most_numbers(3, |sectors| (1..=1 << 16).contains(&sectors))
        && shape.most_numbers(4, |flags| flags < 1000);
    is_shaped && (moves > 0 || has_fractions(shape))
}

fn parse(cells: Cells<'_>, unit_ns: u64) -> Parsed<'_> {
    let record = timed_record(
        b"",
        if cells.hexadecimal(4)? & 1 == 1 { Op::Read } else { Op::Write },
        cells.time(0, unit_ns)?,
    );
    Ok(Item::Extent(Extent::new(
        record,
        cells.digits(1)?,
        cells.whole(2)?,
        SECTOR_BYTES,
        cells.whole(3)?.saturating_mul(SECTOR_BYTES),
    )))
}
