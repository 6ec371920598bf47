//! The Systor '17 virtual desktop traces. A request whose reply was not captured has no type.

use crate::base::units::SECOND;
use crate::import::format::declaration::Format;
use crate::import::sink::Extent;
use crate::import::table::layout::{Cells, Item, Layout, Parsed, has_width, timed};

pub(in crate::import) const FORMAT: Format = Format::new(
    "systor",
    "Systor '17 block I/O",
    |source, _| {
        LAYOUT.detect(source, |shape| {
            has_width(shape, 6) && shape.rows.iter().any(|row| !row.get(2).is_empty())
        })
    },
    |source, sink| LAYOUT.read(source, sink),
)
.with_time_unit();

const LAYOUT: Layout = Layout {
    columns: &["Timestamp", "Response", "IOType", "LUN", "Offset", "Size"],
    required: 6,
    needs_header: false,
    parse,
};

fn parse(cells: Cells<'_>) -> Parsed<'_> {
    let (time_ns, offset, bytes) = (cells.time(0, SECOND)?, cells.whole(4)?, cells.whole(5)?);
    cells.whole(3)?;
    if cells.text(2).is_empty() {
        return Ok(Item::Skip("neither a read nor a write"));
    } else if !cells.text(1).is_empty() {
        cells.time(1, SECOND)?;
    }
    Ok(Item::Extent(Extent::new(
        timed(b"", cells.op(2)?, time_ns),
        cells.text(3),
        offset,
        1,
        bytes,
    )))
}
