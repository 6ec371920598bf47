//! Meta's CDN traces. Every row is a read of the whole object, whatever range it asks for.

use crate::base::units::{MILLISECOND, SECOND};
use crate::import::format::declaration::Format;
use crate::import::http::outcome;
use crate::import::sink::timed_record;
use crate::import::table::layout::{Cells, Header, Item, Layout, Parsed};
use crate::trace::{Op, Record};

pub(in crate::import) const FORMAT: Format = Format::new(
    "meta-cdn",
    "Meta's CDN traces",
    |source, _| LAYOUT.detect(source),
    |source, sink| {
        sink.note("a request for a range counts as one for the whole object".to_owned());
        LAYOUT.read(source, sink)
    },
)
.with_time_unit();

const LAYOUT: Layout = Layout {
    columns: &["timestamp", "cacheKey", "objectSize", "responseHeaderSize", "TTL", "cache_hit"],
    required: 5,
    header: Header::Required,
    parse,
};

fn parse(cells: Cells<'_>) -> Parsed<'_> {
    // One release is in seconds and the next in milliseconds.
    let time_ns = cells
        .time(0, if cells.whole(0).unwrap_or(0) < 10_000_000_000 { SECOND } else { MILLISECOND })?;
    Ok(match (cells.text(1), cells.optional(2)?) {
        (b"" | b"-", _) => Item::Skip("no key"),
        (_, None) => Item::Skip("the object's size is not known"),
        (key, size) => Item::once(Record {
            size,
            ttl_ms: cells.ttl_ms(4)?,
            outcome: outcome(cells.text(5)),
            ..timed_record(key, Op::Read, time_ns)
        }),
    })
}
