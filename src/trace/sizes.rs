//! What a trace under construction knows of its objects' sizes.

use super::ObjectId;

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
    largest: u64,
}

impl ObjectSizes {
    /// Notes a record's size, and returns the code to spool for it.
    #[inline]
    pub(super) fn observe(&mut self, id: ObjectId, size: Option<u64>) -> u64 {
        let index = id as usize;
        let Some(size) = size else {
            return self.objects.get(index).map_or(0, |known| known.latest);
        };
        if index >= self.objects.len() {
            self.objects.resize(index + 1, Known::default());
        }
        let (known, code) = (&mut self.objects[index], size + 1);
        self.resized |= known.latest != 0 && known.latest != code;
        *known = Known { latest: code, largest: known.largest.max(code) };
        code
    }

    /// The size behind a spooled code. Before an object's size is first told, it is its largest.
    pub(super) fn resolve(&self, id: usize, code: u64) -> u64 {
        code.checked_sub(1).unwrap_or_else(|| self.largest(id).unwrap_or(0))
    }

    pub(super) fn largest(&self, id: usize) -> Option<u64> {
        self.objects.get(id)?.largest.checked_sub(1)
    }
}
