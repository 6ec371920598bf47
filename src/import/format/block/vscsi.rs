//! VMware's vscsi records, versions 1 and 2, little-endian. The address is in sectors, the length
//! in bytes and the time in microseconds.

use bytemuck::pod_read_unaligned as field;

use crate::base::error::Result;
use crate::base::units::MICROSECOND;
use crate::import::format::declaration::Format;
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::{Extent, SECTOR_BYTES, Sink, timed_record};
use crate::trace::Op;

pub(in crate::import) const FORMAT: Format = Format::new(
    "vscsi",
    "VMware vscsi binary block I/O",
    |source, _| Fit::Named.when(layout(source).is_some()),
    read,
);

#[derive(Clone, Copy)]
struct Layout {
    version: u8,
    record_bytes: usize,
    /// These are the offsets of two fields within a record. The version is the high byte of the two after the command.
    command: usize,
    length: usize,
}

const V1: Layout = Layout { version: 1, record_bytes: 32, command: 12, length: 4 };
const V2: Layout = Layout { version: 2, record_bytes: 40, command: 0, length: 8 };

fn layout(source: &Source) -> Option<Layout> {
    [V2, V1].into_iter().find(|layout| {
        let mut records = source.head.chunks_exact(layout.record_bytes).take(100).peekable();
        records.peek().is_some()
            && records.all(|r| r[layout.command + 1..][..3] == [0, 0, layout.version])
    })
}

fn read(source: Source, _: &mut Sink) -> Result<Reading> {
    let layout = layout(&source).unwrap_or(V1);
    Ok(Reading::records(source, 0, layout.record_bytes, move |sink, bytes| {
        let op = match field::<u16>(&bytes[layout.command..][..2]) {
            0x08 | 0x28 | 0x2d | 0x88 | 0xa8 => Op::Read,
            0x0a | 0x2a | 0x2e | 0x3f | 0x8a | 0x8e | 0x9a | 0x9c | 0xaa | 0xae => Op::Write,
            _ => {
                return sink.skipped("neither a read nor a write");
            }
        };
        let record =
            timed_record(b"", op, field::<u64>(&bytes[24..32]).saturating_mul(MICROSECOND));
        let length = field::<u32>(&bytes[layout.length..][..4]);
        sink.push_extent(&Extent::new(
            record,
            b"",
            field(&bytes[16..24]),
            SECTOR_BYTES,
            length.into(),
        ))
    }))
}
