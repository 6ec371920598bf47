//! Squid's native access log. Its byte counts include the reply's headers.

use super::access_log::reply;
use crate::base::error::Result;
use crate::base::units::SECOND;
use crate::import::format::declaration::Format;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::Sink;
use crate::import::table::layout::{Cells, Item, Layout, Parsed, timed};
use crate::trace::{Key, Op, Record, decimal};

pub(in crate::import) const FORMAT: Format = Format::new(
    "squid",
    "Squid's native access log",
    |source, _| LAYOUT.detect(source, |_| true),
    read,
);

const LAYOUT: Layout = Layout {
    columns: &["time", "elapsed", "client", "code/status", "bytes", "method", "url"],
    required: 7,
    needs_header: false,
    parse,
};

fn parse(cells: Cells<'_>) -> Parsed<'_> {
    let outcome = cells.text(3);
    let status = outcome
        .iter()
        .position(|&byte| byte == b'/')
        .and_then(|slash| decimal(&outcome[slash + 1..]));
    let status = status.ok_or_else(|| cells.fault(3, "is not like TCP_MISS/200"))?;
    let record = Record {
        client: Some(Key::Text(cells.text(2))),
        ..timed(cells.name(6)?, Op::Read, cells.time(0, SECOND)?)
    };
    let bytes = cells.whole(4)?;
    Ok(if outcome.starts_with(b"TCP_DENIED") {
        Item::Skip("denied")
    } else {
        reply(record, cells.text(5), status, bytes)
    })
}

fn read(source: Source, sink: &mut Sink) -> Result<Reading> {
    LAYOUT.read_with(source, sink, |cells, sink| {
        let item = parse(cells)?;
        if let Item::Object { record: Record { key: Key::Text([.., b'?']), .. }, .. } = item {
            sink.account.remark(
                "Squid cut the query off {}, which inflates hits; turn strip_query_terms off",
            );
        }
        item.push(sink)
    })
}
