//! Twitter's twemcache traces. A key may hold unquoted commas, so the fields after it are counted
//! from the right.

use crate::base::units::SECOND;
use crate::import::format::declaration::Format;
use crate::import::sink::timed_record;
use crate::import::table::layout::{Cells, Header, Item, Layout, Parsed};
use crate::trace::{Key, Record};

pub(in crate::import) const FORMAT: Format = Format::new(
    "twitter",
    "Twitter's cache clusters",
    |source, _| LAYOUT.detect(source),
    |source, sink| LAYOUT.read_with(source, sink, |cells, sink| parse(cells)?.push(sink)),
)
.with_time_unit();

const LAYOUT: Layout = Layout {
    columns: &[
        "time|timestamp",
        "key|anonymized_key",
        "key_size",
        "value_size",
        "client|client_id",
        "op|operation",
        "ttl",
    ],
    required: 7,
    header: Header::Optional,
    parse,
};

#[inline(always)]
fn parse(cells: Cells<'_>) -> Parsed<'_> {
    let cells = cells.with_overflow_in(1);
    let record = timed_record(cells.name(1)?, cells.op(5)?, cells.time(0, SECOND)?);
    let record =
        Record { client: Some(Key::Text(cells.name(4)?)), ttl_ms: cells.ttl_ms(6)?, ..record };
    Ok(Item::key_value(record, cells.whole(2)?, cells.whole(3)?, 1))
}
