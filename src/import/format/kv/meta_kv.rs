//! Meta's CacheLib key-value traces. The columns differ between releases, and a row repeats.

use crate::base::units::SECOND;
use crate::import::format::declaration::Format;
use crate::import::table::layout::{Cells, Item, Layout, Parsed};
use crate::trace::{Key, Record};

pub(in crate::import) const FORMAT: Format = Format::new(
    "meta-kv",
    "Meta's CacheLib key-value traces",
    |source, _| LAYOUT.detect(source, |_| true),
    |source, sink| LAYOUT.read(source, sink),
)
.with_time_unit();

const LAYOUT: Layout = Layout {
    columns: &["key", "op", "size", "op_count", "key_size", "op_time", "ttl"],
    required: 5,
    needs_header: true,
    parse,
};

fn parse(cells: Cells<'_>) -> Parsed<'_> {
    let time_ns = (!cells.text(5).is_empty()).then(|| cells.time(5, SECOND)).transpose()?;
    let record = Record {
        op: cells.op(1)?,
        time_ns,
        ttl_ms: cells.ttl_ms(6)?,
        ..Record::new(Key::Text(cells.name(0)?))
    };
    // One key with two key sizes is two objects.
    Ok(Item::key_value(record, cells.whole(4)?, cells.whole(2)?, cells.whole(3)?)
        .with_more_of_key([cells.text(4), b""]))
}
