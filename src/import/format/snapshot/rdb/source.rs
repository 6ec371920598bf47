//! The bytes of a dump, with their checksum, and the lengths and strings that all else is made of.

use std::fmt::Display;
use std::io::{ErrorKind, Read};

use crc_fast::{CrcAlgorithm, Digest};

use crate::base::error::{Error, Result};

const BUFFER_BYTES: usize = 1 << 17;
/// Three bytes of LZF stand for at most 264.
const MOST_EXPANSION: u64 = 88;

pub(super) struct Source<'a> {
    input: &'a mut dyn Read,
    buffer: Box<[u8]>,
    /// The unread bytes of the buffer are those from `at` to `end`.
    at: usize,
    end: usize,
    /// The bytes that have left the buffer. The checksum covers exactly these.
    passed: u64,
    checksum: Digest,
    compressed: Vec<u8>,
}

/// The first bytes of a string say how it is stored.
enum Prefix {
    Length(u64),
    Integer(i32),
    Compressed,
}

impl<'a> Source<'a> {
    pub(super) fn new(input: &'a mut dyn Read) -> Self {
        Self {
            input,
            buffer: vec![0; BUFFER_BYTES].into(),
            at: 0,
            end: 0,
            passed: 0,
            checksum: Digest::new(CrcAlgorithm::Crc64Redis),
            compressed: Vec::new(),
        }
    }

    pub(super) fn offset(&self) -> u64 {
        self.passed + self.at as u64
    }

    #[cold]
    pub(super) fn damaged(&self, fault: impl Display) -> Error {
        let offset = self.offset();
        Error::input(format!(
            "byte {offset}: {fault}; the file is damaged, so copy or save it again"
        ))
    }

    /// The checksum of all that has been read.
    pub(super) fn checksum(&mut self) -> u64 {
        self.drop_read_bytes();
        self.checksum.finalize()
    }

    fn drop_read_bytes(&mut self) {
        self.checksum.update(&self.buffer[..self.at]);
        self.buffer.copy_within(self.at..self.end, 0);
        self.passed += self.at as u64;
        self.end -= self.at;
        self.at = 0;
    }

    /// Returns whether so many unread bytes could be brought into the buffer.
    pub(super) fn has(&mut self, bytes: usize) -> Result<bool> {
        self.drop_read_bytes();
        while self.end < bytes {
            match self.input.read(&mut self.buffer[self.end..]) {
                Ok(0) => return Ok(false),
                Ok(more) => self.end += more,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => {
                    let place = format!("byte {}", self.passed + self.end as u64);
                    return Err(Error::io(place, "read", &error));
                }
            }
        }
        Ok(true)
    }

    #[cold]
    fn refill(&mut self, bytes: usize) -> Result<()> {
        if self.has(bytes)? {
            return Ok(());
        }
        Err(Error::input(format!(
            "byte {}: the dump is cut short; wait until it has been saved, and copy it again",
            self.passed + self.end as u64
        )))
    }

    #[inline]
    pub(super) fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        if self.end - self.at < N {
            self.refill(N)?;
        }
        let mut bytes = [0; N];
        bytes.copy_from_slice(&self.buffer[self.at..self.at + N]);
        self.at += N;
        Ok(bytes)
    }

    #[inline]
    pub(super) fn byte(&mut self) -> Result<u8> {
        self.array().map(|[byte]| byte)
    }

    /// Passes over so many bytes, and adds the first `keep` of them to `kept`.
    #[inline]
    fn pass(&mut self, mut bytes: u64, mut keep: usize, kept: &mut Vec<u8>) -> Result<()> {
        loop {
            let step = bytes.min((self.end - self.at) as u64) as usize;
            let copied = step.min(keep);
            kept.extend_from_slice(&self.buffer[self.at..self.at + copied]);
            keep -= copied;
            self.at += step;
            bytes -= step as u64;
            if bytes == 0 {
                return Ok(());
            }
            self.refill(1)?;
        }
    }

    pub(super) fn skip(&mut self, bytes: u64) -> Result<()> {
        self.pass(bytes, 0, &mut Vec::new())
    }

    #[inline]
    fn prefix(&mut self) -> Result<Prefix> {
        let first = self.byte()?;
        Ok(match first {
            ..0x40 => Prefix::Length(first.into()),
            0x40..0x80 => Prefix::Length(u16::from_be_bytes([first & 0x3f, self.byte()?]).into()),
            0x80 => Prefix::Length(u32::from_be_bytes(self.array()?).into()),
            0x81 => Prefix::Length(u64::from_be_bytes(self.array()?)),
            0xc0 => Prefix::Integer(i8::from_le_bytes(self.array()?).into()),
            0xc1 => Prefix::Integer(i16::from_le_bytes(self.array()?).into()),
            0xc2 => Prefix::Integer(i32::from_le_bytes(self.array()?)),
            0xc3 => Prefix::Compressed,
            _ => return Err(self.damaged("a length has an unknown encoding")),
        })
    }

    #[inline]
    pub(super) fn length(&mut self) -> Result<u64> {
        match self.prefix()? {
            Prefix::Length(length) => Ok(length),
            _ => Err(self.damaged("a string stands where a length belongs")),
        }
    }

    pub(super) fn skip_lengths(&mut self, count: usize) -> Result<()> {
        (0..count).try_for_each(|_| self.length().map(drop))
    }

    /// Returns a string's length, and leaves its first `keep` bytes in `kept`.
    /// The length is at most a small multiple of the bytes read, so sums of lengths cannot overflow.
    #[inline]
    pub(super) fn string(&mut self, keep: usize, kept: &mut Vec<u8>) -> Result<u64> {
        kept.clear();
        match self.prefix()? {
            Prefix::Length(bytes) => self.pass(bytes, keep, kept).map(|()| bytes),
            Prefix::Integer(number) => {
                let mut digits = itoa::Buffer::new();
                let digits = digits.format(number).as_bytes();
                kept.extend_from_slice(&digits[..digits.len().min(keep)]);
                Ok(digits.len() as u64)
            }
            Prefix::Compressed => self.compressed_string(keep, kept),
        }
    }

    pub(super) fn skip_string(&mut self) -> Result<u64> {
        self.string(0, &mut Vec::new())
    }

    fn compressed_string(&mut self, keep: usize, kept: &mut Vec<u8>) -> Result<u64> {
        let stored = self.length()?;
        let bytes = self.length()?;
        let wanted = bytes.min(keep as u64) as usize;
        let mut compressed = std::mem::take(&mut self.compressed);
        compressed.clear();
        // At worst each byte takes two, and the last run is needed whole.
        self.pass(stored, 2 * wanted + 33, &mut compressed)?;
        if bytes / MOST_EXPANSION > stored || expand(&compressed, wanted, kept).is_none() {
            return Err(self.damaged("a compressed string does not have its stated length"));
        }
        self.compressed = compressed;
        Ok(bytes)
    }
}

/// Decodes the first `wanted` bytes of LZF, which the crates for it cannot do without decoding all.
fn expand(mut compressed: &[u8], wanted: usize, plain: &mut Vec<u8>) -> Option<()> {
    while plain.len() < wanted {
        let control = usize::from(*compressed.split_off_first()?);
        if control < 32 {
            plain.extend_from_slice(compressed.split_off(..=control)?);
            continue;
        }
        let mut length = (control >> 5) + 2;
        if length == 9 {
            length += usize::from(*compressed.split_off_first()?);
        }
        let distance = ((control & 31) << 8 | usize::from(*compressed.split_off_first()?)) + 1;
        let start = plain.len().checked_sub(distance)?;
        // A copy may overlap what it writes, and then repeats itself.
        while length > 0 {
            let step = length.min(plain.len() - start);
            plain.extend_from_within(start..start + step);
            length -= step;
        }
    }
    plain.truncate(wanted);
    Some(())
}
