//! Text encodings. UTF-16 becomes UTF-8. Everything else stays as it is: delimiters and numbers
//! are ASCII in every code page, and keys compare as bytes, so no guess can merge two of them.

use std::io::{self, BufRead, Cursor, Read};

use super::decompress::Stream;

type ByteOrder = fn([u8; 2]) -> u16;

/// Finds the byte order of the UTF-16 that `head` starts. Returns `None` for any other encoding.
fn byte_order(head: &[u8]) -> Option<ByteOrder> {
    // With no byte-order mark, UTF-16 shows as ASCII with a zero beside nearly every byte.
    let pairs = head[..head.len().min(1024)].as_chunks::<2>().0;
    let mostly = |text: usize| {
        let is_ascii = |pair: &&[u8; 2]| {
            pair[1 - text] == 0 && matches!(pair[text], b'\t' | b'\n' | b'\r' | b' '..=b'~')
        };
        pairs.iter().filter(is_ascii).count() * 4 > pairs.len() * 3
    };
    match head {
        [0xff, 0xfe, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] => Some(u16::from_be_bytes),
        _ if mostly(0) => Some(u16::from_le_bytes),
        _ if mostly(1) => Some(u16::from_be_bytes),
        _ => None,
    }
}

/// Turns `stream` into UTF-8 if it is UTF-16, which `head`, a copy of its start, shows.
pub(super) fn decoded(head: &[u8], stream: Stream) -> Stream {
    let Some(order) = byte_order(head) else { return stream };
    Box::new(Utf16 {
        input: stream,
        order,
        bytes: Vec::new(),
        output: Cursor::default(),
        is_broken: false,
    })
}

/// A whole small file, without its byte-order mark. `None` unless it is UTF-8 or UTF-16.
pub(crate) fn decoded_text(bytes: Vec<u8>) -> Option<String> {
    let text = io::read_to_string(decoded(&bytes.clone(), Box::new(Cursor::new(bytes)))).ok()?;
    Some(text.strip_prefix('\u{feff}').unwrap_or(&text).to_owned())
}

/// A decoder that fails on a broken character, where replacing it could make two keys equal.
struct Utf16 {
    input: Stream,
    order: ByteOrder,
    /// The start of a character whose end has not been read.
    bytes: Vec<u8>,
    output: Cursor<Vec<u8>>,
    is_broken: bool,
}

impl Read for Utf16 {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.output.fill_buf()?.is_empty() {
            if self.is_broken {
                return Err(io::Error::new(io::ErrorKind::InvalidData, "invalid UTF-16 follows"));
            } else if self.input.by_ref().take(1 << 14).read_to_end(&mut self.bytes)? == 0 {
                self.is_broken = !self.bytes.is_empty();
                if self.is_broken { continue } else { break }
            }
            let mut units: Vec<u16> =
                self.bytes.as_chunks().0.iter().copied().map(self.order).collect();
            units.pop_if(|last| (0xd800..0xdc00).contains(last));
            self.bytes.drain(..2 * units.len());
            let text: String = char::decode_utf16(units)
                .map_while(|c| c.inspect_err(|_| self.is_broken = true).ok())
                .collect();
            self.output = Cursor::new(text.into_bytes());
        }
        self.output.read(buffer)
    }
}
