//! How sure detection is of a format.

use super::source::Source;

/// How well the start of a file fits a format. The best fit wins, and a tie is an error.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::import) enum Fit {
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
    pub(in crate::import) fn at_most_likely(self) -> Self {
        self.min(Self::Likely)
    }

    pub(in crate::import) fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::No }
    }
}

impl Source {
    /// A fit for a format whose lines are unmistakable: half of the first ones must be such.
    pub(in crate::import) fn fit_of_lines(&self, is_valid: impl Fn(&[u8]) -> bool) -> Fit {
        self.fit_among(|_| true, is_valid)
    }

    /// Does as [`Source::fit_of_lines`], but only among the lines that pass `counts`. In an envelope one valid line is
    /// enough, since all others may be other messages.
    pub(in crate::import) fn fit_among(
        &self,
        counts: impl Fn(&[u8]) -> bool,
        is_valid: impl Fn(&[u8]) -> bool,
    ) -> Fit {
        if self.envelope.is_some() {
            return Fit::Named.when(self.lines().any(is_valid));
        }
        let lines = self.witnesses().filter(|line| counts(line));
        let valid = lines.clone().filter(|line| is_valid(line)).count();
        Fit::Named.when(valid > 0 && valid * 2 >= lines.count())
    }
}
