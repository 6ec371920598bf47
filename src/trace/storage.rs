//! The memory that a trace's bytes live in.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use memmap2::{Mmap, MmapMut};
use tempfile::SpooledData;

/// Temporary traces up to this size stay off the disk.
const MEMORY_BYTES: usize = 16 << 20;

/// Page-aligned, read-only bytes.
pub(crate) struct Storage(Mmap);

impl Storage {
    pub(crate) fn map(file: &File) -> io::Result<Self> {
        // SAFETY: the mapping is read-only, is viewed only as integers, for which every bit
        // pattern is valid, and every index taken from it is bounds-checked, so no content can
        // make an access unsound. What no mapping can survive is another program rewriting the
        // file in place meanwhile; this one replaces files by renaming, which keeps the old bytes.
        unsafe { Mmap::map(file) }.map(Self)
    }

    /// Holds whatever `fill` writes, in memory or in a nameless file in `folder`.
    pub(crate) fn temporary(
        folder: &Path,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<Self> {
        let mut spooled = tempfile::spooled_tempfile_in(MEMORY_BYTES, folder);
        fill(&mut spooled)?;
        match spooled.into_inner() {
            SpooledData::OnDisk(file) => Self::map(&file),
            SpooledData::InMemory(cursor) => {
                let mut memory = MmapMut::map_anon(cursor.get_ref().len())?;
                memory.copy_from_slice(cursor.get_ref());
                memory.make_read_only().map(Self)
            }
        }
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.0
    }
}

impl AsRef<[u8]> for Storage {
    fn as_ref(&self) -> &[u8] {
        self.bytes()
    }
}
