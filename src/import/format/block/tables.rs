//! The block traces that are no more than a list of columns.

use crate::base::units::{MICROSECOND, SECOND};
use crate::import::format::declaration::Format;
use crate::import::http::outcome;
use crate::import::sink::{Extent, Fault, SECTOR_BYTES, timed_record};
use crate::import::table::layout::{Cells, Header, Item, Layout};
use crate::import::text::values::Notation;
use crate::trace::{Op, Record};

/// Makes a request to `volume` from the columns of its offset and its length, and takes both to be in bytes.
#[inline(always)]
fn extent_of<'a>(
    cells: Cells<'a>,
    record: Record<'a>,
    volume: &'a [u8],
    [offset, length]: [usize; 2],
) -> Result<Extent<'a>, Fault> {
    Ok(Extent::new(record, volume, cells.whole(offset)?, 1, cells.whole(length)?))
}

/// Alibaba's 2020 block traces: bytes and Unix microseconds, with many devices in one file.
pub(in crate::import) const ALIBABA: Format = Format::table(
    "alibaba",
    "Alibaba 2020 block I/O",
    &Layout {
        columns: &["device_id", "opcode|op", "offset", "length", "timestamp|time"],
        required: 5,
        header: Header::OptionalIf(|shape| shape.has_width(5)),
        parse: |cells| {
            let record = timed_record(b"", cells.op(1)?, cells.time(4, MICROSECOND)?);
            Ok(Item::Extent(extent_of(cells, record, cells.digits(0)?, [2, 3])?))
        },
    },
);

/// MSR Cambridge block traces. Times are 100 ns ticks since 1601, and a volume is a host's disk.
pub(in crate::import) const MSR: Format = Format::table(
    "msr",
    "MSR Cambridge block I/O",
    &Layout {
        columns: &["timestamp|time", "hostname|host", "disk_number|disk", "type", "offset", "size"],
        required: 6,
        header: Header::OptionalIf(|shape| shape.has_width(7)),
        parse: |cells| {
            const TICKS_BEFORE_1970: u64 = 116_444_736_000_000_000;
            let ticks = cells.whole(0)?;
            let time_ns = ticks.checked_sub(TICKS_BEFORE_1970).unwrap_or(ticks).checked_mul(100);
            let time_ns = if cells.has_time_unit() { Some(cells.time(0, 100)?) } else { time_ns };
            let (op, time_ns) =
                (cells.op(3)?, time_ns.ok_or_else(|| cells.fault(0, "is too large"))?);
            let (disk, host) = (cells.digits(2)?, cells.name(1)?);
            let extent = extent_of(cells, timed_record(b"", op, time_ns), b"", [4, 5])?;
            Ok(Item::Extent(Extent { volume: [host, disk], ..extent }))
        },
    },
);

/// UMass and SPC storage traces. The address is in 512-byte blocks, but the size is in bytes.
pub(in crate::import) const SPC: Format = Format::table(
    "spc",
    "UMass and SPC block I/O",
    &Layout {
        columns: &["asu", "lba", "size", "opcode|op", "timestamp|time"],
        required: 5,
        header: Header::OptionalIf(|shape| {
            // A table of time, id, size and operation can look the same, but its sizes are not sectors and no time follows.
            let times =
                shape.cells(4).map(|time| Notation::of(shape.delimiter).scaled(time, SECOND));
            let has_times = shape
                .most_cells(4, |time| time.contains(&b'.') || time.contains(&b','))
                && times.is_sorted();
            (shape.most_numbers(2, |size| size % SECTOR_BYTES == 0) || has_times)
                && shape.most_numbers(0, |asu| asu < 10_000)
        }),
        parse: |cells| {
            let record = timed_record(b"", cells.op(3)?, cells.time(4, SECOND)?);
            let extent = extent_of(cells, record, cells.digits(0)?, [1, 2])?;
            Ok(Item::Extent(Extent { unit: SECTOR_BYTES, ..extent }))
        },
    },
);

/// The Systor '17 virtual desktop traces. A request whose reply was not captured has no type.
pub(in crate::import) const SYSTOR: Format = Format::table(
    "systor",
    "Systor '17 block I/O",
    &Layout {
        columns: &["Timestamp", "Response", "IOType", "LUN", "Offset", "Size"],
        required: 6,
        header: Header::OptionalIf(|shape| {
            shape.has_width(6) && shape.rows.iter().any(|row| !row.get(2).is_empty())
        }),
        parse: |cells| {
            let (time_ns, offset, bytes) =
                (cells.time(0, SECOND)?, cells.whole(4)?, cells.whole(5)?);
            cells.whole(3)?;
            if cells.text(2).is_empty() {
                return Ok(Item::Skip("neither a read nor a write"));
            } else if !cells.text(1).is_empty() {
                cells.time(1, SECOND)?;
            }
            Ok(Item::Extent(Extent::new(
                timed_record(b"", cells.op(2)?, time_ns),
                cells.text(3),
                offset,
                1,
                bytes,
            )))
        },
    },
);

/// Meta's Tectonic traces, and their older form from the Baleen paper. A row is a range of bytes within one
/// shard of a block. Operations have names in the one and numbers in the other.
pub(in crate::import) const TECTONIC: Format = Format::table(
    "tectonic",
    "Meta's Tectonic and Baleen block I/O",
    &Layout {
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
        header: Header::OptionalIf(|shape| {
            shape.delimiter == b' '
                && shape.most_cells(3, |time| {
                    time.iter().take_while(|byte| byte.is_ascii_digit()).count() == 10
                })
        }),
        parse: |cells| {
            let op = match cells.text(4) {
                b"1" | b"2" | b"5" | [b'g', b'e', b't', ..] => Op::Read,
                b"3" | b"4" | b"6" | [b'p', b'u', b't', ..] => Op::Write,
                _ => return Err(cells.fault(4, "is neither a get nor a put")),
            };
            // The oldest traces have eight fields, none of which is a shard or a count.
            let shard =
                if cells.has_header() || !cells.text(8).is_empty() { cells.text(7) } else { &[] };
            let extent =
                extent_of(cells, timed_record(b"", op, cells.time(3, SECOND)?), b"", [1, 2])?;
            Ok(Item::Extent(Extent {
                volume: [cells.name(0)?, shard],
                times: cells.optional(8)?.unwrap_or(1),
                ..extent
            }))
        },
    },
);

pub(in crate::import) const THESIOS: Format = Format::table(
    "thesios",
    "Google's Thesios file I/O",
    &Layout {
        columns: &[
            "filename",
            "file_offset",
            "request_io_size_bytes",
            "op_type",
            "start_time",
            "cache_hit",
        ],
        required: 5,
        header: Header::Required,
        parse: |cells| {
            let mut record = timed_record(b"", cells.op(3)?, cells.time(4, SECOND)?);
            if record.op == Op::Read {
                record.outcome = outcome(cells.text(5));
            }
            Ok(Item::Extent(extent_of(cells, record, cells.name(0)?, [1, 2])?))
        },
    },
);

pub(in crate::import) const K5: Format = Format::table(
    "k5",
    "Fujitsu's K5 cloud block I/O",
    &Layout {
        columns: &["ID", "Timestamp", "Type", "Offset", "Length"],
        required: 5,
        header: Header::OptionalIf(|shape| {
            shape.has_width(5)
                && shape.most_numbers(4, |length| length % SECTOR_BYTES == 0)
                && shape.most_numbers(3, |offset| offset % SECTOR_BYTES == 0)
        }),
        parse: |cells| {
            let record = timed_record(b"", cells.op(2)?, cells.time(1, SECOND)?);
            Ok(Item::Extent(extent_of(cells, record, cells.name(0)?, [3, 4])?))
        },
    },
);

pub(in crate::import) const FIU: Format = Format::table(
    "fiu",
    "FIU's block I/O, with content hashes",
    &Layout {
        columns: &[
            "time_ns", "pid", "process", "sector", "sectors", "op", "major", "minor", "hash",
        ],
        required: 8,
        header: Header::OptionalIf(|shape| shape.has_width(9)),
        parse: |cells| {
            let cells = cells.with_overflow_in(2);
            let volume = [cells.digits(6)?, cells.digits(7)?];
            let record = timed_record(b"", cells.op(5)?, cells.time(0, 1)?);
            let extent = extent_of(cells, record, b"", [3, 4])?;
            let bytes = extent.bytes.saturating_mul(SECTOR_BYTES);
            Ok(Item::Extent(Extent { volume, unit: SECTOR_BYTES, bytes, ..extent }))
        },
    },
);
