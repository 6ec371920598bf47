//! From a path to bytes and lines: compression, encodings, and the head that detection looks at.

pub(super) mod decompress;
mod encoding;
pub(super) mod lines;
pub(super) mod source;
