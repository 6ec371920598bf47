//! The common and combined logs of nginx and Apache. An object is a target with its query, as the
//! log spells it.

use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take_until};
use nom::character::complete::{space1, u64 as number};
use nom::combinator::value;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use crate::base::error::Result;
use crate::base::text::quoted;
use crate::import::fault::{Fault, MEND};
use crate::import::format::declaration::Format;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::Sink;
use crate::import::table::layout::{Item, Parsed, timed};
use crate::import::text::time::date_ns;
use crate::trace::{Key, Op, Record};

pub(in crate::import) const FORMAT: Format = Format::new(
    "access-log",
    "nginx and Apache access logs",
    |source, _| source.fit_of_lines(|line| split(line).is_ok()),
    read,
);

/// Text between double quotes, in which a backslash protects the byte after it.
fn escaped_string(input: &[u8]) -> IResult<&[u8], &[u8], ()> {
    let parts =
        input.strip_prefix(b"\"").and_then(crate::import::text::scan::split_at_closing_quote);
    parts.map(|(inside, rest)| (rest, inside)).ok_or(nom::Err::Error(()))
}

struct Line<'a> {
    /// Whatever stands before the date.
    who: &'a [u8],
    date: &'a [u8],
    request: &'a [u8],
    status: u64,
    bytes: u64,
}

fn split(line: &[u8]) -> IResult<&[u8], Line<'_>, ()> {
    let date = delimited(tag(" ["), is_not("]"), (tag("]"), space1));
    let bytes = preceded(space1, alt((number, value(0, tag("-")))));
    let (rest, (who, date, request, status, bytes)) =
        (take_until(" ["), date, escaped_string, preceded(space1, number), bytes)
            .parse(line.trim_ascii())?;
    if rest.first().is_some_and(|byte| !byte.is_ascii_whitespace()) {
        return Err(nom::Err::Error(()));
    }
    Ok((rest, Line { who, date, request, status, bytes }))
}

/// Only a 200 tells an object's size. A 206 or a 304 takes it from the latest that did.
pub(super) fn reply<'a>(record: Record<'a>, method: &[u8], status: u64, bytes: u64) -> Item<'a> {
    match (method, status) {
        (b"GET", 200) => Item::once(Record { size: Some(bytes), ..record }),
        (b"GET", 206 | 304) => Item::Object { record, count: 1, least_size: bytes },
        (b"GET", _) => Item::Skip("a status other than 200, 206 and 304"),
        _ => Item::Skip("not a GET"),
    }
}

/// `key` is room for a key that has to be put together.
fn parse<'a>(text: &'a [u8], key: &'a mut Vec<u8>) -> Parsed<'a> {
    let unreadable =
        |_| Fault::line(format!("{} is not a line of an access log", quoted(text)), MEND);
    let (_, line) = split(text).map_err(unreadable)?;
    let time_ns = date_ns(line.date, None);
    let time_ns =
        time_ns.map_err(|_| Fault::line(format!("{} is not a date", quoted(line.date)), MEND))?;
    let Some(space) = memchr::memchr(b' ', line.request) else {
        return Ok(Item::Skip("not a GET"));
    };
    let (method, rest) = (&line.request[..space], &line.request[space + 1..]);
    let protocol = memchr::memrchr(b' ', rest).filter(|&at| rest[at..].starts_with(b" HTTP/"));
    // Apache's vhost_combined puts site:port before the usual three words. Sites share no object.
    let words: Vec<&[u8]> = line.who.split(|&byte| byte == b' ').collect();
    let site =
        Some(words[0]).filter(|word| words.len() > 3 && word.contains(&b':') && words[1] != b"-");
    key.clear();
    key.extend(site.into_iter().flatten().chain(&rest[..protocol.unwrap_or(rest.len())]));
    let client = Some(Key::Text(words[usize::from(site.is_some())]));
    Ok(reply(Record { client, ..timed(key, Op::Read, time_ns) }, method, line.status, line.bytes))
}

fn read(source: Source, _: &mut Sink) -> Result<Reading> {
    let mut key = Vec::new();
    Ok(Reading::statements(source, move |sink, line| parse(line, &mut key)?.push(sink)))
}
