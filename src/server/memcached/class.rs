//! A slab class: pages of 1 MiB, cut into chunks of one size.

use crate::trace::{NO_ID, ObjectId};

pub(super) const PAGE_BYTES: u64 = 1 << 20;
/// The header of an item, and the least that `-n` leaves for its key and value.
const SMALLEST_CHUNK: f64 = 96.0;
const LARGEST_CHUNK: u64 = PAGE_BYTES / 2;
const MOST_CLASSES: usize = 63;

#[derive(Default)]
pub(super) struct Class {
    pub chunk_bytes: u64,
    pub chunks_a_page: usize,
    /// The item in each chunk, page after page.
    chunks: Vec<ObjectId>,
    free: Vec<u32>,
    /// The bytes of the items in its hot, warm and cold queues.
    pub bytes: [u64; 3],
    /// Its evictions since the page mover last looked, and whether it has got a page since then.
    pub evicted: u64,
    pub has_grown: bool,
}

impl Class {
    /// A larger item than any chunk is a chain of them. A last class stands for that, with an item on each page.
    pub(super) fn all(factor: f64) -> Vec<Self> {
        let aligned = |bytes: f64| (bytes as u64).next_multiple_of(8);
        let sizes = std::iter::successors(Some(SMALLEST_CHUNK), |&bytes| {
            Some((aligned(bytes) as f64 * factor).floor())
        });
        let sizes = sizes
            .take_while(|&bytes| bytes < LARGEST_CHUNK as f64 / factor)
            .take(MOST_CLASSES - 1)
            .map(aligned);
        let class = |chunk_bytes| Self {
            chunk_bytes,
            chunks_a_page: (PAGE_BYTES / chunk_bytes) as usize,
            ..Self::default()
        };
        sizes.chain([LARGEST_CHUNK, PAGE_BYTES]).map(class).collect()
    }

    pub(super) fn pages(&self) -> usize {
        self.chunks.len() / self.chunks_a_page
    }

    #[inline]
    pub(super) fn free_chunks(&self) -> usize {
        self.free.len()
    }

    pub(super) fn add_page(&mut self) {
        let first = self.chunks.len();
        self.chunks.resize(first + self.chunks_a_page, NO_ID);
        self.free.extend((first as u32..self.chunks.len() as u32).rev());
        self.has_grown = true;
    }

    /// Gives up its last page, and returns the items that were on it.
    pub(super) fn drop_page(&mut self) -> Vec<ObjectId> {
        let kept = self.chunks.len() - self.chunks_a_page;
        self.free.retain(|&chunk| (chunk as usize) < kept);
        self.chunks.drain(kept..).filter(|&id| id != NO_ID).collect()
    }

    #[inline]
    pub(super) fn take_chunk(&mut self, id: ObjectId) -> Option<u32> {
        self.free.pop().inspect(|&chunk| self.chunks[chunk as usize] = id)
    }

    /// The chunk may be on a page that it no longer has.
    #[inline]
    pub(super) fn free_chunk(&mut self, chunk: u32) {
        if let Some(holder) = self.chunks.get_mut(chunk as usize) {
            *holder = NO_ID;
            self.free.push(chunk);
        }
    }
}
