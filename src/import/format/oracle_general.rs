//! libCacheSim's oracleGeneral: packed little-endian records of seconds (4 bytes), id (8), size
//! (4) and next access (8). The next access goes stale when a trace is cut or sampled, so it is
//! used to recognise the format and then worked out afresh.

use bytemuck::pod_read_unaligned as field;

use super::{Fit, Format};
use crate::error::Result;
use crate::import::{ImportOptions, Sink, Source};
use crate::trace::Record;
use crate::units::SECOND;

pub(super) const FORMAT: Format =
    Format::new("oracle-general", "libCacheSim's oracleGeneral binary records", detect, read);

const RECORD_BYTES: usize = 24;

fn detect(source: &Source, _: &ImportOptions) -> Fit {
    let records = source.head.as_chunks::<RECORD_BYTES>().0;
    let plausible = |record: &[u8; RECORD_BYTES]| {
        matches!(field::<i64>(&record[16..]), -1 | i64::MAX | 1..0x100_0000_0000)
    };
    Fit::Likely.when(!records.is_empty() && records.iter().all(plausible))
}

fn read(source: Source, sink: &mut Sink) -> Result<()> {
    sink.each_record(source.into_bytes(), |sink, bytes: &[u8; RECORD_BYTES]| {
        let mut record = Record::new(field::<u64>(&bytes[4..12]));
        record.time_ns = Some(u64::from(field::<u32>(&bytes[..4])) * SECOND);
        record.size = Some(field::<u32>(&bytes[12..16]).into());
        sink.push(record)
    })
}
