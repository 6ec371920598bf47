//! UMass and SPC storage traces. The address is in 512-byte blocks, but the size is in bytes.

use crate::base::units::SECOND;
use crate::import::format::declaration::Format;
use crate::import::sink::{Extent, SECTOR_BYTES};
use crate::import::table::Shape;
use crate::import::table::layout::{Cells, Item, Layout, Parsed, timed};
use crate::import::text::values::Notation;

pub(in crate::import) const FORMAT: Format = Format::new(
    "spc",
    "UMass and SPC block I/O",
    // A table of time, id, size and operation can look the same, but its sizes are not sectors and no time follows.
    |source, _| {
        LAYOUT.detect(source, |shape| {
            (shape.mostly(2, |size| size % SECTOR_BYTES == 0) || has_times(shape))
                && shape.mostly(0, |asu| asu < 10_000)
        })
    },
    |source, sink| LAYOUT.read(source, sink),
)
.with_time_unit();

fn has_times(shape: &Shape) -> bool {
    let times = shape.cells(4).map(|time| Notation::of(shape.delimiter).scaled(time, SECOND));
    shape.most_cells(4, |time| time.contains(&b'.') || time.contains(&b',')) && times.is_sorted()
}

const LAYOUT: Layout = Layout {
    columns: &["asu", "lba", "size", "opcode|op", "timestamp|time"],
    required: 5,
    needs_header: false,
    parse,
};

fn parse(cells: Cells<'_>) -> Parsed<'_> {
    let record = timed(b"", cells.op(3)?, cells.time(4, SECOND)?);
    cells.whole(0)?;
    Ok(Item::Extent(Extent::new(
        record,
        cells.text(0),
        cells.whole(1)?,
        SECTOR_BYTES,
        cells.whole(2)?,
    )))
}
