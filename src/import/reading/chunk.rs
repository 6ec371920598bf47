//! The two halves of a format's reader.

use crate::base::error::Result;
use crate::import::sink::Sink;
use crate::import::text::fields::Fields;

/// Whole lines or records. Its buffers are used again for a later chunk.
#[derive(Default)]
pub(in crate::import) struct Chunk {
    /// Only the first `length` bytes count.
    pub buffer: Vec<u8>,
    pub length: usize,
    /// For a file that is stored by column, these are the cells of each column in `length` rows.
    pub columns: Vec<Fields>,
    /// The number of its first line or row, or the offset of its first byte.
    pub first: u64,
}

impl Chunk {
    pub(in crate::import) fn bytes(&self) -> &[u8] {
        &self.buffer[..self.length]
    }

    /// Appends from `stream` up to a length of `wanted`, and returns whether there may be more. What came
    /// before a failure is kept.
    pub(in crate::import) fn fill(
        &mut self,
        stream: &mut dyn std::io::Read,
        wanted: usize,
    ) -> std::io::Result<bool> {
        while self.length < wanted {
            if self.length == self.buffer.len() {
                self.buffer.resize(wanted.min(2 * self.length + (1 << 16)), 0);
            }
            let end = wanted.min(self.buffer.len());
            match stream.read(&mut self.buffer[self.length..end]) {
                Ok(0) => return Ok(false),
                Ok(read) => self.length += read,
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(true)
    }

    /// Starts the chunk anew with `bytes`.
    pub(super) fn restart(&mut self, bytes: &[u8]) {
        self.buffer.resize(self.buffer.len().max(bytes.len()), 0);
        self.buffer[..bytes.len()].copy_from_slice(bytes);
        self.length = bytes.len();
    }
}

pub(in crate::import) trait Cutter: Send {
    /// Fills the next chunk, and returns whether there was one.
    fn cut(&mut self, chunk: &mut Chunk) -> Result<bool>;
}

/// Copies of a parser take chunks in any order. One that learns something from a chunk which bears on the
/// next must set `Sink::has_changed_parser`. The chunks are then parsed in order for as long as that goes on.
pub(in crate::import) trait Parser: Send {
    fn parse(&mut self, chunk: &Chunk, sink: &mut Sink) -> Result<()>;

    fn finish(&mut self, _: &mut Sink) -> Result<()> {
        Ok(())
    }

    fn copy(&self) -> Box<dyn Parser>;
}

pub(in crate::import) struct Reading {
    pub cutter: Box<dyn Cutter>,
    pub parser: Box<dyn Parser>,
    /// What the input is made of: "line" or "record".
    pub unit: &'static str,
}
