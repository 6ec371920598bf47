//! Sets of small numbers, as the bits of words.

use wide::u8x16;

/// The places of the bits that are set, from the lowest.
#[inline(always)]
pub(crate) fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(place)
    })
}

/// Calls `visit` with the place of each bit that is set in `words`.
#[inline(always)]
pub(crate) fn each_one(words: &[u64], mut visit: impl FnMut(usize)) {
    for (at, &word) in words.iter().enumerate() {
        for place in ones(word) {
            visit(64 * at + place);
        }
    }
}

/// A bit for each of `bytes` that is `value`, from the lowest.
#[inline(always)]
pub(crate) fn equal_to(bytes: &[u8; 64], value: u8) -> u64 {
    let bits =
        |&quarter| u64::from(u8x16::from_array(quarter).simd_eq(u8x16::splat(value)).to_bitmask());
    bytes.as_chunks().0.iter().rev().fold(0, |word, quarter| word << 16 | bits(quarter))
}

/// A bit for each of `truths`, from the lowest.
#[inline(always)]
pub(crate) fn word_of(truths: &[bool; 64]) -> u64 {
    let bytes = bytemuck::cast_slice::<bool, u8>(truths);
    equal_to(bytes.try_into().expect("a byte for each"), 1)
}

/// Replaces `words` with a bit for each of `truths`.
pub(crate) fn pack(truths: &[bool], words: &mut Vec<u64>) {
    let (whole, rest) = truths.as_chunks();
    words.clear();
    words.extend(whole.iter().map(word_of));
    if !rest.is_empty() {
        words.push(rest.iter().rev().fold(0, |word, &truth| word << 1 | u64::from(truth)));
    }
}
