//! Windows' event traces as xperf dumps them, which is how Microsoft's server traces are published. Only the
//! `DiskRead` and `DiskWrite` events are requests.

use crate::base::error::Result;
use crate::base::units::MICROSECOND;
use crate::import::format::declaration::Format;
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::{Extent, Fault, Sink, timed_record};
use crate::import::text::scan::split_at;
use crate::import::text::values::hexadecimal;
use crate::trace::{Op, decimal};

pub(in crate::import) const FORMAT: Format = Format::new(
    "etw",
    "Windows' disk events, as xperf dumps them",
    |source, _| {
        Fit::Sure.when(source.witnesses().take(20).any(|line| {
            line.trim_ascii() == b"BeginHeader"
                || event(line).is_some_and(|(op, rest)| extent(op, rest).is_some())
        }))
    },
    read,
);

fn event(line: &[u8]) -> Option<(Op, &[u8])> {
    let (name, rest) = split_at(line, b',')?;
    let op = [(&b"DiskRead"[..], Op::Read), (b"DiskWrite", Op::Write)]
        .into_iter()
        .find(|known| known.0 == name.trim_ascii())?
        .1;
    (!rest.trim_ascii_start().starts_with(b"TimeStamp")).then_some((op, rest))
}

/// After the time and the process, whose name ends in a bracket, stand a thread, a packet, the offset, the size, the
/// time taken and the disk.
fn extent(op: Op, fields: &[u8]) -> Option<Extent<'_>> {
    let (time, rest) = split_at(fields, b',')?;
    let rest = &rest[memchr::memmem::find(rest, b"),")? + 2..];
    let fields: Vec<&[u8]> =
        rest.split(|&byte| byte == b',').take(6).map(<[u8]>::trim_ascii).collect();
    let [_, _, offset, bytes, _, disk] = fields[..] else { return None };
    let record = timed_record(b"", op, decimal(time.trim_ascii())?.checked_mul(MICROSECOND)?);
    Some(Extent::new(record, disk, hexadecimal(offset)?, 1, hexadecimal(bytes)?))
}

fn read(source: Source, _: &mut Sink) -> Result<Reading> {
    Ok(Reading::single_lines(source, |sink, line| {
        let Some((op, fields)) = event(line) else {
            return sink.passed("not a disk's read or write");
        };
        sink.push_extent(&extent(op, fields).ok_or_else(|| Fault::is_not(line, "a whole event"))?)
    }))
}
