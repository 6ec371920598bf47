//! UMass and SPC storage traces. The address is in 512-byte blocks, but the size is in bytes.

use crate::base::units::SECOND;
use crate::import::extent::{Extent, SECTOR_BYTES};
use crate::import::format::declaration::Format;
use crate::import::table::layout::{Cells, Item, Layout, Parsed, timed};

pub(in crate::import) const FORMAT: Format = Format::new(
    "spc",
    "UMass and SPC block I/O",
    // A table of time, id, size and operation can look the same, but its sizes are not sectors.
    |source, _| {
        LAYOUT.detect(source, |shape| {
            shape.mostly(2, |size| size % SECTOR_BYTES == 0) && shape.mostly(0, |asu| asu < 10_000)
        })
    },
    |source, sink| LAYOUT.read(source, sink),
);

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
