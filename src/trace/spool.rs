//! A column while it is being built, in the narrowest width that holds its values. It is in memory until it
//! is told to spill, and then in a nameless file, so that a killed run leaves nothing behind.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use super::column::{pack, width_for};
use super::storage::{Storage, StoredColumn};
use crate::base::memory::lengthen;

/// How many values a pass over a column takes at a time.
const BLOCK: usize = 1 << 15;

pub(super) fn blocks(length: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    (0..length.div_ceil(BLOCK)).map(move |block| block * BLOCK..length.min((block + 1) * BLOCK))
}

pub(super) struct Spool {
    width: usize,
    file: Option<File>,
    /// The values that follow those in the file, and their bytes.
    words: Vec<u64>,
    bytes: usize,
}

impl Spool {
    pub(super) fn new(width: usize) -> Self {
        Self { width, file: None, words: Vec::new(), bytes: 0 }
    }

    pub(super) fn is_spilled(&self) -> bool {
        self.file.is_some()
    }

    pub(super) fn memory_bytes(&self) -> u64 {
        self.bytes as u64
    }

    pub(super) fn extend(&mut self, values: &[u64], folder: &Path) -> io::Result<()> {
        let width = width_for(values.iter().fold(0, |bits, value| bits | value));
        if width > self.width {
            self.widen(width, folder)?;
        }
        let end = self.bytes + values.len() * self.width;
        lengthen(&mut self.words, end.div_ceil(8));
        pack(values, self.width, &mut bytemuck::cast_slice_mut(&mut self.words)[self.bytes..end]);
        self.bytes = end;
        Ok(())
    }

    #[cold]
    fn widen(&mut self, width: usize, folder: &Path) -> io::Result<()> {
        let (is_spilled, mut values) = (self.file.is_some(), Vec::new());
        let narrow = std::mem::replace(self, Self::new(width)).finish()?;
        for span in blocks(narrow.view().len()) {
            narrow.view().copy(span.clone(), &mut values);
            self.extend(&values, folder)?;
            if is_spilled {
                self.spill(folder)?;
                narrow.release(span);
            }
        }
        Ok(())
    }

    /// Moves what is in memory to the file.
    pub(super) fn spill(&mut self, folder: &Path) -> io::Result<()> {
        if self.file.is_none() {
            self.file = Some(tempfile::tempfile_in(folder)?);
        }
        self.flush()
    }

    fn flush(&mut self) -> io::Result<()> {
        if let Some(file) = &mut self.file {
            file.write_all(&bytemuck::cast_slice(&self.words)[..std::mem::take(&mut self.bytes)])?;
            self.words.clear();
            self.words.shrink_to(BLOCK);
        }
        Ok(())
    }

    /// The values so far. More can be added afterwards.
    pub(super) fn so_far(&mut self) -> io::Result<StoredColumn> {
        self.flush()?;
        let storage = self
            .file
            .as_ref()
            .map_or_else(|| Ok(Storage::of_words(self.words.clone(), self.bytes)), Storage::map)?;
        Ok(StoredColumn { storage, width: self.width })
    }

    pub(super) fn finish(mut self) -> io::Result<StoredColumn> {
        match self.file {
            Some(_) => self.so_far(),
            None => Ok(StoredColumn {
                storage: Storage::of_words(self.words, self.bytes),
                width: self.width,
            }),
        }
    }
}

/// A column in the narrowest width that holds `values`.
pub(super) fn stored(values: &[u64]) -> StoredColumn {
    let mut spool = Spool::new(width_for(values.iter().copied().max().unwrap_or(0)));
    spool
        .extend(values, Path::new(""))
        .and_then(|()| spool.finish())
        .expect("there is no file to fail")
}

/// A column that is worked out from its end, a block at a time. With a `folder` it goes to a file there.
pub(super) fn filled_backwards(
    length: usize,
    width: usize,
    folder: Option<&Path>,
    mut fill: impl FnMut(Range<usize>, &mut Vec<u64>),
) -> io::Result<StoredColumn> {
    let (mut spool, mut values) = (Spool::new(width), Vec::new());
    spool.file = folder.map(tempfile::tempfile_in).transpose()?;
    spool.bytes = if folder.is_some() { 0 } else { length * width };
    spool.words = crate::base::memory::zeroed(spool.bytes.div_ceil(8).max(BLOCK.min(length)));
    for span in blocks(length).rev() {
        fill(span.clone(), &mut values);
        let start = if folder.is_some() { 0 } else { span.start * width };
        let bytes =
            &mut bytemuck::cast_slice_mut(&mut spool.words)[start..start + span.len() * width];
        pack(&values, width, bytes);
        if let Some(file) = &mut spool.file {
            file.seek(SeekFrom::Start((span.start * width) as u64))?;
            file.write_all(bytes)?;
        }
    }
    spool.finish()
}
