//! The traces of key-value stores and object stores that are no more than a list of columns.

use crate::base::units::{MILLISECOND, SECOND};
use crate::import::format::declaration::Format;
use crate::import::sink::timed_record;
use crate::import::table::layout::{Header, Item, Layout};
use crate::trace::{Key, Op, Record};

/// IBM's object store traces. The size is the whole object's, whatever range is asked for.
pub(in crate::import) const IBM: Format = Format::table(
    "ibm",
    "IBM's object store",
    &Layout {
        columns: &["time", "request_type", "object_id", "size"],
        required: 3,
        header: Header::Optional,
        parse: |cells| {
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
            Ok(Item::once(Record {
                size: cells.optional(3)?,
                ..timed_record(cells.name(2)?, op, time_ns)
            }))
        },
    },
);

/// Meta's CacheLib key-value traces. The columns differ between releases, and a row repeats.
pub(in crate::import) const META_KV: Format = Format::table(
    "meta-kv",
    "Meta's CacheLib key-value traces",
    &Layout {
        columns: &["key", "op", "size", "op_count", "key_size", "op_time", "ttl"],
        required: 5,
        header: Header::Required,
        parse: |cells| {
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
        },
    },
);
