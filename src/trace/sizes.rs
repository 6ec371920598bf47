//! What a trace under construction knows of its objects' sizes.

use super::limits::ObjectId;
use crate::base::memory::lengthen;

/// Sizes are held plus one, so that zero can mean "not known yet".
#[derive(Default)]
pub(super) struct ObjectSizes {
    objects: Vec<Known>,
    /// Whether any object has been seen with two sizes.
    pub resized: bool,
}

#[derive(Clone, Copy, Default)]
struct Known {
    latest: u64,
    /// Until there is a `latest`, only a stand-in.
    largest: u64,
}

impl ObjectSizes {
    /// Notes a record's size, and returns the code to spool for it, if anything is known.
    #[inline(always)]
    pub(super) fn observe(&mut self, id: ObjectId, size: Option<u64>, least: u64) -> Option<u64> {
        let index = id as usize;
        if index >= self.objects.len() {
            size.or(Some(least).filter(|&least| least > 0))?;
            lengthen(&mut self.objects, index + 1);
        }
        let known = &mut self.objects[index];
        match size.map(|size| size + 1) {
            Some(code) if known.latest == 0 => *known = Known { latest: code, largest: code },
            Some(code) if known.latest != code => {
                *known = Known { latest: code, largest: known.largest.max(code) };
                self.resized = true;
            }
            None if known.latest == 0 && least > 0 => known.largest = known.largest.max(least + 1),
            _ => {}
        }
        (known.largest != 0).then_some(known.latest)
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, id: ObjectId) {
        crate::base::cpu::prefetch(&self.objects, id as usize);
    }

    /// The size behind a spooled code. Before an object's size is first told, it is its largest.
    pub(super) fn resolve(&self, id: usize, code: u64) -> u64 {
        code.checked_sub(1).unwrap_or_else(|| self.largest(id).unwrap_or(0))
    }

    pub(super) fn largest(&self, id: usize) -> Option<u64> {
        self.objects.get(id)?.largest.checked_sub(1)
    }
}
