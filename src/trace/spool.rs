//! A column while it is being built: in memory at first, then in a nameless temporary file, so
//! that memory does not follow the number of records and a killed run leaves nothing behind.

use std::io;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::Path;

use tempfile::SpooledTempFile;

use super::column::{Column, pack, width_for};
use super::layout::Kind;
use crate::base::error::Error;

/// Values in a block. Every spool uses the same, so block `i` of each covers the same records.
pub(super) const BLOCK: usize = 1 << 15;
const MEMORY_BYTES: usize = 4 << 20;

pub(super) struct Spool {
    file: SpooledTempFile,
    blocks: Vec<Block>,
    pending: Vec<u64>,
    packed: Vec<u8>,
    /// The block that was read last.
    aligned: Vec<u64>,
    width: usize,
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
        Self {
            file,
            blocks: Vec::new(),
            pending: Vec::new(),
            packed: Vec::new(),
            aligned: Vec::new(),
            width: 1,
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, value: u64) -> io::Result<()> {
        self.pending.push(value);
        if self.pending.len() == BLOCK { self.end_block() } else { Ok(()) }
    }

    pub(super) fn extend(&mut self, mut values: &[u64]) -> io::Result<()> {
        while let Some((part, rest)) = values.split_at_checked(BLOCK - self.pending.len()) {
            self.pending.extend_from_slice(part);
            self.end_block()?;
            values = rest;
        }
        self.pending.extend_from_slice(values);
        Ok(())
    }

    /// Stores what was pushed since the last block, in the narrowest width that holds it.
    pub(super) fn end_block(&mut self) -> io::Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let bits = self.pending.iter().fold(0, |bits, value| bits | value);
        self.width = self.width.max(width_for(bits));
        let width = width_for(bits);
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

    /// The bytes that hold any value of a finished block.
    pub(super) fn width(&self) -> usize {
        self.width
    }

    /// A block as it is stored.
    pub(super) fn column(&mut self, index: usize) -> io::Result<Column<'_>> {
        let Block { offset, len, width } = self.blocks[index];
        self.aligned.resize(BLOCK.min(self.aligned.len().max(len)), 0);
        let bytes = &mut bytemuck::cast_slice_mut(&mut self.aligned)[..len * width];
        self.file.seek(SeekFrom::Start(offset))?;
        self.file.read_exact(bytes)?;
        Ok(Column::new(bytes, width))
    }

    pub(super) fn read_block(&mut self, index: usize) -> io::Result<Vec<u64>> {
        let (column, mut values) = (self.column(index)?, Vec::new());
        column.widen_all(&mut values);
        Ok(values)
    }
}

/// A column that exists only once some record has a value for it.
pub(super) struct OptionalSpool(Kind, Option<Spool>);

impl OptionalSpool {
    pub(super) fn new(kind: Kind) -> Self {
        Self(kind, None)
    }

    /// `earlier` records have come before.
    #[inline(always)]
    pub(super) fn push(
        &mut self,
        value: Option<u64>,
        earlier: u64,
        folder: &Path,
    ) -> io::Result<()> {
        match (&mut self.1, value) {
            (Some(spool), _) => spool.push(value.unwrap_or(0)),
            (None, None) => Ok(()),
            (None, Some(first)) => self.extend(&[first], 1, earlier, folder),
        }
    }

    /// `values` is empty if none of the `count` records has one.
    #[inline(never)]
    pub(super) fn extend(
        &mut self,
        values: &[u64],
        count: usize,
        earlier: u64,
        folder: &Path,
    ) -> io::Result<()> {
        if let (None, Some(&first)) = (&self.1, values.first()) {
            let (filler, spool) =
                (if self.0 == Kind::Time { first } else { 0 }, self.1.insert(Spool::new(folder)));
            (0..earlier).try_for_each(|_| spool.push(filler))?;
        }
        let Some(spool) = &mut self.1 else { return Ok(()) };
        (values.len()..count).try_for_each(|_| spool.push(0))?;
        spool.extend(values)
    }

    pub(super) fn finish(self) -> Option<(Kind, Spool)> {
        Some((self.0, self.1?))
    }
}

#[cold]
pub(super) fn scratch_error(folder: &Path, error: &io::Error) -> Error {
    Error::io(folder.display(), "write temporary files", error)
}
