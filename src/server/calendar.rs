//! Objects by the time at which they expire, for the work that a server does in the background.

use crate::trace::ObjectId;

/// An object that has been stored again, or has left, stays listed. So whoever takes one checks its deadline.
pub(super) struct Calendar {
    /// A page covers 2 to this power of milliseconds.
    shift: u32,
    pages: Vec<Vec<ObjectId>>,
    next: usize,
}

impl Calendar {
    /// Pages are an eighth of a second, or as long as it takes for 2^16 of them to reach `end_ms`.
    pub(super) fn new(end_ms: u64) -> Self {
        let shift = (end_ms >> 15).max(128).ilog2();
        Self { shift, pages: vec![Vec::new(); (end_ms >> shift) as usize + 1], next: 0 }
    }

    #[inline]
    pub(super) fn add(&mut self, id: ObjectId, deadline_ms: u64) {
        if let Some(page) =
            self.pages.get_mut(((deadline_ms >> self.shift) as usize).max(self.next))
        {
            page.push(id);
        }
    }

    /// The objects of the next page that has passed.
    #[inline]
    pub(super) fn take_due(&mut self, now_ms: u64) -> Option<Vec<ObjectId>> {
        let page =
            self.pages.get_mut(self.next).filter(|_| (self.next as u64) < now_ms >> self.shift)?;
        self.next += 1;
        Some(std::mem::take(page))
    }
}
