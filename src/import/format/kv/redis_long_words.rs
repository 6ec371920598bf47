//! MONITOR prints every value whole, and one may take 2 GiB. So the middle of a long word is left out as the log is read, and
//! `\z` with the number of its bytes takes its place. Redis itself never prints that.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use super::redis_command::Word;
use crate::import::open::decompress::Stream;
use crate::import::text::scan::find;
use crate::trace::decimal;

/// A line up to this long stays as it is, so most pass without a look at their words.
const WHOLE_LINE_BYTES: usize = 1 << 16;
/// Further on in a line, so much of each word is kept.
const KEPT_BYTES: usize = 1 << 10;

/// Reads an escaped word, which may have been shortened.
pub(super) fn word(text: &[u8]) -> Word<'_> {
    let (mut length, mut rest) = (0, text);
    while let Some(at) = find(rest, b'\\') {
        let (escape, after) = rest[at..].split_at(rest[at..].len().min(2));
        if let Some(left_out) = (escape == b"\\z").then(|| decimal(after)).flatten() {
            return Word {
                text,
                length: left_out.saturating_add(length + at as u64),
                is_whole: false,
            };
        }
        (length, rest) = (
            length + at as u64 + 1,
            after.get(if escape == b"\\x" { 2 } else { 0 }..).unwrap_or_default(),
        );
    }
    Word { text, length: length + rest.len() as u64, is_whole: true }
}

pub(super) fn shortened(stream: Stream) -> Stream {
    let input = BufReader::with_capacity(WHOLE_LINE_BYTES, stream);
    Box::new(Shortener { input, line: LineState::default(), ready: Cursor::default() })
}

struct Shortener {
    input: BufReader<Stream>,
    line: LineState,
    ready: Cursor<Vec<u8>>,
}

impl Read for Shortener {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.fill_buf()?.is_empty() {
            let bytes = self.input.fill_buf()?;
            if bytes.is_empty() {
                break;
            }
            // The lines that lie wholly within these bytes are short.
            let first_end = memchr::memchr(b'\n', bytes).map_or(bytes.len(), |end| end + 1);
            let last_start = memchr::memrchr(b'\n', bytes).map_or(bytes.len(), |end| end + 1);
            self.ready.set_position(0);
            let (out, length) = (self.ready.get_mut(), bytes.len());
            out.clear();
            self.line.copy(&bytes[..first_end], out);
            out.extend_from_slice(&bytes[first_end..last_start]);
            self.line.copy(&bytes[last_start..], out);
            self.input.consume(length);
        }
        self.ready.read(buffer)
    }
}

#[derive(Default)]
struct LineState {
    /// The bytes so far of the line, and of the word if it is within one.
    column: usize,
    word: Option<usize>,
    /// Whether the last byte began an escape, and how many more hex digits that has.
    is_escaped: bool,
    digits: u8,
    /// What the part of the word that is left out stands for.
    left_out: u64,
}

impl LineState {
    fn copy(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        for &byte in bytes {
            self.column += 1;
            match (byte, &mut self.word) {
                (b'\n' | b'\r', _) => *self = Self::default(),
                (_, None) => self.word = (byte == b'"').then_some(0),
                (_, Some(_)) if self.is_escaped => {
                    (self.is_escaped, self.digits) = (false, if byte == b'x' { 2 } else { 0 })
                }
                (_, Some(_)) if self.digits > 0 => self.digits -= 1,
                (b'"', Some(_)) => {
                    if let left_out @ 1.. = std::mem::take(&mut self.left_out) {
                        out.extend_from_slice(format!("\\z{left_out}").as_bytes());
                    }
                    self.word = None;
                }
                (_, Some(length)) => {
                    *length += 1;
                    self.is_escaped = byte == b'\\';
                    self.left_out +=
                        u64::from(*length > KEPT_BYTES && self.column > WHOLE_LINE_BYTES);
                }
            }
            if self.left_out == 0 {
                out.push(byte);
            }
        }
    }
}
