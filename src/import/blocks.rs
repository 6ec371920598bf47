//! Requests to a block device, split into the blocks that they span.

use super::fault::{Fault, MEND};
use super::sink::Sink;
use crate::trace::{Key, Record};

pub(super) const SECTOR_BYTES: u64 = 512;
pub(super) const USUAL_BLOCK_BYTES: u64 = 4096;

/// The key and the size of `record` are not used.
pub(super) struct Extent<'a> {
    pub record: Record<'a>,
    /// The parts of the device's name, if the trace has several devices.
    pub volume: [&'a [u8]; 2],
    /// Where it starts, in units of `unit` bytes.
    pub address: u64,
    pub unit: u64,
    pub bytes: u64,
}

impl<'a> Extent<'a> {
    pub(super) fn new(
        record: Record<'a>,
        volume: &'a [u8],
        address: u64,
        unit: u64,
        bytes: u64,
    ) -> Self {
        Self { record, volume: [volume, b""], address, unit, bytes }
    }

    /// A block's key is `volume:number`, so that no two devices share one.
    pub(super) fn push(&self, sink: &mut Sink) -> Result<(), Fault> {
        let block_bytes = sink.block_bytes();
        if self.bytes == 0 {
            sink.skip("a length of 0");
            return Ok(());
        }
        let numbers = match block_bytes {
            None => self.address..=self.address,
            Some(block) => {
                let start = self.address.checked_mul(self.unit);
                let span = start.zip(start.and_then(|start| start.checked_add(self.bytes - 1)));
                let (start, last) = span.ok_or_else(|| {
                    Fault::line("the request ends beyond 2^64 bytes".into(), MEND)
                })?;
                Fault::check_expansion(last / block - start / block + 1)?;
                start / block..=last / block
            }
        };
        let mut name = Vec::with_capacity(64);
        self.volume
            .iter()
            .filter(|part| !part.is_empty())
            .for_each(|part| name.extend(part.iter().chain(b":")));
        let prefix = name.len();
        for number in numbers {
            let key = if prefix == 0 {
                Key::Number(number)
            } else {
                name.truncate(prefix);
                name.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
                Key::Text(&name)
            };
            sink.push(Record { key, size: block_bytes.or(Some(self.bytes)), ..self.record })?;
        }
        Ok(())
    }
}
