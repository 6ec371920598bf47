//! Tencent's photo cache traces. An object is a photo in one format and one size class.

use crate::import::format::declaration::Format;
use crate::import::http::outcome;
use crate::import::table::layout::{Cells, Item, Layout, Parsed, has_width, timed};
use crate::import::text::time::date_ns;
use crate::trace::{Op, Record};

pub(in crate::import) const FORMAT: Format = Format::new(
    "tencent-photo",
    "Tencent's photo cache",
    |source, _| LAYOUT.detect(source, |shape| has_width(shape, 8)),
    |source, sink| LAYOUT.read(source, sink),
);

const LAYOUT: Layout = Layout {
    columns: &[
        "date",
        "photo_id",
        "image_format",
        "size_class",
        "bytes",
        "hit",
        "terminal",
        "response_ms",
    ],
    required: 8,
    needs_header: false,
    parse,
};

fn parse(cells: Cells<'_>) -> Parsed<'_> {
    let spelled = |digits: &[u8; 14]| {
        [
            &digits[..4],
            b"-",
            &digits[4..6],
            b"-",
            &digits[6..8],
            b" ",
            &digits[8..10],
            b":",
            &digits[10..12],
            b":",
            &digits[12..],
        ]
        .concat()
    };
    let time_ns =
        cells.text(0).try_into().ok().and_then(|digits| date_ns(&spelled(digits), None).ok());
    let record = Record {
        size: Some(cells.whole(4)?).filter(|&size| size > 0),
        outcome: outcome(cells.text(5)),
        latency_us: cells.whole(7)?.checked_mul(1000).and_then(|latency| latency.try_into().ok()),
        ..timed(
            cells.name(1)?,
            Op::Read,
            time_ns.ok_or_else(|| cells.fault(0, "is not like 20160203120000"))?,
        )
    };
    Ok(Item::once(record).with_more_of_key([cells.name(2)?, cells.name(3)?]))
}
