//! Compression, recognised by its magic bytes and never by a file's name.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use crate::base::error::Error;

pub(in crate::import) type Stream = Box<dyn Read + Send>;

#[derive(Debug, Clone, Copy)]
pub(in crate::import) enum Compression {
    Zstd,
    Gzip,
    Xz,
    Bzip2,
    Lz4,
    Lzma,
}

/// The length of the skippable frame at the front of `bytes`, which zstd and LZ4 both allow.
fn skippable_bytes(bytes: &[u8]) -> Option<usize> {
    let [0x50..=0x5f, 0x2a, 0x4d, 0x18, a, b, c, d, ..] = *bytes else { return None };
    Some((u32::from_le_bytes([a, b, c, d]) as usize).saturating_add(8))
}

impl Compression {
    pub(in crate::import) fn of(mut start: &[u8]) -> Option<Self> {
        while let Some(length) = skippable_bytes(start) {
            match start.get(length..).filter(|rest| rest.len() >= 4) {
                Some(rest) => start = rest,
                None => return Some(Self::Zstd),
            }
        }
        match *start {
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Some(Self::Zstd),
            [0x1f, 0x8b, 0x08, 0..=0x1f, ..] => Some(Self::Gzip),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [b'B', b'Z', b'h', b'1'..=b'9', ref rest @ ..] => (rest.starts_with(b"1AY&SY")
                || rest.starts_with(b"\x17rE8P"))
            .then_some(Self::Bzip2),
            [0x04, 0x22, 0x4d, 0x18, ..] | [0x02, 0x21, 0x4c, 0x18, ..] => Some(Self::Lz4),
            // There is no signature: these are the usual settings, a dictionary, a length and a first byte of 0.
            [0x5d, a, b, c, d, _, _, _, _, _, e, f, g, 0, _, _, _, _, ..] => {
                let dictionary = u32::from_le_bytes([a, b, c, d]);
                let is_round = dictionary >= 4096
                    && matches!(dictionary >> dictionary.trailing_zeros(), 1 | 3);
                (is_round && matches!([e, f, g], [0, 0, 0] | [0xff, 0xff, 0xff]))
                    .then_some(Self::Lzma)
            }
            _ => None,
        }
    }

    pub(in crate::import) fn name(self) -> &'static str {
        ["zstd", "gzip", "xz", "bzip2", "LZ4", "lzma"][self as usize]
    }

    /// Each decoder goes on past the end of one stream, or joined files would end early.
    pub(in crate::import) fn decode(self, packed: Stream) -> io::Result<Stream> {
        let packed = BufReader::with_capacity(1 << 17, packed);
        Ok(match self {
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(packed)?;
                // Large published traces are packed with --long, beyond the default window.
                decoder.window_log_max(if cfg!(target_pointer_width = "64") { 31 } else { 30 })?;
                Box::new(decoder)
            }
            Self::Gzip => Box::new(GzipMembers(Some(GzDecoder::new(packed)))),
            Self::Xz => Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(packed)),
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(packed)),
            Self::Lz4 => Box::new(Lz4Frames::new(packed)),
            Self::Lzma => {
                let decoder = liblzma::stream::Stream::new_lzma_decoder(u64::MAX)?;
                Box::new(liblzma::bufread::XzDecoder::new_stream(packed, decoder))
            }
        })
    }
}

/// Zeros after a member are padding, as tapes and some uploads leave it.
struct GzipMembers(Option<GzDecoder<BufReader<Stream>>>);

impl Read for GzipMembers {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let read = member.read(buffer)?;
            if read > 0 || buffer.is_empty() {
                return Ok(read);
            }
            let packed = member.get_mut();
            while let zeros @ 1.. = packed.fill_buf()?.iter().take_while(|&&byte| byte == 0).count()
            {
                packed.consume(zeros);
            }
            let is_last = packed.fill_buf()?.is_empty();
            self.0 = self
                .0
                .take()
                .filter(|_| !is_last)
                .map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

/// The decoder stops at the end of each frame, and takes the end of its input for the end of a frame.
struct Lz4Frames {
    decoder: lz4_flex::frame::FrameDecoder<EndWatcher>,
    /// The older format has no mark at its end.
    is_legacy: bool,
    is_between_frames: bool,
}

struct EndWatcher {
    stream: BufReader<Stream>,
    has_run_out: bool,
}

impl Read for EndWatcher {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.stream.read(buffer)?;
        self.has_run_out |= read == 0 && !buffer.is_empty();
        Ok(read)
    }
}

impl Lz4Frames {
    fn new(stream: BufReader<Stream>) -> Self {
        let decoder = lz4_flex::frame::FrameDecoder::new(EndWatcher { stream, has_run_out: false });
        Self { decoder, is_legacy: false, is_between_frames: true }
    }
}

impl Read for Lz4Frames {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if std::mem::take(&mut self.is_between_frames) {
                let packed = &mut self.decoder.get_mut().stream;
                while let Some(length) = skippable_bytes(packed.fill_buf()?) {
                    io::copy(&mut packed.take(length as u64), &mut io::sink())?;
                }
                self.is_legacy = packed.fill_buf()?.starts_with(&[0x02, 0x21]);
                if packed.fill_buf()?.is_empty() {
                    self.is_between_frames = true;
                    return Ok(0);
                }
            }
            let read = self.decoder.read(buffer)?;
            if read > 0 || buffer.is_empty() {
                return Ok(read);
            } else if self.decoder.get_ref().has_run_out && !self.is_legacy {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            self.is_between_frames = true;
        }
    }
}

/// A failed read at `place`, which in a compressed stream nearly always means damage.
pub(in crate::import) fn read_error(place: impl std::fmt::Display, error: &io::Error) -> Error {
    if error.raw_os_error().is_some() || error.kind() == io::ErrorKind::UnexpectedEof {
        return Error::io(place, "read", error);
    }
    Error::input(format!("{place}: {error}; the file is damaged, so copy or download it again"))
}
