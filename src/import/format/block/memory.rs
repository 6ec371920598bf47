//! Traces of a program's loads and stores: the plain ones of UCSD's course, and those of Valgrind's lackey.

use crate::base::error::Result;
use crate::import::format::declaration::Format;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::{Extent, Fault, Sink};
use crate::import::text::scan::{split_at, words};
use crate::import::text::values::hexadecimal;
use crate::trace::{Op, Record, decimal};

pub(in crate::import) const ADDRESS: Format = Format::new(
    "address",
    "loads and stores of single addresses",
    |source, _| source.fit_of_lines(|line| of_address(line).is_some()),
    read_addresses,
);
pub(in crate::import) const LACKEY: Format = Format::new(
    "lackey",
    "the memory trace of Valgrind's lackey",
    |source, _| source.fit_among(|line| !line.starts_with(b"=="), |line| of_lackey(line).is_some()),
    read_lackey,
);

fn unreadable(line: &[u8]) -> Fault {
    Fault::is_not(line, "a load or a store")
}

/// Reads a line such as `l 0x1fffff50 1`. The numbers after the address count instructions and penalties, not bytes.
fn of_address(line: &[u8]) -> Option<Record<'static>> {
    let mut words = words(line);
    let op = match words.next()? {
        b"l" => Op::Read,
        b"s" => Op::Write,
        _ => return None,
    };
    let address = hexadecimal(words.next().filter(|word| word.starts_with(b"0x"))?)?;
    words.all(|word| decimal(word).is_some()).then(|| Record { op, ..Record::new(address) })
}

fn read_addresses(source: Source, _: &mut Sink) -> Result<Reading> {
    Ok(Reading::single_lines(source, |sink, line| {
        Ok(sink.push(of_address(line).ok_or_else(|| unreadable(line))?)?)
    }))
}

/// Reads a line such as ` L 0060225c,4` as its operations, its address and its bytes. A modification loads and then
/// stores.
fn of_lackey(line: &[u8]) -> Option<(&'static [Op], u64, u64)> {
    let (kind, rest) = split_at(line.trim_ascii(), b' ')?;
    let ops: &[Op] = match kind {
        b"L" => &[Op::Read],
        b"S" => &[Op::Write],
        b"M" => &[Op::Read, Op::Write],
        b"I" => &[],
        _ => return None,
    };
    let (address, bytes) = split_at(rest.trim_ascii(), b',')?;
    Some((ops, hexadecimal(address)?, decimal(bytes)?))
}

fn read_lackey(source: Source, _: &mut Sink) -> Result<Reading> {
    Ok(Reading::single_lines(source, |sink, line| match of_lackey(line) {
        None if line.starts_with(b"==") => sink.passed("a message of Valgrind"),
        None => Err(unreadable(line)),
        Some(([], ..)) => sink.skipped("the fetch of an instruction"),
        Some((ops, address, bytes)) => ops.iter().try_for_each(|&op| {
            sink.push_extent(&Extent::new(Record { op, ..Record::new(0) }, b"", address, 1, bytes))
        }),
    }))
}
