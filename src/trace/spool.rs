//! A column while it is being built: in memory at first, then in a nameless temporary file, so
//! that memory does not follow the number of records and a killed run leaves nothing behind.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use tempfile::SpooledTempFile;

use super::column::{Column, pack, width_for};

/// Values in a block. Every spool uses the same, so block `i` of each covers the same records.
pub(super) const BLOCK: usize = 1 << 15;
const MEMORY_BYTES: usize = 4 << 20;

pub(super) struct Spool {
    file: SpooledTempFile,
    blocks: Vec<Block>,
    pending: Vec<u64>,
    packed: Vec<u8>,
    max: u64,
}

#[derive(Clone, Copy)]
struct Block {
    offset: u64,
    len: usize,
    width: usize,
}

impl Spool {
    pub(super) fn new(folder: &Path) -> Self {
        let file = tempfile::spooled_tempfile_in(MEMORY_BYTES, folder);
        Self { file, blocks: Vec::new(), pending: Vec::new(), packed: Vec::new(), max: 0 }
    }

    #[inline]
    pub(super) fn push(&mut self, value: u64) -> io::Result<()> {
        self.pending.push(value);
        if self.pending.len() == BLOCK { self.end_block() } else { Ok(()) }
    }

    /// Stores what was pushed since the last block, in the narrowest width that holds it.
    pub(super) fn end_block(&mut self) -> io::Result<()> {
        let Some(&max) = self.pending.iter().max() else { return Ok(()) };
        self.max = self.max.max(max);
        let width = width_for(max);
        pack(&self.pending, width, &mut self.packed);
        let offset = self.file.seek(SeekFrom::End(0))?;
        self.file.write_all(&self.packed)?;
        self.blocks.push(Block { offset, len: self.pending.len(), width });
        self.pending.clear();
        Ok(())
    }

    pub(super) fn blocks(&self) -> usize {
        self.blocks.len()
    }

    /// The largest value in any finished block.
    pub(super) fn max(&self) -> u64 {
        self.max
    }

    pub(super) fn read_block(&mut self, index: usize) -> io::Result<Vec<u64>> {
        let Block { offset, len, width } = self.blocks[index];
        let mut aligned = vec![0u64; (len * width).div_ceil(8)];
        let bytes = &mut bytemuck::cast_slice_mut(&mut aligned)[..len * width];
        self.file.seek(SeekFrom::Start(offset))?;
        self.file.read_exact(bytes)?;
        let mut values = Vec::new();
        Column::new(bytes, width).gather(0..len, &mut values);
        Ok(values)
    }
}
