//! Splits a stream at LF, CRLF or CR, with a bound on a line's length.

use std::io::{self, Read};

use super::decompress::{Stream, read_error};
use crate::base::error::Error;
use crate::base::text::byte_size;

pub(in crate::import) const MOST_LINE_BYTES: usize = 1 << 20;
const READ_BYTES: usize = 1 << 16;

pub(in crate::import) struct Lines {
    stream: Stream,
    buffer: Vec<u8>,
    /// Where the next line starts in `buffer`.
    start: usize,
    /// The number of the line last returned.
    number: u64,
    ended: bool,
}

impl Lines {
    pub(in crate::import) fn new(stream: Stream) -> Self {
        Self { stream, buffer: Vec::new(), start: 0, number: 0, ended: false }
    }

    /// The next line, without its ending, and its number from 1.
    #[inline(always)]
    pub(in crate::import) fn next(&mut self) -> io::Result<Option<(u64, &[u8])>> {
        let (length, ending) = loop {
            let rest = &self.buffer[self.start..];
            match memchr::memchr2(b'\n', b'\r', rest) {
                Some(length) if length > MOST_LINE_BYTES => return Err(too_long()),
                // A last CR waits for the byte after it, which may be its LF.
                Some(length) if length + 1 < rest.len() || self.ended => {
                    break (length, 1 + usize::from(rest[length..].starts_with(b"\r\n")));
                }
                None if rest.len() > MOST_LINE_BYTES => return Err(too_long()),
                None if self.ended && rest.is_empty() => return Ok(None),
                None if self.ended => break (rest.len(), 0),
                _ => self.refill()?,
            }
        };
        let line = &self.buffer[self.start..][..length];
        self.start += length + ending;
        self.number += 1;
        // Joining files leaves byte-order marks in the middle too, and DOS ends one with Ctrl-Z.
        let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
        Ok(Some((self.number, if line == b"\x1a" { &[] } else { line })))
    }

    fn refill(&mut self) -> io::Result<()> {
        self.buffer.drain(..self.start);
        self.start = 0;
        let read = self.stream.by_ref().take(READ_BYTES as u64).read_to_end(&mut self.buffer);
        self.ended = read? == 0;
        Ok(())
    }

    /// The message for a failure of [`Lines::next`] in the input called `name`.
    pub(in crate::import) fn failure(&self, name: &str, error: &io::Error) -> Error {
        let place = format!("{name}:{}", self.number + 1);
        if error.kind() != io::ErrorKind::FileTooLarge {
            return read_error(place, error);
        }
        let most = byte_size(MOST_LINE_BYTES as u64);
        Error::input(format!("{place}: the line is over the limit of {most}; check --input-format"))
    }
}

fn too_long() -> io::Error {
    io::ErrorKind::FileTooLarge.into()
}

/// Whether a line is a remark. `#tag` could be a key, so a space or a second `#` must follow.
pub(in crate::import) fn is_comment(line: &[u8]) -> bool {
    matches!(line.trim_ascii(), [b'#'] | [b'#', b' ' | b'\t' | b'#', ..])
}
