//! Requests to a block device, split into the blocks that they span.

use crate::import::extent::Extent;
use crate::import::fault::{Fault, MEND};
use crate::import::sink::Sink;
use crate::trace::{Key, Record};

pub(super) const USUAL_BLOCK_BYTES: u64 = 4096;

/// A block's key is `volume:number`, so that no two devices share one.
/// With no `block_bytes` the request stays whole.
pub(super) fn push_blocks(
    extent: &Extent,
    block_bytes: Option<u64>,
    sink: &mut impl Sink,
) -> Result<(), Fault> {
    if extent.bytes == 0 {
        sink.skip("a length of 0");
        return Ok(());
    }
    let numbers = match block_bytes {
        None => extent.address..=extent.address,
        Some(block) => {
            let start = extent.address.checked_mul(extent.unit);
            let span = start.zip(start.and_then(|start| start.checked_add(extent.bytes - 1)));
            let (start, last) =
                span.ok_or_else(|| Fault::line("the request ends beyond 2^64 bytes".into(), MEND))?;
            Fault::check_expansion(last / block - start / block + 1)?;
            start / block..=last / block
        }
    };
    let mut name = Vec::with_capacity(64);
    extent
        .volume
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
        sink.push_at_least(
            Record { key, size: block_bytes.or(Some(extent.bytes)), ..extent.record },
            0,
        )?;
    }
    Ok(())
}
