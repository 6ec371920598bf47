//! From bytes to lines, fields and values: what every text format shares.

mod encoding;
pub(super) mod fields;
mod lines;
pub(super) mod time;
pub(super) mod values;

pub(super) use encoding::Encoding;
pub(super) use lines::{Lines, MOST_LINE_BYTES};

/// Whether a line is a remark. `#tag` could be a key, so a space or a second `#` must follow.
pub(super) fn is_comment(line: &[u8]) -> bool {
    matches!(line.trim_ascii(), [b'#'] | [b'#', b' ' | b'\t' | b'#', ..])
}
