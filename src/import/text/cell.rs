//! Typed values as the text of a cell, for the formats that are not text themselves.

/// The suffix is a unit of time or a power of ten, which keeps the number's meaning.
#[inline]
pub(in crate::import) fn push_integer(number: i128, suffix: &str, out: &mut Vec<u8>) {
    let mut digits = itoa::Buffer::new();
    let digits = if let Ok(small) = i64::try_from(number) {
        digits.format(small)
    } else {
        digits.format(number)
    };
    out.extend_from_slice(digits.as_bytes());
    out.extend_from_slice(suffix.as_bytes());
}

/// Appends `bytes` in hexadecimal, which makes text of hashes and UUIDs.
pub(in crate::import) fn push_hex(bytes: &[u8], out: &mut Vec<u8>) {
    out.extend(
        bytes
            .iter()
            .flat_map(|byte| [byte >> 4, byte & 15])
            .map(|digit| b"0123456789abcdef"[usize::from(digit)]),
    );
}

/// Lengthens the JSON array that starts at `start` of `out`, or begins it.
pub(in crate::import) fn push_list_member(member: &[u8], start: usize, out: &mut Vec<u8>) {
    let opening = if out.len() > start { out.pop().map_or(b'[', |_| b',') } else { b'[' };
    out.extend([opening, b'"']);
    push_escaped(member, b'"', out);
    out.extend(b"\"]");
}

/// Appends `text` with a backslash before each backslash and each `mark`.
#[inline]
pub(in crate::import) fn push_escaped(text: &[u8], mark: u8, out: &mut Vec<u8>) {
    for &byte in text {
        if byte == mark || byte == b'\\' {
            out.push(b'\\');
        }
        out.push(byte);
    }
}
