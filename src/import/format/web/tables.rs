//! The traces of CDNs that are no more than a list of columns.

use crate::base::units::SECOND;
use crate::import::format::declaration::Format;
use crate::import::http::outcome;
use crate::import::sink::timed_record;
use crate::import::table::layout::{Header, Item, Layout};
use crate::import::text::time::date_ns;
use crate::trace::{Op, Record};

/// Wikimedia's 2019 CDN traces, of the text and the upload caches. Every row is a read.
pub(in crate::import) const WIKIMEDIA: Format = Format::table(
    "wikimedia",
    "Wikimedia's 2019 CDN traces",
    &Layout {
        columns: &["relative_unix", "hashed_path_query|hashed_host_path_query", "response_size"],
        required: 3,
        header: Header::Required,
        parse: |cells| {
            Ok(Item::once(Record {
                size: Some(cells.whole(2)?),
                ..timed_record(cells.name(1)?, Op::Read, cells.time(0, SECOND)?)
            }))
        },
    },
);

/// Tencent's photo cache traces. An object is a photo in one format and one size class.
pub(in crate::import) const TENCENT_PHOTO: Format = Format::table(
    "tencent-photo",
    "Tencent's photo cache",
    &Layout {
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
        header: Header::OptionalIf(|shape| shape.has_width(8)),
        parse: |cells| {
            let time_ns = compact_date_ns(cells.text(0));
            let record = Record {
                size: Some(cells.whole(4)?).filter(|&size| size > 0),
                outcome: outcome(cells.text(5)),
                latency_us: cells
                    .whole(7)?
                    .checked_mul(1000)
                    .and_then(|latency| latency.try_into().ok()),
                ..timed_record(
                    cells.name(1)?,
                    Op::Read,
                    time_ns.ok_or_else(|| cells.fault(0, "is not like 20160203120000"))?,
                )
            };
            Ok(Item::once(record).with_more_of_key([cells.name(2)?, cells.name(3)?]))
        },
    },
)
.without_time_unit();

/// Reads a date such as `20160203120000`.
fn compact_date_ns(text: &[u8]) -> Option<u64> {
    let [a, b, c, d, e, f, g, h, i, j, k, l, m, n] = *text else { return None };
    date_ns(&[a, b, c, d, b'-', e, f, b'-', g, h, b' ', i, j, b':', k, l, b':', m, n], None).ok()
}
