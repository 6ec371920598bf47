//! Compression, recognised by its magic bytes and never by a file's name.

use std::io;
use std::io::Read;

use crate::base::error::Error;

pub(in crate::import) type Stream = Box<dyn Read>;

#[derive(Debug, Clone, Copy)]
pub(in crate::import) enum Compression {
    Zstd,
    Gzip,
    Xz,
    Bzip2,
}

impl Compression {
    pub(in crate::import) fn of(start: &[u8]) -> Option<Self> {
        match start {
            // The second is a skippable frame, with which parallel zstd begins.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, 4, 0, 0, 0, ..] => {
                Some(Self::Zstd)
            }
            [0x1f, 0x8b, 0x08, 0..=0x1f, ..] => Some(Self::Gzip),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] => (rest.starts_with(b"1AY&SY")
                || rest.starts_with(b"\x17rE8P"))
            .then_some(Self::Bzip2),
            _ => None,
        }
    }

    pub(in crate::import) fn name(self) -> &'static str {
        ["zstd", "gzip", "xz", "bzip2"][self as usize]
    }

    /// Each decoder goes on past the end of one stream, or joined files would end early.
    pub(in crate::import) fn decode(self, packed: Stream) -> io::Result<Stream> {
        Ok(match self {
            Self::Zstd => {
                let mut decoder = zstd::Decoder::new(packed)?;
                // Large published traces are packed with --long, beyond the default window.
                decoder.window_log_max(if cfg!(target_pointer_width = "64") { 31 } else { 30 })?;
                Box::new(decoder)
            }
            Self::Gzip => Box::new(flate2::read::MultiGzDecoder::new(packed)),
            Self::Xz => Box::new(liblzma::read::XzDecoder::new_multi_decoder(packed)),
            Self::Bzip2 => Box::new(bzip2::read::MultiBzDecoder::new(packed)),
        })
    }
}

/// A failed read at `place`, which in a compressed stream nearly always means damage.
pub(in crate::import) fn read_error(place: impl std::fmt::Display, error: &io::Error) -> Error {
    if error.raw_os_error().is_some() || error.kind() == io::ErrorKind::UnexpectedEof {
        return Error::io(place, "read", error);
    }
    Error::input(format!("{place}: {error}; the file is damaged, so copy or download it again"))
}
