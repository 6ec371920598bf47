//! Text encodings. UTF-16 becomes UTF-8. Everything else stays as it is: delimiters and numbers
//! are ASCII in every code page, and keys compare as bytes, so no guess can merge two of them.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, DecoderResult, UTF_16BE, UTF_16LE};

use super::decompress::Stream;

#[derive(Clone, Copy)]
pub(in crate::import) enum Encoding {
    Bytes,
    Utf16(&'static encoding_rs::Encoding),
}

impl Encoding {
    pub(in crate::import) fn of(head: &[u8]) -> Self {
        // With no byte-order mark, UTF-16 shows as ASCII with a zero beside nearly every byte.
        let pairs = head[..head.len().min(1024)].as_chunks::<2>().0;
        let mostly = |text: usize| {
            let is_ascii = |pair: &&[u8; 2]| {
                pair[1 - text] == 0 && matches!(pair[text], b'\t' | b'\n' | b'\r' | b' '..=b'~')
            };
            pairs.iter().filter(is_ascii).count() * 4 > pairs.len() * 3
        };
        match head {
            [0xff, 0xfe, ..] => Self::Utf16(UTF_16LE),
            [0xfe, 0xff, ..] => Self::Utf16(UTF_16BE),
            _ if mostly(0) => Self::Utf16(UTF_16LE),
            _ if mostly(1) => Self::Utf16(UTF_16BE),
            _ => Self::Bytes,
        }
    }

    pub(in crate::import) fn decode(self, stream: Stream) -> Stream {
        let Self::Utf16(encoding) = self else { return stream };
        Box::new(Utf16 {
            input: BufReader::new(stream),
            decoder: encoding.new_decoder_without_bom_handling(),
            output: Cursor::default(),
            ended: false,
        })
    }
}

/// A decoder that fails on a broken character, where replacing it could make two keys equal.
struct Utf16 {
    input: BufReader<Stream>,
    decoder: Decoder,
    output: Cursor<Vec<u8>>,
    ended: bool,
}

impl Read for Utf16 {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.output.fill_buf()?.is_empty() && !self.ended {
            let input = self.input.fill_buf()?;
            self.ended = input.is_empty();
            let mut text = vec![0; input.len() * 2 + 8];
            let (result, read, written) =
                self.decoder.decode_to_utf8_without_replacement(input, &mut text, self.ended);
            if let DecoderResult::Malformed(..) = result {
                return Err(io::Error::new(io::ErrorKind::InvalidData, "invalid UTF-16 follows"));
            }
            self.input.consume(read);
            text.truncate(written);
            self.output = Cursor::new(text);
        }
        self.output.read(buffer)
    }
}
