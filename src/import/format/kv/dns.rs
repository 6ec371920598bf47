//! The query logs of dnsmasq and BIND. A query is a read of its name, in lower case, and its type.

use crate::base::error::Result;
use crate::import::format::declaration::Format;
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::text::scan::{split_at, words};
use crate::import::text::time::date_ns;
use crate::trace::{Key, Record};

pub(in crate::import) const DNSMASQ: Format = Format::new(
    "dnsmasq",
    "dnsmasq's and Pi-hole's query log",
    |source, _| fit(source, of_dnsmasq),
    |source, _| read(source, of_dnsmasq),
);
pub(in crate::import) const BIND: Format = Format::new(
    "bind",
    "BIND's query log",
    |source, _| fit(source, of_bind),
    |source, _| read(source, of_bind),
);

struct Query<'a> {
    name: &'a [u8],
    kind: &'a [u8],
    client: &'a [u8],
    time_ns: Option<u64>,
}

type Parse = fn(&[u8]) -> Option<Query>;

/// Reads `query[A] example.com from 192.0.2.1`, which may follow a serial number and the client.
fn of_dnsmasq(line: &[u8]) -> Option<Query<'_>> {
    let mut words = words(line).skip_while(|word| !word.starts_with(b"query["));
    let (kind, name) = (words.next()?.strip_prefix(b"query[")?.strip_suffix(b"]")?, words.next()?);
    words.next().filter(|word| word == b"from").and(words.next()).map(|client| Query {
        name,
        kind,
        client,
        time_ns: None,
    })
}

/// Reads `client @0x7f 192.0.2.1#53 (example.com): query: example.com IN A +`, which may follow a time and a category.
fn of_bind(line: &[u8]) -> Option<Query<'_>> {
    let mut rest = words(line).skip_while(|word| *word != b"client");
    let client = rest.find_map(|word| split_at(word, b'#'))?.0;
    let mut rest = rest.skip_while(|word| *word != b"query:").skip(1);
    let (name, _, kind) = (rest.next()?, rest.next()?, rest.next()?);
    let start = |count| words(line).take(count).collect::<Vec<_>>().join(&b' ');
    let time_ns = line[0]
        .is_ascii_digit()
        .then(|| date_ns(&start(2), None).or_else(|_| date_ns(&start(1), None)).ok())
        .flatten();
    Some(Query { name, kind, client, time_ns })
}

/// Most lines of such a log may be about the answers.
fn fit(source: &Source, parse: Parse) -> Fit {
    Fit::Named.when(
        source.lines().any(|line| parse(line).is_some()) && !source.sample[0].1.starts_with(b"{"),
    )
}

fn read(source: Source, parse: Parse) -> Result<Reading> {
    Ok(Reading::single_lines(source, move |sink, line| {
        let Some(Query { name, kind, client, time_ns }) = parse(line) else {
            return sink.passed("not a query");
        };
        let key = [&name.to_ascii_lowercase(), &b"/"[..], kind].concat();
        Ok(sink.push(Record {
            time_ns,
            client: Some(Key::Text(client)),
            ..Record::new(Key::Text(&key))
        })?)
    }))
}
