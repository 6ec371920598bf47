//! A request to a block device, as a format gives it.

use crate::trace::Record;

pub(in crate::import) const SECTOR_BYTES: u64 = 512;

/// The key and the size of `record` are not used.
pub(in crate::import) struct Extent<'a> {
    pub record: Record<'a>,
    /// The parts of the device's name, if the trace has several devices.
    pub volume: [&'a [u8]; 2],
    /// Where it starts, in units of `unit` bytes.
    pub address: u64,
    pub unit: u64,
    pub bytes: u64,
    /// How often the request is made.
    pub times: u64,
}

impl<'a> Extent<'a> {
    pub(in crate::import) fn new(
        record: Record<'a>,
        volume: &'a [u8],
        address: u64,
        unit: u64,
        bytes: u64,
    ) -> Self {
        Self { record, volume: [volume, b""], address, unit, bytes, times: 1 }
    }
}
