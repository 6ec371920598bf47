//! Splits a record into fields.
//!
//! Quoting is strict. A lenient reader takes `"a"b` for `ab`, which merges two keys.

use std::ops::Range;

use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take};
use nom::combinator::recognize;
use nom::multi::many0_count;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

/// What separates fields. A space stands for any run of spaces and tabs.
pub(in crate::import) const DELIMITERS: [(u8, &str); 5] =
    [(b',', "comma"), (b'\t', "tab"), (b';', "semicolon"), (b'|', "bar"), (b' ', "space")];

#[derive(Debug, PartialEq, Eq)]
pub(in crate::import) enum QuoteFault {
    /// The record may go on in the next line.
    Unclosed,
    TextAfterQuote,
}

/// The fields of the latest record, trimmed and unquoted. Its buffers are reused.
#[derive(Default, Clone)]
pub(in crate::import) struct Fields {
    text: Vec<u8>,
    spans: Vec<Range<usize>>,
}

/// What lies between a pair of quotes, with inner quotes still doubled.
fn quoted(input: &[u8]) -> IResult<&[u8], &[u8], ()> {
    let inside = recognize(many0_count(alt((is_not("\""), tag("\"\"")))));
    delimited(tag("\""), inside, tag("\"")).parse(input)
}

impl Fields {
    pub(in crate::import) fn of(line: &[u8], delimiter: u8) -> Option<Self> {
        let mut fields = Self::default();
        fields.split(line, delimiter).ok().map(|()| fields)
    }

    #[inline]
    pub(in crate::import) fn split(
        &mut self,
        line: &[u8],
        delimiter: u8,
    ) -> Result<(), QuoteFault> {
        self.clear();
        if delimiter != b' ' && self.split_plain(line, delimiter) {
            return Ok(());
        }
        self.clear();
        let ends = |byte: &u8| *byte == delimiter || (delimiter == b' ' && *byte == b'\t');
        let is_blank = |byte: &&u8| matches!(byte, b' ' | b'\t') && !ends(byte);
        let blanks = |text: &[u8]| text.iter().take_while(is_blank).count();
        let mut rest = if delimiter == b' ' { line.trim_ascii() } else { line };
        loop {
            rest = if delimiter == b' ' { rest.trim_ascii_start() } else { &rest[blanks(rest)..] };
            let start = self.text.len();
            if rest.first() == Some(&b'"') {
                let (after, inside) = quoted(rest).map_err(|_| QuoteFault::Unclosed)?;
                let mut doubled = false;
                self.text.extend(inside.iter().filter(|&&byte| {
                    doubled = byte == b'"' && !doubled;
                    !doubled
                }));
                rest = &after[blanks(after)..];
            } else {
                let (field, after) =
                    rest.split_at(rest.iter().position(ends).unwrap_or(rest.len()));
                self.text.extend_from_slice(field.trim_ascii_end());
                rest = after;
            }
            self.spans.push(start..self.text.len());
            match rest.split_first() {
                None => return Ok(()),
                Some((byte, after)) if ends(byte) => {
                    self.text.push(*byte);
                    rest = after;
                }
                Some(_) => return Err(QuoteFault::TextAfterQuote),
            }
        }
    }

    /// The usual line, with no quotes and nothing to trim. Returns false for any other.
    #[inline]
    fn split_plain(&mut self, line: &[u8], delimiter: u8) -> bool {
        let mut start = 0;
        for (at, &byte) in line.iter().enumerate() {
            if byte == delimiter {
                self.spans.push(start..at);
                start = at + 1;
            } else if byte <= b'"' {
                return false;
            }
        }
        self.spans.push(start..line.len());
        self.text.extend_from_slice(line);
        true
    }

    pub(in crate::import) fn clear(&mut self) {
        self.text.clear();
        self.spans.clear();
    }

    /// Adds a field with whatever `write` appends.
    pub(in crate::import) fn push_with<T>(&mut self, write: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        let (start, result) = (self.text.len(), write(&mut self.text));
        self.spans.push(start..self.text.len());
        result
    }

    /// Replaces the fields with `cells`, as they are.
    pub(in crate::import) fn fill<'a>(&mut self, cells: impl Iterator<Item = &'a [u8]>) {
        self.clear();
        cells.for_each(|cell| self.push_with(|text| text.extend_from_slice(cell)));
    }

    /// The fields from `first` to `last` of a split line, with the delimiters between them.
    pub(in crate::import) fn spanning(&self, first: usize, last: usize) -> &[u8] {
        self.spans
            .get(first)
            .zip(self.spans.get(last))
            .map_or(&[], |(a, b)| &self.text[a.start..b.end])
    }

    pub(in crate::import) fn len(&self) -> usize {
        self.spans.len()
    }

    /// The number of fields up to the last that is not empty.
    pub(in crate::import) fn filled(&self) -> usize {
        self.spans.iter().rposition(|span| !span.is_empty()).map_or(0, |last| last + 1)
    }

    /// Empty beyond the last field.
    #[inline]
    pub(in crate::import) fn get(&self, index: usize) -> &[u8] {
        self.spans.get(index).map_or(&[], |span| &self.text[span.clone()])
    }

    pub(in crate::import) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|index| self.get(index))
    }
}

/// Text between double quotes, in which a backslash protects the byte after it.
pub(in crate::import) fn escaped_string(input: &[u8]) -> IResult<&[u8], &[u8], ()> {
    let inside = many0_count(alt((is_not("\"\\"), preceded(tag("\\"), take(1usize)))));
    delimited(tag("\""), recognize(inside), tag("\"")).parse(input)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(line: &str, delimiter: u8) -> Result<Vec<String>, QuoteFault> {
        let mut fields = Fields::default();
        fields.split(line.as_bytes(), delimiter)?;
        Ok(fields.iter().map(|field| String::from_utf8_lossy(field).into_owned()).collect())
    }

    #[test]
    fn quotes_protect_delimiters_and_blanks() {
        assert_eq!(
            split(r#" a , " b,""c""" ,,d"e"#, b',').unwrap(),
            ["a", r#" b,"c""#, "", "d\"e"]
        );
        assert_eq!(split("  a \t \"b c\"  d ", b' ').unwrap(), ["a", "b c", "d"]);
        assert_eq!(split("\ta\t", b'\t').unwrap(), ["", "a", ""]);
    }

    #[test]
    fn broken_quotes_are_refused() {
        assert_eq!(split("\"a\"b,c", b','), Err(QuoteFault::TextAfterQuote));
        assert_eq!(split("\"a,c", b','), Err(QuoteFault::Unclosed));
    }
}
