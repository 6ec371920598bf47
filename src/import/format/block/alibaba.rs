//! Alibaba's 2020 block traces: bytes and Unix microseconds, with many devices in one file.

use crate::base::units::MICROSECOND;
use crate::import::format::declaration::Format;
use crate::import::sink::Extent;
use crate::import::table::layout::{Cells, Item, Layout, Parsed, has_width, timed};

pub(in crate::import) const FORMAT: Format = Format::new(
    "alibaba",
    "Alibaba 2020 block I/O",
    |source, _| LAYOUT.detect(source, |shape| has_width(shape, 5)),
    |source, sink| LAYOUT.read(source, sink),
)
.with_time_unit();

const LAYOUT: Layout = Layout {
    columns: &["device_id", "opcode|op", "offset", "length", "timestamp|time"],
    required: 5,
    needs_header: false,
    parse,
};

fn parse(cells: Cells<'_>) -> Parsed<'_> {
    let record = timed(b"", cells.op(1)?, cells.time(4, MICROSECOND)?);
    cells.whole(0)?;
    Ok(Item::Extent(Extent::new(record, cells.text(0), cells.whole(2)?, 1, cells.whole(3)?)))
}
