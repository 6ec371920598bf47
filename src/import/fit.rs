//! How sure detection is of a format.

/// How well the start of a file fits a format. The best fit wins, and a tie is an error.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    No,
    /// A general format that could hold nearly anything.
    Weak,
    /// The records have this format's own layout.
    Likely,
    /// A header or a notation names this format's own fields.
    Named,
    /// The file carries this format's signature.
    Sure,
}

impl Fit {
    pub(super) fn at_most_likely(self) -> Self {
        self.min(Self::Likely)
    }

    pub(super) fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::No }
    }
}
