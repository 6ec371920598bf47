//! RocksDB's block cache traces: the binary one that it writes, and the text that its analyzer makes of that.

use bytemuck::pod_read_unaligned as field;

use crate::base::error::Result;
use crate::base::units::MICROSECOND;
use crate::import::format::declaration::Format;
use crate::import::http::outcome;
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::{Fault, Sink, timed_record};
use crate::import::table::layout::{Header, Item, Layout};
use crate::import::text::cell::push_hex;
use crate::trace::{Op, Record, Recorded};

pub(in crate::import) const BINARY: Format = Format::new(
    "rocksdb",
    "RocksDB's binary block cache trace",
    |source, _| {
        Fit::Sure.when(
            source.head.get(START..).is_some_and(|rest| rest.starts_with(b"\x10feedcafedeadbeef")),
        )
    },
    read,
);

pub(in crate::import) const TEXT: Format = Format::table(
    "rocksdb-text",
    "RocksDB's block cache trace as text",
    &Layout {
        columns: &[
            "access_time",
            "block_id",
            "block_type",
            "block_size",
            "cf_id",
            "cf_name",
            "level",
            "sst_fd",
            "caller",
            "no_insert",
            "get_id",
            "key_id",
            "data_size",
            "is_hit",
        ],
        required: 14,
        header: Header::OptionalIf(|shape| {
            shape.has_width(21) && shape.most_numbers(2, |kind| (7..12).contains(&kind))
        }),
        parse: |cells| {
            let record = timed_record(cells.digits(1)?, Op::Read, cells.time(0, MICROSECOND)?);
            Ok(Item::once(Record {
                size: Some(cells.whole(3)?),
                outcome: outcome(cells.text(13)),
                ..record
            }))
        },
    },
);

/// A record starts with its microseconds (8 bytes), its type (1) and the length of the rest (4).
const START: usize = 13;

fn record_bytes(bytes: &[u8]) -> usize {
    START + bytes.get(9..START).map_or(0, |length| field::<u32>(length) as usize)
}

/// Text behind its length as a varint, and what follows.
fn prefixed(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, rest) = bytes.split_at(1 + bytes.iter().take(5).position(|&byte| byte < 0x80)?);
    rest.split_at_checked(
        length.iter().rev().fold(0, |length, byte| length << 7 | usize::from(byte & 0x7f)),
    )
}

/// The block's key, its size, and whether it hit. Between those stand a column family, a level, a file and a caller.
fn lookup(payload: &[u8]) -> Option<(&[u8], u64, bool)> {
    let (key, rest) = prefixed(payload)?;
    Some((key, field(rest.get(..8)?), *prefixed(rest.get(16..)?)?.1.get(13)? != 0))
}

fn read(source: Source, _: &mut Sink) -> Result<Reading> {
    let mut key = Vec::new();
    Ok(Reading::records(source, 0, record_bytes as fn(&[u8]) -> usize, move |sink, bytes| {
        if !(7..12).contains(&bytes[8]) {
            return sink.passed("not a look-up of a block");
        }
        let (block, size, is_hit) = lookup(&bytes[START..]).ok_or_else(|| {
            Fault::line("the record is too short for a look-up".to_owned(), "copy the file again")
        })?;
        key.clear();
        push_hex(block, &mut key);
        let record =
            timed_record(&key, Op::Read, field::<u64>(&bytes[..8]).saturating_mul(MICROSECOND));
        Ok(sink.push(Record {
            size: Some(size),
            outcome: if is_hit { Recorded::Hit } else { Recorded::Miss },
            ..record
        })?)
    }))
}
