//! The memory that a trace's bytes live in.

use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::Range;
use std::sync::Arc;

use memmap2::Mmap;

use super::column::Column;
use super::scratch::Scratch;
use crate::base::watched::{Stamp, Watched};

enum Memory {
    /// Whole words, so that any column is aligned.
    Heap(Vec<u64>),
    /// With its file, unless that has no name by which it could be changed.
    Mapped(Mmap, Option<Arc<Watched>>),
}

/// Read-only bytes, which start on a word and are cheap to share.
#[derive(Clone)]
pub(crate) struct Storage {
    memory: Arc<Memory>,
    range: Range<usize>,
}

impl Storage {
    /// For a temporary file.
    pub(super) fn map(file: &File) -> io::Result<Self> {
        Self::mapped(file, None)
    }

    pub(crate) fn map_named(file: &File, name: &str) -> io::Result<Self> {
        Self::mapped(file, Some(name))
    }

    /// Fails if its file has been written to.
    pub(crate) fn check_unchanged(&self) -> crate::base::error::Result<()> {
        if let Memory::Mapped(_, Some(watched)) = &*self.memory { watched.check() } else { Ok(()) }
    }

    /// A file that has a `name` is watched. If it is cut short, a read of the lost bytes raises SIGBUS.
    fn mapped(file: &File, name: Option<&str>) -> io::Result<Self> {
        let stamp = Stamp::of(&file.metadata()?);
        // SAFETY: the mapping is read-only, is viewed only as integers, for which every bit
        // pattern is valid, and every index taken from it is bounds-checked, so no content can
        // make an access unsound. Another program may still rewrite the file in place,
        // so it is watched, and nothing that was read from it after that is used.
        let map = unsafe { Mmap::map(file) }?;
        let watch = |name| file.try_clone().map(|file| Watched::new(file, stamp, &map, name));
        let watched = name.map(watch).transpose()?;
        Ok(Self { range: 0..map.len(), memory: Arc::new(Memory::Mapped(map, watched)) })
    }

    /// The first `bytes` of `words`.
    pub(super) fn of_words(words: Vec<u64>, bytes: usize) -> Self {
        Self { memory: Arc::new(Memory::Heap(words)), range: 0..bytes }
    }

    pub(crate) fn copy_of(bytes: &[u8]) -> Self {
        let mut words = vec![0; bytes.len().div_ceil(8)];
        bytemuck::cast_slice_mut(&mut words)[..bytes.len()].copy_from_slice(bytes);
        Self::of_words(words, bytes.len())
    }

    /// All of `stream`, in memory or in a nameless file. The outer error is the stream's.
    pub(crate) fn of_stream(
        mut stream: impl Read,
        scratch: &Scratch,
    ) -> io::Result<crate::base::error::Result<Self>> {
        const STEP: u64 = 1 << 20;
        let (mut bytes, mut file) = (Vec::new(), None::<File>);
        while stream.by_ref().take(STEP).read_to_end(&mut bytes)? > 0 {
            if file.is_some() || !scratch.holds(2 * bytes.len() as u64) {
                let opened = file.take().map_or_else(|| tempfile::tempfile_in(&scratch.folder), Ok);
                match opened
                    .and_then(|mut file| file.write_all(&std::mem::take(&mut bytes)).map(|()| file))
                {
                    Ok(written) => file = Some(written),
                    Err(error) => return Ok(Err(scratch.failure(&error))),
                }
            }
        }
        Ok(file.map_or_else(
            || Ok(Self::copy_of(&bytes)),
            |file| Self::map(&file).map_err(|error| scratch.failure(&error)),
        ))
    }

    /// It starts on a word only if `range` does.
    pub(crate) fn part(&self, range: Range<usize>) -> Self {
        assert!(range.start <= range.end && range.end <= self.range.len());
        Self {
            memory: self.memory.clone(),
            range: self.range.start + range.start..self.range.start + range.end,
        }
    }

    #[inline]
    pub(crate) fn bytes(&self) -> &[u8] {
        match &*self.memory {
            Memory::Heap(words) => &bytemuck::cast_slice(words)[self.range.clone()],
            Memory::Mapped(map, _) => &map[self.range.clone()],
        }
    }

    /// Lets go of the pages of a file that have been read, so that they do not count as this process's memory.
    pub(super) fn release(&self) {
        #[cfg(unix)]
        if let Memory::Mapped(map, _) = &*self.memory {
            // SAFETY: the mapping is shared and read-only, so the next access reads the same bytes again.
            _ = unsafe {
                map.unchecked_advise_range(
                    memmap2::UncheckedAdvice::DontNeed,
                    self.range.start,
                    self.range.len(),
                )
            };
        }
    }
}

impl AsRef<[u8]> for Storage {
    fn as_ref(&self) -> &[u8] {
        self.bytes()
    }
}

/// One column of a trace.
#[derive(Clone)]
pub(super) struct StoredColumn {
    pub storage: Storage,
    pub width: usize,
}

impl StoredColumn {
    #[inline]
    pub(super) fn view(&self) -> Column<'_> {
        Column::new(self.storage.bytes(), self.width)
    }

    /// For the values in `span` and those beside them, which the system maps along with them.
    pub(super) fn release(&self, span: Range<usize>) {
        const MARGIN: usize = 2 << 20;
        let end = (span.end * self.width + MARGIN).min(self.storage.range.len());
        self.storage.part((span.start * self.width).saturating_sub(MARGIN).min(end)..end).release();
    }
}
