//! The encodings that hold a whole collection in one string. Only the lengths of their elements are wanted.

#[derive(Clone, Copy)]
pub(super) enum Packing {
    Zipmap,
    Ziplist,
    Intset,
    Listpack,
}

const END: u8 = 0xff;

impl Packing {
    /// Gives `each` the length of every element as a client would send it. Returns `None` if the bytes are damaged.
    pub(super) fn walk(self, bytes: &[u8], mut each: impl FnMut(u64)) -> Option<()> {
        let mut rest = bytes;
        match self {
            Self::Intset => {
                let width = unsigned(&mut rest, 4).filter(|width| matches!(width, 2 | 4 | 8))?;
                for _ in 0..unsigned(&mut rest, 4)? {
                    each(integer(&mut rest, width)?);
                }
                return rest.is_empty().then_some(());
            }
            Self::Zipmap => {
                rest.split_off_first()?;
                while *rest.first()? != END {
                    let name = zipmap_length(&mut rest)?;
                    each(text(&mut rest, name)?);
                    let value = zipmap_length(&mut rest)?;
                    let spare = unsigned(&mut rest, 1)?;
                    each(text(&mut rest, value)?);
                    text(&mut rest, spare)?;
                }
            }
            Self::Ziplist => {
                rest.split_off(..10)?;
                while *rest.first()? != END {
                    each(ziplist_element(&mut rest)?);
                }
            }
            Self::Listpack => {
                rest.split_off(..6)?;
                while *rest.first()? != END {
                    each(listpack_element(&mut rest)?);
                }
            }
        }
        (rest.len() == 1).then_some(())
    }
}

/// A little-endian number of up to 8 bytes.
#[inline]
fn unsigned(rest: &mut &[u8], width: usize) -> Option<usize> {
    Some(rest.split_off(..width)?.iter().rfold(0, |number, &byte| number << 8 | usize::from(byte)))
}

/// The length in decimal of a signed little-endian integer.
#[inline]
fn integer(rest: &mut &[u8], width: usize) -> Option<u64> {
    let mut bytes = [0; 8];
    bytes[8 - width..].copy_from_slice(rest.split_off(..width)?);
    Some(digits(i64::from_le_bytes(bytes) >> (64 - 8 * width)))
}

fn digits(number: i64) -> u64 {
    u64::from(number.unsigned_abs().max(1).ilog10()) + 1 + u64::from(number < 0)
}

#[inline]
fn text(rest: &mut &[u8], length: usize) -> Option<u64> {
    rest.split_off(..length).map(|_| length as u64)
}

fn zipmap_length(rest: &mut &[u8]) -> Option<usize> {
    match unsigned(rest, 1)? {
        254 => unsigned(rest, 4),
        length => Some(length),
    }
}

fn ziplist_element(rest: &mut &[u8]) -> Option<u64> {
    // The length of the element before comes first, in the same form as a zipmap's.
    zipmap_length(rest)?;
    let first = unsigned(rest, 1)?;
    let length = match first {
        ..0x40 => first,
        0x40..0x80 => (first & 0x3f) << 8 | unsigned(rest, 1)?,
        0x80 => (unsigned(rest, 4)? as u32).swap_bytes() as usize,
        0xc0 => return integer(rest, 2),
        0xd0 => return integer(rest, 4),
        0xe0 => return integer(rest, 8),
        0xf0 => return integer(rest, 3),
        0xfe => return integer(rest, 1),
        0xf1..0xfe => return Some(digits(first as i64 - 0xf1)),
        _ => return None,
    };
    text(rest, length)
}

#[inline]
fn listpack_element(rest: &mut &[u8]) -> Option<u64> {
    let before = rest.len();
    let first = unsigned(rest, 1)?;
    let length = match first {
        ..0x80 => digits(first as i64),
        0x80..0xc0 => text(rest, first & 0x3f)?,
        0xc0..0xe0 => digits((((first << 8 | unsigned(rest, 1)?) as i64) << 51) >> 51),
        0xe0..0xf0 => unsigned(rest, 1).and_then(|low| text(rest, (first & 0xf) << 8 | low))?,
        0xf0 => unsigned(rest, 4).and_then(|length| text(rest, length))?,
        0xf1..0xf4 => integer(rest, first - 0xef)?,
        0xf4 => integer(rest, 8)?,
        _ => return None,
    };
    // The element's own size follows it, at seven bits to a byte.
    let size = before - rest.len();
    let mut size_bytes = size.ilog2() as usize / 7 + 1;
    // Some versions spend one more byte, a zero, on the largest size that would fit.
    if size > 127 && rest.first() == Some(&0) {
        size_bytes += 1;
    }
    rest.split_off(..size_bytes).map(|_| length)
}
