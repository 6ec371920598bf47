//! Wikimedia's 2019 CDN traces, of the text and the upload caches. Every row is a read.

use crate::base::units::SECOND;
use crate::import::format::declaration::Format;
use crate::import::table::layout::{Cells, Item, Layout, Parsed, timed};
use crate::trace::{Op, Record};

pub(in crate::import) const FORMAT: Format = Format::new(
    "wikimedia",
    "Wikimedia's 2019 CDN traces",
    |source, _| LAYOUT.detect(source, |_| true),
    |source, sink| LAYOUT.read(source, sink),
)
.with_time_unit();

const LAYOUT: Layout = Layout {
    columns: &["relative_unix", "hashed_path_query|hashed_host_path_query", "response_size"],
    required: 3,
    needs_header: true,
    parse,
};

fn parse(cells: Cells<'_>) -> Parsed<'_> {
    Ok(Item::once(Record {
        size: Some(cells.whole(2)?),
        ..timed(cells.name(1)?, Op::Read, cells.time(0, SECOND)?)
    }))
}
