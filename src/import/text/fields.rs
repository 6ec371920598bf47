//! Splits a record into fields.
//!
//! Quoting is strict. A lenient reader takes `"a"b` for `ab`, which merges two keys.

use std::ops::Range;

use super::scan::{at_most, find, find_either, matches};
use crate::base::bits::ones;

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

fn trimmed(line: &[u8], span: Range<usize>) -> Range<usize> {
    let field = line[span.clone()].trim_ascii_end();
    span.start + field.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count()
        ..span.start + field.len()
}

/// Halves the doubled quotes of the field that starts at `start`. Returns where it then lies, and the place
/// after its closing quote.
fn unquote(text: &mut [u8], start: usize) -> Option<(Range<usize>, usize)> {
    let (mut end, mut at) = (start, start);
    loop {
        let quote = at + find(&text[at..], b'"')?;
        let is_doubled = text.get(quote + 1) == Some(&b'"');
        if end != at {
            text.copy_within(at..quote + usize::from(is_doubled), end);
        }
        (end, at) = (end + quote - at + usize::from(is_doubled), quote + 2);
        if !is_doubled {
            return Some((start..end, quote + 1));
        }
    }
}

impl Fields {
    pub(in crate::import) fn of(line: &[u8], delimiter: u8) -> Option<Self> {
        let mut fields = Self::default();
        fields.split(line, delimiter).ok().map(|()| fields)
    }

    #[inline(always)]
    pub(in crate::import) fn split(
        &mut self,
        line: &[u8],
        delimiter: u8,
    ) -> Result<(), QuoteFault> {
        self.clear();
        self.text.extend_from_slice(line);
        let Some(&last) = line.last_chunk::<16>().filter(|_| delimiter != b' ') else {
            return self.split_in_turn(delimiter);
        };
        // The line is looked at sixteen bytes at a time, for its delimiters and for anything to unquote or trim.
        let ((whole, rest), mut start, mut quotes, mut blanks) = (line.as_chunks(), 0, 0, 0);
        for at in 0..=whole.len() {
            let (bytes, seen) = whole.get(at).map_or((last, 16 - rest.len()), |&bytes| (bytes, 0));
            let delimiters = matches(bytes, delimiter, delimiter);
            (quotes, blanks) =
                (quotes | matches(bytes, b'"', b'"'), blanks | at_most(bytes, b' ') & !delimiters);
            for place in ones((delimiters >> seen).into()) {
                self.spans.push(start..16 * at + place);
                start = 16 * at + place + 1;
            }
        }
        self.spans.push(start..line.len());
        if quotes != 0 {
            self.spans.clear();
            return self.split_in_turn(delimiter);
        } else if blanks != 0 {
            self.spans.iter_mut().for_each(|span| *span = trimmed(line, span.clone()));
        }
        Ok(())
    }

    /// Takes one field after another from `text`, and unquotes each in place.
    fn split_in_turn(&mut self, delimiter: u8) -> Result<(), QuoteFault> {
        let Self { text, spans } = self;
        let (is_spaced, other) =
            (delimiter == b' ', if delimiter == b' ' { b'\t' } else { delimiter });
        let past_blanks = |text: &[u8], at: usize| {
            at + text[at..]
                .iter()
                .take_while(|&&byte| {
                    matches!(byte, b' ' | b'\t') && (is_spaced || byte != delimiter)
                })
                .count()
        };
        let (mut at, end) = (0, if is_spaced { text.trim_ascii_end().len() } else { text.len() });
        loop {
            at = past_blanks(&text[..end], at);
            if text[at..end].starts_with(b"\"") {
                let (inside, after) =
                    unquote(&mut text[..end], at + 1).ok_or(QuoteFault::Unclosed)?;
                spans.push(inside);
                at = if is_spaced { after } else { past_blanks(text, after) };
            } else {
                let stop =
                    find_either(&text[at..end], delimiter, other).map_or(end, |length| at + length);
                spans.push(at..at + text[at..stop].trim_ascii_end().len());
                at = stop;
            }
            match text[at..end].first() {
                None => return Ok(()),
                Some(&byte) if byte == delimiter || byte == other => at += 1,
                Some(_) => return Err(QuoteFault::TextAfterQuote),
            }
        }
    }

    /// Empties the fields at these indices, which must be the only ones that are not empty.
    #[inline]
    pub(super) fn blank(&mut self, indices: &[usize]) {
        self.text.clear();
        indices
            .iter()
            .for_each(|&index| self.spans.get_mut(index).into_iter().for_each(|span| *span = 0..0));
    }

    /// Sets the field at an index to whatever `write` appends.
    #[inline(always)]
    pub(in crate::import) fn set_with<T>(
        &mut self,
        index: usize,
        write: impl FnOnce(&mut Vec<u8>) -> T,
    ) -> T {
        if index >= self.spans.len() {
            self.spans.resize(index + 1, 0..0);
        }
        let (start, result) = (self.text.len(), write(&mut self.text));
        self.spans[index] = start..self.text.len();
        result
    }

    #[inline]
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

    #[inline]
    pub(in crate::import) fn len(&self) -> usize {
        self.spans.len()
    }

    /// The number of fields up to the last that is not empty.
    #[inline]
    pub(in crate::import) fn filled(&self) -> usize {
        self.spans.iter().rposition(|span| !span.is_empty()).map_or(0, |last| last + 1)
    }

    /// Any field beyond the last is empty.
    #[inline]
    pub(in crate::import) fn get(&self, index: usize) -> &[u8] {
        self.spans.get(index).map_or(&[], |span| &self.text[span.clone()])
    }

    pub(in crate::import) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|index| self.get(index))
    }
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
