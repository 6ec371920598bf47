//! libCacheSim's oracleGeneral: packed little-endian records of seconds (4 bytes), id (8), size
//! (4) and next access (8). The OpNS variant has an operation (1) and a namespace (2) before the
//! last. The next access goes stale when a trace is cut or sampled, so it is used to recognise the
//! format and then worked out afresh.

use bytemuck::pod_read_unaligned as field;

use crate::base::error::Result;
use crate::base::units::SECOND;
use crate::import::format::declaration::Format;
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::{Fault, Sink};
use crate::trace::{Key, Op, Record};

pub(in crate::import) const FORMAT: Format = Format::new(
    "oracle-general",
    "libCacheSim's oracleGeneral binary records",
    |source, _| Fit::Likely.when(record_bytes(source).is_some()),
    read,
);

const PLAIN: usize = 24;
const OP_NS: usize = 27;

fn record_bytes(source: &Source) -> Option<usize> {
    let fits = |&bytes: &usize| {
        let plausible = |record: &[u8]| {
            matches!(field::<i64>(&record[bytes - 8..]), -1 | i64::MAX | 1..0x100_0000_0000)
        };
        let records = source.head.chunks_exact(bytes);
        // An array of small keys passes that test too, but its "times" jump about or its "sizes" are all 0.
        let times = records.clone().map(|record| field::<u32>(&record[..4]));
        let steps_back =
            times.clone().zip(times.skip(1)).filter(|(before, after)| after < before).count();
        let is_key_array = records.len() > 16
            && (3 * steps_back > records.len()
                || records
                    .clone()
                    .all(|record| record[4..8] == [0; 4] && record[12..16] == [0; 4]));
        records.len() > 0 && records.clone().all(plausible) && !is_key_array
    };
    [PLAIN, OP_NS]
        .into_iter()
        .filter(fits)
        .min_by_key(|&bytes| !source.head.len().is_multiple_of(bytes))
}

/// The time, id and size with which all of libCacheSim's records start.
#[inline(always)]
pub(super) fn start_of(bytes: &[u8]) -> Record<'static> {
    Record {
        time_ns: Some(u64::from(field::<u32>(&bytes[..4])) * SECOND),
        size: Some(field::<u32>(&bytes[12..16]).into()),
        ..Record::new(field::<u64>(&bytes[4..12]))
    }
}

/// `code` is libCacheSim's number for the operation. A read of size 0 has the object's known size.
pub(super) fn push_with_op(record: Record, code: u8, sink: &mut Sink) -> Result<(), Fault> {
    match code {
        0..=2 | 12 => sink.push(Record { size: record.size.filter(|&size| size > 0), ..record })?,
        3..=8 | 10 | 11 | 13 | 14 => sink.push(Record { op: Op::Write, ..record })?,
        9 => sink.push(Record { op: Op::Delete, ..record })?,
        _ => sink.skip("an operation that is not known"),
    }
    Ok(())
}

fn read(source: Source, _: &mut Sink) -> Result<Reading> {
    if record_bytes(&source) == Some(OP_NS) {
        return Ok(Reading::records(source, 0, OP_NS, |sink, bytes| {
            let client = Some(Key::Number(field::<u16>(&bytes[17..19]).into()));
            push_with_op(Record { client, ..start_of(bytes) }, bytes[16], sink)
        }));
    }
    Ok(Reading::records(
        source,
        0,
        PLAIN,
        #[inline(always)]
        |sink, bytes| {
            let record = start_of(bytes);
            if record.size == Some(0) {
                sink.account
                    .remark("the size is 0 in {}, which count here and which libCacheSim skips");
            }
            Ok(sink.push(record)?)
        },
    ))
}
