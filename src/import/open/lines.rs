//! Splits text at LF, CRLF or CR.

use crate::base::cpu::with_modern_instructions;
use crate::import::text::scan::find_either;

pub(in crate::import) const MOST_LINE_BYTES: usize = 1 << 20;

#[derive(Clone, Copy)]
pub(in crate::import) struct Line<'a> {
    /// Lines are counted from 1.
    pub number: u64,
    pub text: &'a [u8],
    pub ending: &'a [u8],
}

pub(in crate::import) struct Lines<'a> {
    rest: &'a [u8],
    number: u64,
}

impl<'a> Lines<'a> {
    /// The first line of `text` gets the given `number`.
    pub(in crate::import) fn new(text: &'a [u8], number: u64) -> Self {
        Self { rest: text, number }
    }
}

impl<'a> Iterator for Lines<'a> {
    type Item = Line<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Line<'a>> {
        self.rest.first()?;
        let (text, rest) =
            self.rest.split_at(find_either(self.rest, b'\n', b'\r').unwrap_or(self.rest.len()));
        let (ending, rest) =
            rest.split_at(if rest.starts_with(b"\r\n") { 2 } else { rest.len().min(1) });
        (self.rest, self.number) = (rest, self.number + 1);
        // Joining files leaves byte-order marks in the middle too, and DOS ends one with Ctrl-Z.
        let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
        Some(Line {
            number: self.number - 1,
            text: if text == b"\x1a" { &[] } else { text },
            ending,
        })
    }
}

/// How many line endings `text` has.
pub(in crate::import) fn count_lines(text: &[u8]) -> u64 {
    let feeds = memchr::memchr_iter(b'\n', text).count() as u64;
    if memchr::memchr(b'\r', text).is_none() {
        return feeds;
    }
    let lone_returns = with_modern_instructions(
        #[inline(always)]
        || {
            text.iter()
                .zip(&text[1..])
                .map(|(&byte, &next)| u32::from((byte == b'\r') & (next != b'\n')))
                .sum::<u32>()
        },
    );
    feeds + u64::from(lone_returns) + u64::from(text.ends_with(b"\r"))
}

/// Whether a line is a remark. `#tag` could be a key, so a space or a second `#` must follow.
#[inline]
pub(in crate::import) fn is_comment(line: &[u8]) -> bool {
    matches!(line.trim_ascii_start(), [b'#'] | [b'#', b' ' | b'\t' | b'\x0c' | b'#', ..])
}

/// Whether a line is what nginx, Apache, Envoy, HAProxy or their containers say beside their requests.
pub(in crate::import) fn is_server_message(line: &[u8]) -> bool {
    const STARTS: [&str; 8] = [
        "/docker-entrypoint",
        "10-listen-on-ipv6",
        "AH0",
        "nginx: ",
        "[NOTICE]",
        "[WARNING]",
        "[ALERT]",
        "-------",
    ];
    let has_level = |rest: &[u8]| {
        rest.get(..60)
            .unwrap_or(rest)
            .windows(3)
            .any(|bytes| matches!(bytes, b"] [" | [b']', b'[', _]))
    };
    // Each underscore stands for any byte.
    let starts_like = |shape: &str| {
        line.len() >= shape.len()
            && shape.bytes().zip(line).all(|(known, &byte)| known == b'_' || known == byte)
    };
    match line {
        _ if starts_like("2___/__/__ __:__:__ [") => true,
        [b'I' | b'W' | b'E', b'0' | b'1', ..] if starts_like("_____ __:__:__.") => true,
        [b'[', b'A'..=b'Z', _, _, b' ', b'A'..=b'Z', rest @ ..]
        | [b'[', b'2', _, _, _, b'-', _, _, b'-', _, _, b' ', rest @ ..] => has_level(rest),
        _ => {
            STARTS.iter().any(|start| line.starts_with(start.as_bytes()))
                && line.contains(&b' ') | line.starts_with(b"-")
        }
    }
}
