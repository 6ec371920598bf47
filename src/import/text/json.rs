//! The members of a JSON object as the cells of a row. A nested member is named by its path, as in `request.url`.
//!
//! The objects of a log have their members in the same order, so the next name is guessed and only compared,
//! and a value that nobody wants is only stepped over. Numbers stay as they were written, so none is rounded.

use crate::import::sink::{Fault, MEND};
use crate::import::text::fields::Fields;
use crate::import::text::scan::{find_either, past_prefix, split_at, split_at_closing_quote};

const DEEPEST: usize = 8;
/// Beyond this many names, or this long a path, new ones are ignored: they are data, not columns.
const MOST_COLUMNS: usize = 1000;
const MOST_PATH_BYTES: usize = 200;
/// The column that stands for the whole object.
const ROOT: usize = usize::MAX;

#[derive(Clone)]
struct Column {
    /// The name is kept as it is written, with its closing quote.
    name: Box<[u8]>,
    parent: usize,
    /// These guess the next name: the member that came first within this one the last time, and the one that followed
    /// it.
    first_inner: usize,
    next: usize,
    /// Whether its value, or one within it, is needed.
    is_wanted: bool,
}

#[derive(Clone, Default)]
pub(in crate::import) struct JsonColumns {
    columns: Vec<Column>,
    /// The path of each column, such as `request.url`.
    pub headers: Vec<Vec<u8>>,
    first: usize,
    /// The columns whose cells are needed. While this is `None`, all are.
    wanted: Option<Vec<usize>>,
}

/// The text that is left after a step or, on failure, what was expected and the text that stood in its place.
type Step<'a> = Result<&'a [u8], (&'static str, &'a [u8])>;

#[inline(always)]
fn after<'a>(text: &'a [u8], byte: u8, expected: &'static str) -> Step<'a> {
    if let [first, rest @ ..] = text
        && *first == byte
        && rest.first() > Some(&b' ')
    {
        return Ok(rest);
    }
    match text.trim_ascii_start() {
        [first, rest @ ..] if *first == byte => Ok(rest.trim_ascii_start()),
        text => Err((expected, text)),
    }
}

#[inline(always)]
fn past_value(text: &[u8]) -> Step<'_> {
    match text {
        [b'"', rest @ ..] => {
            Ok(split_at_closing_quote(rest).ok_or(("a closing quote", &[][..]))?.1)
        }
        [b'{' | b'[', ..] => past_container(text),
        [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] => Ok(&text[text
            .iter()
            .take_while(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'-' | b'+' | b'e' | b'E'))
            .count()..]),
        _ => [&b"true"[..], b"false", b"null"]
            .iter()
            .find_map(|word| text.strip_prefix(*word))
            .ok_or(("a value", text)),
    }
}

/// A string with no escapes, and what follows it.
#[inline(always)]
fn plain_string(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let text = text.strip_prefix(b"\"")?;
    let (inside, rest) = text.split_at(find_either(text, b'"', b'\\')?);
    Some((inside, rest.strip_prefix(b"\"")?))
}

fn past_container(mut text: &[u8]) -> Step<'_> {
    let mut depth = 0usize;
    loop {
        let (&byte, rest) = text.split_first().ok_or(("a closing bracket", text))?;
        text = if byte == b'"' { past_value(text)? } else { rest };
        depth = depth + usize::from(matches!(byte, b'{' | b'['))
            - usize::from(matches!(byte, b'}' | b']'));
        if depth == 0 {
            return Ok(text);
        }
    }
}

/// Appends what a string stands for, given what is between its quotes. `None` if an escape is not valid.
#[inline]
fn unescape(mut text: &[u8], out: &mut Vec<u8>) -> Option<()> {
    while let Some((plain, rest)) = split_at(text, b'\\') {
        out.extend_from_slice(plain);
        let unit = |text: &[u8]| {
            u16::from_str_radix(str::from_utf8(text.strip_prefix(b"u")?.get(..4)?).ok()?, 16).ok()
        };
        let (c, length) = match *rest.first()? {
            b'u' => {
                let units =
                    [unit(rest)?, rest[5..].strip_prefix(b"\\").and_then(unit).unwrap_or(0)];
                let c = char::decode_utf16(units).next()?.ok()?;
                (c, 6 * c.len_utf16() - 1)
            }
            byte => (
                char::from(
                    b"\"\\/\x08\x0c\n\r\t"
                        [b"\"\\/bfnrt".iter().position(|&known| known == byte)?],
                ),
                1,
            ),
        };
        out.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
        text = &rest[length..];
    }
    out.extend_from_slice(text);
    Some(())
}

/// Appends a value as a cell has it: a string without its quotes, a null as nothing, and all else as it is.
#[inline(always)]
fn spell(value: &[u8], out: &mut Vec<u8>) -> Option<()> {
    match value {
        [b'"', inside @ .., _] => unescape(inside, out),
        b"null" => Some(()),
        _ => {
            out.extend_from_slice(value);
            Some(())
        }
    }
}

/// Replaces `members` with those of an array. `None` if `text` is none.
pub(in crate::import) fn split_array(text: &[u8], members: &mut Fields) -> Option<()> {
    members.clear();
    let mut rest = after(text, b'[', "").ok()?;
    while rest.trim_ascii_end() != b"]" {
        rest = if members.len() > 0 { after(rest, b',', "").ok()? } else { rest };
        let end = past_value(rest).ok()?;
        members.push_with(|out| spell(&rest[..rest.len() - end.len()], out))?;
        rest = end.trim_ascii_start();
    }
    Some(())
}

impl JsonColumns {
    /// From now on only these columns get their cells.
    pub(in crate::import) fn want(&mut self, wanted: Vec<usize>) {
        self.columns.iter_mut().for_each(|column| column.is_wanted = false);
        for mut at in wanted.iter().copied() {
            while let Some(column) = self.columns.get_mut(at) {
                (column.is_wanted, at) = (true, column.parent);
            }
        }
        self.wanted = Some(wanted);
    }

    /// Puts the members of `line` under their columns in `row`, and adds the names that are new.
    #[inline]
    pub(in crate::import) fn read(&mut self, line: &[u8], row: &mut Fields) -> Result<(), Fault> {
        match &self.wanted {
            Some(wanted) => row.blank(wanted),
            None => row.clear(),
        }
        let rest = self.object(line, ROOT, 0, row).map(<[u8]>::trim_ascii_start);
        match rest.and_then(|rest| {
            if rest.is_empty() { Ok(rest) } else { Err(("the end of the line", rest)) }
        }) {
            Ok(_) => Ok(()),
            Err((expected, rest)) => Err(Fault::line(
                format!(
                    "expected {expected} at column {} of the JSON",
                    line.len() - rest.len() + 1
                ),
                MEND,
            )),
        }
    }

    fn object<'a>(
        &mut self,
        text: &'a [u8],
        parent: usize,
        depth: usize,
        row: &mut Fields,
    ) -> Step<'a> {
        let (mut text, mut previous) = (after(text, b'{', "an object")?, None);
        if let Some(rest) = text.strip_prefix(b"}") {
            return Ok(rest);
        }
        loop {
            let name = text.strip_prefix(b"\"").ok_or(("a name", text))?;
            let guess = *self.guess(parent, previous);
            let (at, rest) = match self
                .columns
                .get(guess)
                .filter(|column| column.parent == parent)
                .and_then(|column| past_prefix(name, &column.name))
            {
                Some(rest) => (Some(guess), rest),
                None => {
                    let rest = past_value(text)?;
                    let at = self.column(&name[..name.len() - rest.len()], parent);
                    *self.guess(parent, previous) = at.unwrap_or(guess);
                    (at, rest)
                }
            };
            let (value, wanted) =
                (after(rest, b':', "a colon")?, at.filter(|&at| self.columns[at].is_wanted));
            let rest = match wanted {
                Some(at) if value.starts_with(b"{") && depth < DEEPEST => {
                    self.object(value, at, depth + 1, row)?
                }
                Some(at) if let Some((text, rest)) = plain_string(value) => {
                    row.set_with(at, |out| out.extend_from_slice(text));
                    rest
                }
                Some(at) => {
                    let rest = past_value(value)?;
                    row.set_with(at, |out| spell(&value[..value.len() - rest.len()], out))
                        .ok_or(("a valid escape", value))?;
                    rest
                }
                None => past_value(value)?,
            };
            previous = at.or(previous);
            match rest.trim_ascii_start() {
                [b',', rest @ ..] => text = rest.trim_ascii_start(),
                [b'}', rest @ ..] => return Ok(rest),
                rest => return Err(("a comma or a closing brace", rest)),
            }
        }
    }

    #[inline(always)]
    fn guess(&mut self, parent: usize, previous: Option<usize>) -> &mut usize {
        match previous {
            Some(previous) => &mut self.columns[previous].next,
            None if parent == ROOT => &mut self.first,
            None => &mut self.columns[parent].first_inner,
        }
    }

    /// The column of a name with its closing quote, which is added if it is new and there is room.
    fn column(&mut self, name: &[u8], parent: usize) -> Option<usize> {
        let known =
            self.columns.iter().position(|column| column.parent == parent && *column.name == *name);
        let mut path = self
            .headers
            .get(parent)
            .filter(|_| known.is_none())
            .map_or(Vec::new(), |outer| [outer, &b"."[..]].concat());
        if known.is_some()
            || self.columns.len() >= MOST_COLUMNS
            || path.len() + name.len() > MOST_PATH_BYTES
        {
            return known;
        }
        unescape(&name[..name.len() - 1], &mut path)?;
        self.headers.push(path);
        self.columns.push(Column {
            name: name.into(),
            parent,
            first_inner: 0,
            next: 0,
            is_wanted: self.wanted.is_none(),
        });
        Some(self.columns.len() - 1)
    }

    /// Whether a column has others within it, and so no cell of its own.
    pub(in crate::import) fn is_object(&self, at: usize) -> bool {
        self.columns.iter().any(|column| column.parent == at)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;
    use crate::base::random::Random;

    #[test]
    fn the_cells_are_those_that_another_parser_finds() {
        let (mut random, mut columns, mut row) =
            (Random::new(1, "json"), JsonColumns::default(), Fields::default());
        let values = [
            json!("a\"b\\"),
            json!("é\u{1F600}\n\u{1}"),
            json!(""),
            json!(-1.5e-9),
            json!(null),
            json!(true),
            json!(["]", {"x": "}"}]),
            json!("x".repeat(70)),
        ];
        for _ in 0..2000 {
            let mut members = |names: &[&str]| {
                let chosen = names
                    .iter()
                    .map(|name| (name.to_string(), values.get(random.below(11) as usize).cloned()));
                Value::Object(chosen.filter_map(|(name, value)| Some((name, value?))).collect())
            };
            let (mut object, inner) = (members(&["a", "ab", "q\"", "z"]), members(&["a", "b"]));
            object["in"] = inner;
            let text = if random.chance(0.5) {
                format!("{object:#}")
            } else {
                object.to_string().replace('é', "\\u00e9").replace('\u{1F600}', "\\ud83d\\ude00")
            };
            assert!(columns.read(text.as_bytes(), &mut row).is_ok());
            for (at, header) in
                columns.headers.iter().enumerate().filter(|header| header.1 != b"in")
            {
                let value = str::from_utf8(header)
                    .unwrap()
                    .split('.')
                    .fold(&object, |value, name| &value[name]);
                match value {
                    Value::Null => assert_eq!(row.get(at), b""),
                    Value::String(text) => assert_eq!(row.get(at), text.as_bytes()),
                    _ => assert_eq!(&serde_json::from_slice::<Value>(row.get(at)).unwrap(), value),
                }
            }
            assert!(
                columns
                    .read(&text.as_bytes()[..random.below(text.len() as u64) as usize], &mut row)
                    .is_err()
            );
        }
    }
}
