//! One small record for each object, which the engine and the policy share, so that serving a request
//! touches one line of the CPU's cache.

use std::ops::Range;

use crate::base::cpu::prefetch;
use crate::trace::ObjectId;

/// The bits of an object's flags that belong to the policy. The engine has the others.
const MARKS: u8 = 0b1_1111;
/// The engine's flag for an object that is in the cache.
pub(crate) const CACHED: u8 = 1 << 5;

/// The fields that follow the flags in a record. A replay has only those that it needs.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Layout {
    /// Which request last started the object's TTL.
    pub has_life: bool,
    /// Where the object stands in one of the policy's queues.
    pub has_place: bool,
    /// The width of the object's size: 4 or 8, or 0 if the cache counts objects.
    pub size_bytes: usize,
}

impl Layout {
    const LIFE_OFFSET: usize = 1;

    #[inline(always)]
    const fn place_offset(self) -> usize {
        Self::LIFE_OFFSET + 4 * self.has_life as usize
    }

    #[inline(always)]
    const fn size_offset(self) -> usize {
        self.place_offset() + 4 * self.has_place as usize
    }

    #[inline(always)]
    pub(crate) const fn record_bytes(self) -> usize {
        self.size_offset() + self.size_bytes
    }

    /// Where a record lies. Every field is reached through this, so one bounds check serves them all.
    #[inline(always)]
    fn record(self, id: ObjectId) -> Range<usize> {
        let start = id as usize * self.record_bytes();
        start..start + self.record_bytes()
    }
}

/// The records of all objects, end to end. Where the layout is a constant, the compiler reduces each
/// method to one load or store.
pub(crate) struct Objects<'a> {
    bytes: &'a mut [u8],
    layout: Layout,
}

impl<'a> Objects<'a> {
    #[inline(always)]
    pub(crate) fn new(bytes: &'a mut [u8], layout: Layout) -> Self {
        Self { bytes, layout }
    }

    #[inline(always)]
    pub(crate) fn reborrow(&mut self) -> Objects<'_> {
        Objects { bytes: self.bytes, layout: self.layout }
    }

    #[inline(always)]
    pub(crate) fn shared(&self) -> SharedObjects<'_> {
        SharedObjects { bytes: self.bytes, layout: self.layout }
    }

    #[inline(always)]
    pub(crate) fn layout(&self) -> Layout {
        self.layout
    }

    /// Every id is below this.
    #[inline]
    pub(crate) fn count(&self) -> usize {
        self.bytes.len() / self.layout.record_bytes()
    }

    /// The object will probably be looked at soon. Any id will do.
    #[inline(always)]
    pub(crate) fn prefetch(&self, id: ObjectId) {
        let record = self.layout.record(id);
        prefetch(self.bytes, record.start);
        // A record may lie across two lines.
        if self.layout.record_bytes() > 1 {
            prefetch(self.bytes, record.end - 1);
        }
    }

    #[inline(always)]
    fn write<const BYTES: usize>(&mut self, id: ObjectId, offset: usize, value: [u8; BYTES]) {
        self.bytes[self.layout.record(id)][offset..offset + BYTES].copy_from_slice(&value);
    }

    #[inline(always)]
    pub(crate) fn flags(&self, id: ObjectId) -> u8 {
        self.shared().read::<1>(id, 0)[0]
    }

    #[inline(always)]
    pub(crate) fn set_flags(&mut self, id: ObjectId, flags: u8) {
        self.write(id, 0, [flags]);
    }

    /// Five bits for the policy's own use. They start at 0, and outlast the object's stay in the cache.
    #[inline(always)]
    pub(super) fn marks(&self, id: ObjectId) -> u8 {
        self.flags(id) & MARKS
    }

    #[inline(always)]
    pub(super) fn set_marks(&mut self, id: ObjectId, marks: u8) {
        debug_assert!(marks <= MARKS);
        self.set_flags(id, self.flags(id) & !MARKS | marks);
    }

    #[inline(always)]
    pub(super) fn has_mark(&self, id: ObjectId, mark: u8) -> bool {
        self.marks(id) & mark != 0
    }

    #[inline(always)]
    pub(super) fn mark(&mut self, id: ObjectId, marks: u8) {
        debug_assert!(marks <= MARKS);
        self.set_flags(id, self.flags(id) | marks);
    }

    /// Returns whether any of `marks` was set.
    #[inline(always)]
    pub(super) fn unmark(&mut self, id: ObjectId, marks: u8) -> bool {
        let flags = self.flags(id);
        self.set_flags(id, flags & !(marks & MARKS));
        flags & marks != 0
    }

    #[inline(always)]
    pub(super) fn place(&self, id: ObjectId) -> u32 {
        debug_assert!(self.layout.has_place);
        u32::from_le_bytes(self.shared().read(id, self.layout.place_offset()))
    }

    #[inline(always)]
    pub(super) fn set_place(&mut self, id: ObjectId, place: u32) {
        debug_assert!(self.layout.has_place);
        self.write(id, self.layout.place_offset(), place.to_le_bytes());
    }

    /// The room that the object takes in the cache, or took when it was last there.
    #[inline(always)]
    pub(crate) fn size(&self, id: ObjectId) -> u64 {
        self.shared().size(id)
    }

    #[inline(always)]
    pub(crate) fn set_size(&mut self, id: ObjectId, size: u64) {
        match self.layout.size_bytes {
            0 => {}
            4 => self.write(id, self.layout.size_offset(), (size as u32).to_le_bytes()),
            _ => self.write(id, self.layout.size_offset(), size.to_le_bytes()),
        }
    }

    #[inline(always)]
    pub(crate) fn life(&self, id: ObjectId) -> u32 {
        u32::from_le_bytes(self.shared().read(id, Layout::LIFE_OFFSET))
    }

    #[inline(always)]
    pub(crate) fn set_life(&mut self, id: ObjectId, life: u32) {
        self.write(id, Layout::LIFE_OFFSET, life.to_le_bytes());
    }
}

/// The same records, for reading only.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SharedObjects<'a> {
    bytes: &'a [u8],
    layout: Layout,
}

impl SharedObjects<'_> {
    #[inline(always)]
    fn read<const BYTES: usize>(self, id: ObjectId, offset: usize) -> [u8; BYTES] {
        self.bytes[self.layout.record(id)][offset..offset + BYTES]
            .try_into()
            .expect("the range has that length")
    }

    /// Any id will do.
    #[inline]
    pub(super) fn is_cached(self, id: ObjectId) -> bool {
        self.bytes.get(self.layout.record(id).start).is_some_and(|flags| flags & CACHED != 0)
    }

    #[inline(always)]
    pub(super) fn size(self, id: ObjectId) -> u64 {
        match self.layout.size_bytes {
            0 => 1,
            4 => u32::from_le_bytes(self.read(id, self.layout.size_offset())).into(),
            _ => u64::from_le_bytes(self.read(id, self.layout.size_offset())),
        }
    }
}
