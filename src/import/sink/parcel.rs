//! Parsed records, with what the later stages must know of them beyond their columns.

use super::hint::Hint;
use crate::trace::Batch;

#[derive(Debug, Default)]
pub(in crate::import) struct Parcel {
    pub batch: Batch,
    /// Each entry has its hint at its own index. The entries beyond the end have none.
    hints: Vec<Hint>,
    pub has_runs: bool,
}

impl Parcel {
    pub(in crate::import) fn len(&self) -> usize {
        self.batch.entries.len()
    }

    pub(in crate::import) fn clear(&mut self) {
        self.batch.clear();
        self.hints.clear();
        self.has_runs = false;
    }

    pub(in crate::import) fn truncate(&mut self, entries: usize) {
        self.batch.entries.truncate(entries);
        self.hints.truncate(entries);
    }

    #[inline]
    pub(in crate::import) fn hint(&self, at: usize) -> Hint {
        self.hints.get(at).copied().unwrap_or_default()
    }

    #[inline]
    pub(in crate::import) fn hint_last(&mut self, hint: Hint) {
        if hint != Hint::None {
            self.hints.resize(self.len() - 1, Hint::None);
            self.hints.push(hint);
            self.has_runs |= matches!(hint, Hint::Run(_));
        }
    }

    pub(in crate::import) fn copy(&mut self, from: &Self, at: usize) {
        self.batch.copy(&from.batch.entries[at], &from.batch, None);
        self.hint_last(from.hint(at));
    }

    /// Counts the records that the entries stand for, with each run written out.
    pub(in crate::import) fn records(&self) -> u64 {
        let more = |hint: &Hint| if let Hint::Run(run) = hint { run.len() - 1 } else { 0 };
        self.len() as u64 + self.hints.iter().map(more).sum::<u64>()
    }
}
