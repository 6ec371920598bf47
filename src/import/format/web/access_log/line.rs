//! Splits a line of an access log at its date, its request and its byte count.

use crate::import::text::scan::{find, find_either, split_at, split_at_closing_quote};
use crate::trace::decimal;

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// What stands before the date, between it and the request, and after the byte count.
    pub zones: [&'a [u8]; 3],
    pub date: &'a [u8],
    pub request: &'a [u8],
    pub status: u64,
    pub bytes: u64,
}

/// Takes the next field: a word, or text in quotes, or `name="text"`. A list such as `a, b` is one field.
#[inline(always)]
fn next_field<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let text = rest.trim_ascii_start();
    if let Some((field, after)) = text.strip_prefix(b"\"").and_then(split_at_closing_quote) {
        *rest = after;
        return Some(field);
    }
    let mut end = 0;
    loop {
        end += find_either(&text[end..], b' ', b'"').unwrap_or(text.len() - end);
        match &text[end.saturating_sub(1)..] {
            [b',', b' ', ..] => end += 1,
            [b'=', b'"', inside @ ..] => {
                end = text.len() - split_at_closing_quote(inside).map_or(0, |parts| parts.1.len())
            }
            _ if text.get(end) == Some(&b'"') => end += 1,
            _ => break,
        }
    }
    *rest = &text[end..];
    (end > 0).then(|| &text[..end])
}

#[inline]
pub(super) fn fields(mut zone: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || next_field(&mut zone))
}

impl<'a> Line<'a> {
    #[inline(always)]
    pub(super) fn split(line: &'a [u8]) -> Option<Self> {
        let mut open = 0;
        // An address or a user may be in brackets too, but a date has a slash or a dash early on.
        let (before, date, mut rest) = loop {
            open += find(&line[open..], b'[')? + 1;
            let (date, rest) = split_at(&line[open..], b']')?;
            if matches!(date, [_, _, b'/', ..] | [_, b'/', ..] | [_, _, _, _, b'-', ..]) {
                break (&line[..open - 1], date, rest);
            }
        };
        let start = rest;
        loop {
            let (between, mut after) = (&start[..start.len() - rest.len()], rest);
            let is_quoted = rest.trim_ascii_start().starts_with(b"\"");
            let request = next_field(&mut after)?;
            rest = after;
            if is_quoted
                && let Some(status) =
                    next_field(&mut after).filter(|status| status.len() == 3).and_then(decimal)
            {
                let bytes = next_field(&mut after).and_then(|bytes| {
                    if bytes == b"-" { Some(0) } else { decimal(bytes.trim_ascii_end()) }
                })?;
                return Some(Self {
                    zones: [before, between, after],
                    date,
                    request,
                    status,
                    bytes,
                });
            }
        }
    }

    #[inline]
    pub(super) fn counts(&self) -> [usize; 2] {
        [0, 1].map(|zone| fields(self.zones[zone]).count())
    }
}
