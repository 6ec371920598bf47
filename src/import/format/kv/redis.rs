//! The output of MONITOR, from Redis or Valkey. An object is `db:key`, with the key escaped as Redis prints it.
//! Replies are not logged, so only writes tell sizes, and only the write that follows a read tells that it missed.

use super::redis_command::Word;
use super::redis_command::{Command, Meaning};
use super::redis_long_words::{self, word};
use crate::base::error::Result;
use crate::base::units::SECOND;
use crate::import::format::declaration::Format;
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::parse_options::ParseOptions;
use crate::import::reading::Reading;
use crate::import::sink::{Fault, Sink};
use crate::import::text::scan::{split_at, split_at_closing_quote};
use crate::import::text::values::plain_duration;
use crate::trace::{Key, LoggedBy, Record, decimal};

pub(in crate::import) const FORMAT: Format =
    Format::new("redis", "the output of MONITOR, from Redis or Valkey", detect, read);

/// Once long values are left out, only a command with millions of arguments comes near this.
const MOST_LINE_BYTES: usize = 1 << 28;

fn detect(source: &Source, _: &ParseOptions) -> Fit {
    // The sample has no command if the first is longer than all that detection sees.
    let first = source.head.strip_prefix(b"OK").unwrap_or(&source.head).trim_ascii_start();
    let name_end = memchr::memchr_iter(b'"', first)
        .nth(1)
        .filter(|_| first.len() > 1 << 15 && !first.contains(&b'\n'));
    let starts_long = Fit::Named.when(name_end.is_some_and(|end| parse(&first[..=end]).is_some()));
    source.fit_among(|line| line != b"OK", |line| parse(line).is_some()).max(starts_long)
}

struct Line<'a> {
    time_ns: u64,
    database: &'a [u8],
    client: Option<&'a [u8]>,
    words: Vec<Word<'a>>,
}

fn parse(line: &[u8]) -> Option<Line<'_>> {
    let line = line.trim_ascii();
    let (time, rest) = split_at(line.strip_prefix(b"+").unwrap_or(line), b' ')
        .filter(|(time, _)| time.contains(&b'.'))?;
    let (origin, mut rest) = split_at(rest, b'"')?;
    let (database, client) = match origin.trim_ascii() {
        [] => (&b"0"[..], None),
        [b'[', inside @ .., b']'] => {
            split_at(inside, b' ').map(|(database, client)| (database, Some(client)))?
        }
        old => (old.strip_prefix(b"(db ")?.strip_suffix(b")")?, None),
    };
    let mut words = Vec::with_capacity(8);
    loop {
        let (text, after) = split_at_closing_quote(rest)?;
        words.push(word(text));
        if after.is_empty() {
            return decimal(database).and(plain_duration(time, SECOND)).map(|time_ns| Line {
                time_ns,
                database,
                client,
                words,
            });
        }
        rest = after.trim_ascii_start().strip_prefix(b"\"")?;
    }
}

fn read(mut source: Source, sink: &mut Sink) -> Result<Reading> {
    (sink.facts.is_store, sink.facts.structure.server) = (true, Some(LoggedBy::Redis));
    source.most_line_bytes = MOST_LINE_BYTES;
    // Within an envelope, quotes are escaped once more.
    source.shorten = source.envelope.is_none().then_some(redis_long_words::shortened);
    let mut name = Vec::new();
    Ok(Reading::single_lines(source, move |sink, text| {
        let Some(Line { time_ns, database, client, words }) = parse(text) else {
            if matches!(text.trim_ascii(), [b'0'..=b'9', ..] | [b'+', b'0'..=b'9', ..]) {
                return Err(Fault::is_not(text, "a whole command"));
            }
            return sink.passed("not a command");
        };
        words[0].text.clone_into(&mut name);
        name.make_ascii_lowercase();
        let record =
            Record { time_ns: Some(time_ns), client: client.map(Key::Text), ..Record::new(0) };
        Ok(Command { record, database, reply: None, server: None, sink, failure: None }.apply(
            &name,
            Meaning::of(&name),
            &words[1..],
        )?)
    }))
}
