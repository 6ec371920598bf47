//! IBM's object store traces. The size is the whole object's, whatever range is asked for.

use crate::base::units::MILLISECOND;
use crate::import::format::declaration::Format;
use crate::import::table::layout::{Cells, Item, Layout, Parsed, timed};
use crate::trace::{Op, Record};

pub(in crate::import) const FORMAT: Format = Format::new(
    "ibm",
    "IBM's object store",
    |source, _| LAYOUT.detect(source, |_| true),
    |source, sink| LAYOUT.read(source, sink),
)
.with_time_unit();

const LAYOUT: Layout = Layout {
    columns: &["time", "request_type", "object_id", "size"],
    required: 3,
    needs_header: false,
    parse,
};

fn parse(cells: Cells<'_>) -> Parsed<'_> {
    let time_ns = cells.time(0, MILLISECOND)?;
    let op = match cells.text(1) {
        b"REST.GET.OBJECT" => Op::Read,
        b"REST.PUT.OBJECT" => Op::Write,
        b"REST.DELETE.OBJECT" => Op::Delete,
        other if other.starts_with(b"REST.") => {
            return Ok(Item::Skip("not a GET, a PUT or a DELETE"));
        }
        _ => return Err(cells.fault(1, "does not start with REST.")),
    };
    Ok(Item::once(Record { size: cells.optional(3)?, ..timed(cells.name(2)?, op, time_ns) }))
}
