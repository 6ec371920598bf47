//! MSR Cambridge block traces. Times are 100 ns ticks since 1601, and a volume is a host's disk.

use crate::import::format::declaration::Format;
use crate::import::sink::Extent;
use crate::import::table::layout::{Cells, Item, Layout, Parsed, has_width, timed};

pub(in crate::import) const FORMAT: Format = Format::new(
    "msr",
    "MSR Cambridge block I/O",
    |source, _| LAYOUT.detect(source, |shape| has_width(shape, 7)),
    |source, sink| LAYOUT.read(source, sink),
)
.with_time_unit();

const LAYOUT: Layout = Layout {
    columns: &["timestamp|time", "hostname|host", "disk_number|disk", "type", "offset", "size"],
    required: 6,
    needs_header: false,
    parse,
};

const TICKS_BEFORE_1970: u64 = 116_444_736_000_000_000;

fn parse(cells: Cells<'_>) -> Parsed<'_> {
    let ticks = cells.whole(0)?;
    let time_ns = ticks.checked_sub(TICKS_BEFORE_1970).unwrap_or(ticks).checked_mul(100);
    let time_ns = if cells.has_time_unit() { Some(cells.time(0, 100)?) } else { time_ns };
    let record = timed(b"", cells.op(3)?, time_ns.ok_or_else(|| cells.fault(0, "is too large"))?);
    cells.whole(2)?;
    let volume = [cells.name(1)?, cells.text(2)];
    Ok(Item::Extent(Extent {
        volume,
        ..Extent::new(record, b"", cells.whole(4)?, 1, cells.whole(5)?)
    }))
}
