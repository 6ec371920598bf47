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
    /// Whether a member or a field's value is over the 64 bytes of a listpack, so that the whole collection is a table.
    pub has_long: bool,
    /// Whether it is a set of integers.
    pub are_integers: bool,
}

impl Members {
    /// As a `.mrt` has it, where 0 stands for a string.
    pub(super) fn code(self) -> u64 {
        u64::from(self.are_integers) << 35
            | u64::from(self.has_long) << 34
            | u64::from(self.mean_bytes) << 2
            | self.collection as u64
    }

    #[inline]
    pub(super) fn of_code(code: u64) -> Option<Self> {
        use Collection::*;
        let mean_bytes = (code >> 2) as u32;
        (mean_bytes > 0).then(|| Self {
            collection: [Hash, Set, Sorted, List][code as usize % 4],
            mean_bytes,
            has_long: code >> 34 & 1 == 1,
            are_integers: code >> 35 & 1 == 1,
        })
    }
}
