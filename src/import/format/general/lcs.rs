//! libCacheSim's lcs: an 8,192-byte header, then packed little-endian records of version 1 to 8.

use bytemuck::pod_read_unaligned as field;

use super::oracle_general::{push_with_op, start_of};
use crate::base::error::{Error, Result};
use crate::import::format::declaration::Format;
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::Sink;
use crate::trace::{Key, Record};

pub(in crate::import) const FORMAT: Format = Format::new(
    "lcs",
    "libCacheSim's lcs binary traces",
    |source, _| Fit::Sure.when(source.head.starts_with(&MAGIC)),
    read,
);

const MAGIC: [u8; 8] = 0x1234_5678_9abc_def0_u64.to_le_bytes();
const HEADER_BYTES: usize = 8192;
/// The length of a record in each version, starting with version 1.
const RECORD_BYTES: [usize; 8] = [24, 28, 36, 40, 44, 52, 68, 100];

fn read(source: Source, sink: &mut Sink) -> Result<Reading> {
    let (name, head) = (source.name.clone(), &source.head);
    let refuse = |fault: &str| Err(Error::input(format!("{name}: {fault}")));
    let closes_at = |end: usize| head.starts_with(&MAGIC) && head.get(end - 8..end) == Some(&MAGIC);
    if !closes_at(HEADER_BYTES) && closes_at(1024) {
        return refuse(
            "this is the older lcs, with a 1,024-byte header; have libCacheSim write it as oracleGeneral",
        );
    } else if !closes_at(HEADER_BYTES) {
        return refuse("byte 8184: the lcs header is cut short or damaged; copy the file again");
    }
    let (version, promised) = (field::<u64>(&head[8..16]), field::<u64>(&head[24..32]));
    let Some(&record_bytes) = RECORD_BYTES.get(version.wrapping_sub(1) as usize) else {
        return refuse(&format!(
            "byte 8: lcs version {version} is not one of 1 to 8; write it as oracleGeneral"
        ));
    };
    sink.facts.promised_records = promised;
    Ok(Reading::records(source, HEADER_BYTES, record_bytes, move |sink, bytes| {
        let mut record = start_of(bytes);
        if version == 1 {
            return Ok(sink.push(record)?);
        }
        let op_and_tenant = field::<u32>(&bytes[if version == 2 { 16 } else { 20 }..][..4]);
        if version > 2 {
            record.size = field::<i64>(&bytes[12..20]).try_into().ok();
            record.ttl_ms = Some(u64::from(field::<u32>(&bytes[24..28])) * 1000);
        }
        push_with_op(
            Record { client: Some(Key::Number((op_and_tenant >> 8).into())), ..record },
            op_and_tenant as u8,
            sink,
        )
    }))
}
