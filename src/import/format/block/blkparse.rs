//! The default text of blkparse. One request makes several lines, so only one action is read: Q
//! (queued) if the file has any, else D (sent to the driver), else C (completed).

use nom::bytes::complete::{is_not, tag};
use nom::character::complete::{digit1, space1, u64 as number};
use nom::combinator::{opt, recognize};
use nom::sequence::{preceded, separated_pair};
use nom::{IResult, Parser};

use crate::base::error::Result;
use crate::base::units::SECOND;
use crate::import::format::declaration::Format;
use crate::import::open::fit::Fit;
use crate::import::open::lines::Lines;
use crate::import::open::source::Source;
use crate::import::reading::{Chunk, Reading};
use crate::import::sink::{Extent, Fault, SECTOR_BYTES, Sink, timed_record};
use crate::import::text::values::Notation;
use crate::trace::Op;

pub(in crate::import) const FORMAT: Format = Format::new(
    "blkparse",
    "the text that blkparse makes of a Linux block trace",
    // The closing summary can be longer than a short trace.
    |source, _| Fit::Named.when(source.lines().take(20).any(|line| parse(line).is_some())),
    read,
);

/// blkparse prints a time just before the start of the trace as one just below 2^64 nanoseconds, cut to 32 bits of seconds.
const WRAPPED: std::ops::Range<u64> = 1_266_874_000 * SECOND..1_266_874_890 * SECOND;
const ACTIONS: [&str; 3] = ["Q", "D", "C"];

struct Event<'a> {
    device: &'a [u8],
    time_ns: u64,
    action: &'a [u8],
    flags: &'a [u8],
    /// The first sector, and how many there are.
    sectors: Option<(u64, u64)>,
}

fn device(line: &[u8]) -> IResult<&[u8], &[u8], ()> {
    recognize((digit1, tag(","), digit1)).parse(line.trim_ascii())
}

fn parse(line: &[u8]) -> Option<Event<'_>> {
    let (word, count) = (|| preceded(space1, is_not(" \t")), || preceded(space1, digit1));
    let sectors = opt(preceded(space1, separated_pair(number, (space1, tag("+"), space1), number)));
    let (_, (device, _, _, time, _, action, flags, sectors)) =
        (device, count(), count(), word(), count(), word(), word(), sectors).parse(line).ok()?;
    Some(Event {
        device,
        time_ns: Notation::of(b',').scaled(time, SECOND)?,
        action,
        flags,
        sectors,
    })
}

/// Where the line's action stands in [`ACTIONS`], if it moves data.
fn preference(line: &[u8]) -> Option<usize> {
    let event = parse(line).filter(|event| event.sectors.is_some())?;
    ACTIONS.iter().position(|action| action.as_bytes() == event.action)
}

fn read(mut source: Source, sink: &mut Sink) -> Result<Reading> {
    let mut best = source.lines().filter_map(preference).min().unwrap_or(2);
    if best > 0 {
        let (mut cutter, mut chunk) =
            (Reading::single_lines(source.duplicate()?, |_, _| Ok(())).cutter, Chunk::default());
        while best > 0 && cutter.cut(&mut chunk)? {
            best = Lines::new(chunk.bytes(), 1)
                .filter_map(|line| preference(line.text))
                .fold(best, usize::min);
        }
    }
    sink.note(format!("using its {} events", ACTIONS[best]));
    Ok(Reading::single_lines(source, move |sink, line| {
        let Some(event) = parse(line) else {
            // The closing summary has neither a device in front nor a range of sectors.
            if device(line).is_ok() || memchr::memmem::find(line, b" + ").is_some() {
                return Err(Fault::is_not(line, "a whole event"));
            }
            return sink.passed("not an event");
        };
        let kind = event.flags.strip_prefix(b"F").unwrap_or(event.flags).first();
        match (event.sectors, kind) {
            _ if event.action != ACTIONS[best].as_bytes() => sink.skip("another action"),
            (Some((first, count)), Some(kind @ (b'R' | b'W'))) => {
                let is_wrapped = WRAPPED.contains(&event.time_ns);
                if is_wrapped {
                    sink.account.remark("warning: the time has wrapped round from just below 0 in {}, and is taken as 0");
                }
                let record = timed_record(
                    b"",
                    if *kind == b'R' { Op::Read } else { Op::Write },
                    if is_wrapped { 0 } else { event.time_ns },
                );
                sink.push_extent(&Extent::new(
                    record,
                    event.device,
                    first,
                    SECTOR_BYTES,
                    count.saturating_mul(SECTOR_BYTES),
                ))?;
            }
            _ => sink.skip("a discard, a flush or a command with no data"),
        }
        Ok(())
    }))
}
