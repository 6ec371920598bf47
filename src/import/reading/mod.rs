//! How a format is read: its input is cut into chunks in order, and any thread can parse one.

mod lines;
mod parts;
mod records;

pub(super) use lines::LineParser;
pub(super) use parts::{Chunk, Cutter, Parser, Reading};
