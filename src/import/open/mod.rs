//! From a path to bytes and lines: folders, archives, compression, encodings, and the head that detection looks at.

mod ahead;
pub(super) mod archive;
pub(super) mod decompress;
pub(super) mod encoding;
pub(super) mod envelope;
pub(super) mod fit;
pub(super) mod input;
mod json_document;
pub(super) mod lines;
pub(super) mod source;
