//! As much of a reply as tells what its command found or did. It has no value in it.

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::import) enum Shape {
    #[default]
    Nil,
    Status,
    Error,
    /// The key is on another node of a cluster.
    Redirection,
    Number(i64),
    String,
    /// An array, a set or a map.
    List,
}

#[derive(Debug, Default)]
pub(in crate::import) struct Reply {
    pub shape: Shape,
    /// The bytes of all its strings, and how many of its strings and numbers are not 0.
    pub bytes: u64,
    /// The bytes of the longest string within a list.
    pub longest: u64,
    pub contents: u64,
    /// How many elements a list has. A map has two for each entry.
    pub length: u64,
    /// The bytes of each of the first elements, or `None` for a nil. There are no more than the command has words.
    pub elements: Vec<Option<u64>>,
    /// A hash of the first element, if that is a string.
    pub first: Option<u64>,
}

impl Reply {
    pub(in crate::import) fn hash_of(text: &[u8]) -> u64 {
        twox_hash::XxHash3_64::oneshot(text)
    }

    /// Whether it is nil or 0, or a list of nothing else.
    pub(super) fn is_empty(&self) -> bool {
        match self.shape {
            Shape::Nil => true,
            Shape::Number(number) => number == 0,
            Shape::List => self.contents == 0,
            _ => false,
        }
    }

    pub(super) fn count(&self) -> Option<u64> {
        if let Shape::Number(number) = self.shape { number.try_into().ok() } else { None }
    }
}
