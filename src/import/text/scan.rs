//! Searches in short text, sixteen bytes at a time. They are inlined, which `memchr`'s cannot be.

use wide::u8x16;

/// A bit for each of `bytes` that is `one` or `other`.
#[inline(always)]
pub(in crate::import) fn matches(bytes: [u8; 16], one: u8, other: u8) -> u32 {
    let bytes = u8x16::from_array(bytes);
    (bytes.simd_eq(u8x16::splat(one)) | bytes.simd_eq(u8x16::splat(other))).to_bitmask()
}

/// A bit for each of `bytes` that is at most `limit`.
#[inline(always)]
pub(super) fn at_most(bytes: [u8; 16], limit: u8) -> u32 {
    let bytes = u8x16::from_array(bytes);
    bytes.min(u8x16::splat(limit)).simd_eq(bytes).to_bitmask()
}

#[inline(always)]
pub(in crate::import) fn find_either(text: &[u8], one: u8, other: u8) -> Option<usize> {
    let (pairs, rest) = text.as_chunks::<32>();
    for (at, pair) in pairs.iter().enumerate() {
        let &[low, high] = pair.as_chunks().0 else { unreachable!("32 bytes are two sixteens") };
        let found = matches(low, one, other) | matches(high, one, other) << 16;
        if found != 0 {
            return Some(32 * at + found.trailing_zeros() as usize);
        }
    }
    // The last bytes are looked at together with some before them, which are known not to match.
    let Some(&last) = text.last_chunk::<16>() else {
        return text.iter().position(|&byte| byte == one || byte == other);
    };
    let first = rest.first_chunk().map_or(0, |&first| matches(first, one, other));
    let (start, found) = if first != 0 {
        (text.len() - rest.len(), first)
    } else {
        (text.len() - 16, matches(last, one, other))
    };
    (found != 0).then(|| start + found.trailing_zeros() as usize)
}

#[inline(always)]
pub(in crate::import) fn find(text: &[u8], byte: u8) -> Option<usize> {
    find_either(text, byte, byte)
}

/// What stands before the first `byte`, and what after it.
#[inline(always)]
pub(in crate::import) fn split_at(text: &[u8], byte: u8) -> Option<(&[u8], &[u8])> {
    find(text, byte).map(|at| (&text[..at], &text[at + 1..]))
}

/// Splits text that has just been opened with a double quote at the closing one. A backslash protects the byte after
/// it.
#[inline(always)]
pub(in crate::import) fn split_at_closing_quote(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let mut at = 0;
    loop {
        at += find_either(text.get(at..)?, b'"', b'\\')?;
        if text[at] == b'"' {
            return Some((&text[..at], &text[at + 1..]));
        }
        at += 2;
    }
}

/// Does as `strip_prefix`, but compares a short prefix without calling `memcmp`.
#[inline(always)]
pub(super) fn past_prefix<'a>(text: &'a [u8], prefix: &[u8]) -> Option<&'a [u8]> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    let is_equal = match prefix.len() {
        4..8 => {
            start.first_chunk::<4>() == prefix.first_chunk()
                && start.last_chunk::<4>() == prefix.last_chunk()
        }
        8..=16 => {
            start.first_chunk::<8>() == prefix.first_chunk()
                && start.last_chunk::<8>() == prefix.last_chunk()
        }
        _ => start == prefix,
    };
    is_equal.then_some(rest)
}

pub(in crate::import) fn contains(text: &[u8], part: &str) -> bool {
    memchr::memmem::find(text, part.as_bytes()).is_some()
}

/// The parts of `text` between runs of blanks.
pub(in crate::import) fn words(text: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> + Clone {
    text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_match_is_found_at_every_place_in_text_of_every_length() {
        for (length, at) in (0..100).flat_map(|length| (0..=length).map(move |at| (length, at))) {
            let text: Vec<u8> =
                (0..length).map(|place| if place < at { b'.' } else { b"ab"[place % 2] }).collect();
            assert_eq!(find_either(&text, b'a', b'b'), (at < length).then_some(at));
        }
    }
}
