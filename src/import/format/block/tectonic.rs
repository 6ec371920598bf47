//! Meta's Tectonic traces, and their older form from the Baleen paper. A row is a range of bytes within one
//! shard of a block. Operations have names in the one and numbers in the other.

use crate::base::units::SECOND;
use crate::import::format::declaration::Format;
use crate::import::sink::Extent;
use crate::import::table::layout::{Cells, Item, Layout, Parsed, timed};
use crate::trace::Op;

pub(in crate::import) const FORMAT: Format = Format::new(
    "tectonic",
    "Meta's Tectonic and Baleen block I/O",
    |source, _| {
        LAYOUT.detect(source, |shape| {
            shape.delimiter == b' '
                && shape.most_cells(3, |time| {
                    time.iter().take_while(|byte| byte.is_ascii_digit()).count() == 10
                })
        })
    },
    |source, sink| LAYOUT.read(source, sink),
)
.with_time_unit();

const LAYOUT: Layout = Layout {
    columns: &[
        "block_id",
        "io_offset",
        "io_size",
        "op_time",
        "op_name",
        "user_namespace",
        "user_name",
        "rs_shard_id",
        "op_count",
    ],
    required: 5,
    needs_header: false,
    parse,
};

fn parse(cells: Cells<'_>) -> Parsed<'_> {
    let op = match cells.text(4) {
        b"1" | b"2" | b"5" | [b'g', b'e', b't', ..] => Op::Read,
        b"3" | b"4" | b"6" | [b'p', b'u', b't', ..] => Op::Write,
        _ => return Err(cells.fault(4, "is neither a get nor a put")),
    };
    // The oldest traces have eight fields, none of which is a shard or a count.
    let shard = if cells.has_header() || !cells.text(8).is_empty() { cells.text(7) } else { &[] };
    let extent = Extent::new(
        timed(b"", op, cells.time(3, SECOND)?),
        b"",
        cells.whole(1)?,
        1,
        cells.whole(2)?,
    );
    Ok(Item::Extent(Extent {
        volume: [cells.name(0)?, shard],
        times: cells.optional(8)?.unwrap_or(1),
        ..extent
    }))
}
