//! What an object is made of, where it is a collection of Redis and no plain string.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Collection {
    Hash,
    Set,
    Sorted,
    List,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Members {
    pub collection: Collection,
    /// The bytes of one member, with its field name or its score. It is at least 1.
    pub mean_bytes: u32,
}

impl Members {
    /// As a `.mrt` has it, where 0 stands for a string.
    pub(super) fn code(self) -> u64 {
        u64::from(self.mean_bytes) << 2 | self.collection as u64
    }

    #[inline]
    pub(super) fn of_code(code: u64) -> Option<Self> {
        use Collection::*;
        let mean_bytes = (code >> 2) as u32;
        (mean_bytes > 0)
            .then(|| Self { collection: [Hash, Set, Sorted, List][code as usize % 4], mean_bytes })
    }
}
