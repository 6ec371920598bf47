//! WikiBench's traces of Wikipedia: a counter, a time, a URL, and `save` for a request that changed a page.

use crate::base::units::SECOND;
use crate::import::format::declaration::Format;
use crate::import::http::{Request, is_url};
use crate::import::sink::timed_record;
use crate::import::table::layout::{Cells, Header, Item, Layout, Parsed};
use crate::trace::Op;

pub(in crate::import) const FORMAT: Format = Format::new(
    "wikibench",
    "WikiBench's requests to Wikipedia",
    |source, _| LAYOUT.detect(source),
    |source, sink| {
        sink.facts.is_http = true;
        LAYOUT.read_with(source, sink, |cells, sink| match parse(cells)? {
            Item::Object { record, .. } => sink.push_http(&Request::new(record, None)),
            other => other.push(sink),
        })
    },
)
.with_time_unit();

const LAYOUT: Layout = Layout {
    columns: &["counter", "time", "url", "save_flag"],
    required: 4,
    header: Header::OptionalIf(|shape| shape.most_cells(2, is_url)),
    parse,
};

fn parse(cells: Cells<'_>) -> Parsed<'_> {
    let cells = cells.with_overflow_in(2);
    let op = match cells.text(3) {
        b"-" => Op::Read,
        b"save" => Op::Write,
        _ => return Err(cells.fault(3, "is neither - nor save")),
    };
    cells.whole(0)?;
    Ok(Item::once(timed_record(cells.name(2)?, op, cells.time(1, SECOND)?)))
}
