//! One JSON document of records, turned into a line for each as it is read.
//!
//! The records are the objects of an array, objects that follow one another over several lines each, or
//! the objects of an array that is the only member of an outer object, as Azure and AWS write them.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use super::decompress::Stream;
use crate::import::text::scan::{find_either, split_at};

/// If `text` starts such a document, how many of its outer brackets stand around each record.
pub(super) fn outer_depth(text: &[u8]) -> Option<usize> {
    let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text).trim_ascii_start();
    let opens_records = |text: &[u8]| {
        text.trim_ascii_start()
            .strip_prefix(b"[")
            .is_some_and(|rest| rest.trim_ascii_start().starts_with(b"{"))
    };
    let Some(members) = text.strip_prefix(b"{") else { return opens_records(text).then_some(1) };
    let (name, value) = split_at(members.trim_ascii_start().strip_prefix(b"\"")?, b':')?;
    if name.trim_ascii().eq_ignore_ascii_case(b"records\"") && opens_records(value) {
        return Some(2);
    }
    members
        .iter()
        .find(|byte| !b" \t".contains(byte))
        .filter(|byte| b"\r\n".contains(byte))
        .map(|_| 0)
}

pub(super) fn as_lines(stream: Stream, outer: usize) -> Stream {
    Box::new(Records {
        input: BufReader::with_capacity(1 << 16, stream),
        output: Cursor::default(),
        outer,
        depth: 0,
        is_in_string: false,
        is_escaped: false,
    })
}

struct Records {
    input: BufReader<Stream>,
    output: Cursor<Vec<u8>>,
    outer: usize,
    depth: usize,
    is_in_string: bool,
    is_escaped: bool,
}

impl Records {
    /// Returns whether there was any more input.
    fn convert(&mut self) -> io::Result<bool> {
        let (mut rest, output) = (self.input.fill_buf()?, self.output.get_mut());
        let length = rest.len();
        while let Some(&byte) = rest.first() {
            let mut taken = 1;
            if self.is_in_string {
                if !std::mem::take(&mut self.is_escaped) {
                    taken = find_either(rest, b'"', b'\\').map_or(rest.len(), |at| at + 1);
                    (self.is_in_string, self.is_escaped) =
                        (rest[taken - 1] != b'"', rest[taken - 1] == b'\\');
                }
                output.extend_from_slice(if self.depth >= self.outer {
                    &rest[..taken]
                } else {
                    &[]
                });
            } else {
                let before = self.depth;
                self.is_in_string = byte == b'"';
                self.depth = (before + usize::from(b"[{".contains(&byte)))
                    .saturating_sub(usize::from(b"]}".contains(&byte)));
                // Whatever else stands among the records is kept, so that it is refused.
                let is_kept =
                    before.min(self.depth) >= self.outer && !(byte == b',' && before == self.outer);
                if is_kept && !byte.is_ascii_whitespace() {
                    output.push(byte);
                }
                if before > self.outer && self.depth == self.outer {
                    output.push(b'\n');
                }
            }
            rest = &rest[taken..];
        }
        self.input.consume(length);
        if length == 0 && self.depth > 0 {
            Err(io::ErrorKind::UnexpectedEof.into())
        } else {
            Ok(length > 0)
        }
    }
}

impl Read for Records {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.output.fill_buf()?.is_empty() {
            self.output.get_mut().clear();
            self.output.set_position(0);
            if !self.convert()? {
                break;
            }
        }
        self.output.read(buffer)
    }
}
