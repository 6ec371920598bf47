//! The output of Redis MONITOR. An object is `db:key`, with the key escaped as Redis prints it.
//! Replies are not logged, so only writes tell sizes.

use nom::branch::alt;
use nom::bytes::complete::{is_a, tag, take_until};
use nom::character::complete::{digit1, space0, space1};
use nom::combinator::{all_consuming, opt, success};
use nom::multi::many1;
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use crate::base::error::Result;
use crate::base::text::quoted;
use crate::base::units::{MILLISECOND, SECOND};
use crate::import::fault::{Fault, MEND};
use crate::import::format::declaration::Format;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::Sink;
use crate::import::text::values::Notation;
use crate::trace::{Key, Op, Record, decimal};

pub(in crate::import) const FORMAT: Format = Format::new(
    "redis",
    "the output of Redis MONITOR",
    |source, _| source.fit_of_lines(|line| parse(line).is_some()),
    read,
);

/// Text between double quotes, in which a backslash protects the byte after it.
fn escaped_string(input: &[u8]) -> IResult<&[u8], &[u8], ()> {
    let parts =
        input.strip_prefix(b"\"").and_then(crate::import::text::scan::split_at_closing_quote);
    parts.map(|(inside, rest)| (rest, inside)).ok_or(nom::Err::Error(()))
}

struct Command<'a> {
    time_ns: u64,
    database: &'a [u8],
    client: Option<&'a [u8]>,
    words: Vec<&'a [u8]>,
}

fn parse(line: &[u8]) -> Option<Command<'_>> {
    let bracketed =
        delimited(tag("["), (digit1, preceded(space1, take_until("] \"").map(Some))), tag("]"));
    let old = (delimited(tag("(db "), digit1, tag(")")), success(None));
    let time =
        delimited(opt(tag("+")), nom::combinator::recognize((digit1, tag("."), digit1)), is_a(" "));
    let parsed: IResult<_, _, ()> = all_consuming((
        time,
        terminated(opt(alt((bracketed, old))), space0),
        many1(terminated(escaped_string, space0)),
    ))
    .parse(line.trim_ascii());
    let (_, (time, origin, words)) = parsed.ok()?;
    let (database, client) = origin.unwrap_or((b"0", None));
    Some(Command { time_ns: Notation::of(b',').scaled(time, SECOND)?, database, client, words })
}

/// The bytes that an escaped word stands for.
fn length(mut word: &[u8]) -> u64 {
    let mut bytes = 0;
    while !word.is_empty() {
        let spelling = if word.starts_with(b"\\x") { 4 } else { 1 + usize::from(word[0] == b'\\') };
        word = word.get(spelling..).unwrap_or_default();
        bytes += 1;
    }
    bytes
}

const READS: &str = "get getex getrange strlen getbit bitcount hget hmget hgetall hexists hkeys hvals hlen \
    lrange lindex llen smembers sismember smismember scard srandmember zrange zrevrange zrangebyscore \
    zrevrangebyscore zscore zmscore zrank zrevrank zcard zcount xrange xrevrange xlen json.get";
/// They change a value without giving all of it.
const EDITS: &str = "incr incrby incrbyfloat decr decrby append setrange setbit hset hmset hsetnx hdel hincrby \
    hincrbyfloat lpush rpush lpop rpop lset lrem ltrim sadd srem spop zadd zrem zincrby xadd pfadd json.set";

/// A key, what happens to it, its new value and its TTL.
type Use<'a> = (&'a [u8], Op, Option<&'a [u8]>, Option<u64>);

impl<'a> Command<'a> {
    fn uses(&self) -> Vec<Use<'a>> {
        let name = self.words[0].to_ascii_lowercase();
        let is_among = |names: &str| names.split(' ').any(|known| known.as_bytes() == name);
        let each = |keys: &[&'a [u8]], op| keys.iter().map(|&key| (key, op, None, None)).collect();
        let seconds = |text| decimal(text).map(|seconds| seconds.saturating_mul(1000));
        match (&name[..], &self.words[1..]) {
            (b"mget" | b"exists" | b"touch", keys) => each(keys, Op::Read),
            (b"del" | b"unlink", keys) => each(keys, Op::Delete),
            (b"mset" | b"msetnx", pairs) => {
                pairs.chunks_exact(2).map(|p| (p[0], Op::Write, Some(p[1]), None)).collect()
            }
            (b"set" | b"setnx" | b"getset", &[key, value, ref options @ ..]) => {
                vec![(
                    key,
                    Op::Write,
                    Some(value),
                    options.windows(2).find_map(|pair| self.ttl_ms(pair[0], pair[1])),
                )]
            }
            (b"setex", &[key, ttl, value]) => vec![(key, Op::Write, Some(value), seconds(ttl))],
            (b"psetex", &[key, ttl, value]) => vec![(key, Op::Write, Some(value), decimal(ttl))],
            (b"getdel", &[key]) => vec![(key, Op::Read, None, None), (key, Op::Delete, None, None)],
            (_, &[key, ..]) if is_among(READS) => each(&[key], Op::Read),
            (_, &[key, ..]) if is_among(EDITS) => each(&[key], Op::Write),
            _ => Vec::new(),
        }
    }

    fn ttl_ms(&self, option: &[u8], number: &[u8]) -> Option<u64> {
        let (option, number) = (option.to_ascii_lowercase(), decimal(number)?);
        let ms = if option.starts_with(b"ex") { number.saturating_mul(1000) } else { number };
        match &option[..] {
            b"ex" | b"px" => Some(ms),
            b"exat" | b"pxat" => Some(ms.saturating_sub(self.time_ns / MILLISECOND).max(1)),
            _ => None,
        }
    }
}

fn read(source: Source, _: &mut Sink) -> Result<Reading> {
    Ok(Reading::statements(source, move |sink, line| {
        let Some(command) = parse(line) else {
            if line
                .trim_ascii()
                .strip_prefix(b"+")
                .unwrap_or(line.trim_ascii())
                .first()
                .is_some_and(u8::is_ascii_digit)
            {
                return Err(Fault::line(format!("{} is not a whole command", quoted(line)), MEND));
            }
            sink.pass("not a command");
            return Ok(());
        };
        let uses = command.uses();
        if uses.is_empty() {
            let sets_ttl =
                command.words[0].to_ascii_lowercase().windows(6).any(|part| part == b"expire");
            sink.skip(if sets_ttl {
                "EXPIRE, whose TTL is not applied"
            } else {
                "a command not known to read or write a key"
            });
        }
        for (key, op, value, ttl_ms) in uses {
            let name = [command.database, key].join(&b':');
            let size = value.map(|value| length(key) + length(value));
            let record = Record {
                op,
                size,
                ttl_ms,
                client: command.client.map(Key::Text),
                ..Record::new(Key::Text(&name))
            };
            sink.push_at_least(Record { time_ns: Some(command.time_ns), ..record }, length(key))?;
        }
        Ok(())
    }))
}
