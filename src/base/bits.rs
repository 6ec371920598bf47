//! Sets of small numbers, as the bits of words.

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

/// Replaces `words` with a bit for each of `truths`.
pub(crate) fn pack(truths: &[bool], words: &mut Vec<u64>) {
    // The product gathers the lowest bit of each of eight bytes in its top byte.
    let byte = |&eight: &[u8; 8]| {
        (u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
    };
    let word = |truths: &[u8; 64]| {
        u64::from_le_bytes(std::array::from_fn(|at| byte(&truths.as_chunks().0[at])))
    };
    let (whole, rest) = bytemuck::cast_slice::<bool, u8>(truths).as_chunks();
    words.clear();
    words.extend(whole.iter().map(word));
    if !rest.is_empty() {
        words.push(rest.iter().rev().fold(0, |word, &truth| word << 1 | u64::from(truth)));
    }
}
