//! JSON Lines: one object a line, whose members are the columns of a table. A nested member is
//! named by its path, as in `request.url`.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde_json::value::RawValue;

use crate::base::error::Result;
use crate::import::fault::{Fault, MEND};
use crate::import::fit::Fit;
use crate::import::format::declaration::Format;
use crate::import::open::source::Source;
use crate::import::sink::Sink;
use crate::import::table::{CellReader, Shape};
use crate::import::text::fields::Fields;

pub(in crate::import) const FORMAT: Format = Format {
    has_columns: true,
    ..Format::new(
        "jsonl",
        "one JSON object a line",
        |source, _| Fit::Named.when(source.fit_of_lines(|line| members(line).is_ok()) != Fit::No),
        read,
    )
};

const DEEPEST: usize = 8;
/// Beyond this many names, new ones are ignored: they are data, not columns.
const MOST_COLUMNS: usize = 1000;

/// Names with their values as text. Numbers stay as they were written, so that none is rounded.
type Members<'a> = Vec<(String, Cow<'a, str>)>;

pub(in crate::import) fn in_words(error: &serde_json::Error) -> String {
    let text = error.to_string();
    format!("{} at column {}", text.split(" at line ").next().unwrap_or_default(), error.column())
}

fn members(line: &[u8]) -> serde_json::Result<Members<'_>> {
    fn flatten<'a>(
        text: &'a [u8],
        path: &str,
        depth: usize,
        out: &mut Members<'a>,
    ) -> serde_json::Result<()> {
        for (name, value) in serde_json::from_slice::<BTreeMap<String, &RawValue>>(text)? {
            let (name, value) =
                (if depth == 0 { name } else { format!("{path}.{name}") }, value.get());
            match value.as_bytes()[0] {
                b'{' if depth < DEEPEST => flatten(value.as_bytes(), &name, depth + 1, out)?,
                b'"' if value.contains('\\') => {
                    out.push((name, serde_json::from_str::<String>(value)?.into()))
                }
                b'"' => out.push((name, value[1..value.len() - 1].into())),
                b'n' => {}
                _ => out.push((name, value.into())),
            }
        }
        Ok(())
    }
    let mut found = Vec::new();
    flatten(line, "", 0, &mut found).map(|()| found)
}

/// Puts `members` under their `headers`, and adds the names that are new.
fn arrange(members: &Members, headers: &mut Vec<Vec<u8>>, fields: &mut Fields) {
    for (name, _) in members {
        if headers.len() < MOST_COLUMNS && !headers.iter().any(|header| header == name.as_bytes()) {
            headers.push(name.as_bytes().to_vec());
        }
    }
    let value_of = |header: &Vec<u8>| members.iter().find(|member| member.0.as_bytes() == header);
    fields.fill(
        headers
            .iter()
            .map(|header| value_of(header).map_or(&b""[..], |member| member.1.as_bytes())),
    );
}

fn read(source: Source, sink: &mut dyn Sink) -> Result<()> {
    let (mut headers, mut rows) = (Vec::new(), Vec::new());
    for found in source.sample.iter().filter_map(|(_, line)| members(line).ok()) {
        arrange(&found, &mut headers, rows.push_mut(Fields::default()));
    }
    let mut cells = CellReader::announced(&Shape::named(headers.clone(), rows), sink)?;
    let mut fields = Fields::default();
    sink.each_statement(source.into_lines(), |sink, line| {
        let known = headers.len();
        arrange(
            &members(line).map_err(|error| Fault::line(in_words(&error), MEND))?,
            &mut headers,
            &mut fields,
        );
        (known..headers.len()).for_each(|column| cells.adopt(&headers[column], column, sink));
        cells.read(&fields, sink)
    })
}
