//! How a format is read: its input is cut into chunks in order, and any thread can parse one.

mod chunk;
mod lines;
mod records;

pub(super) use chunk::{Chunk, Cutter, Parser, Reading};
pub(super) use lines::LineParser;
