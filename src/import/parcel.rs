//! Parsed records, with what the later stages must know of them beyond their columns.

use crate::trace::{Batch, Key};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Hint {
    #[default]
    None,
    /// The entry stands for many, which are not written out until they are needed.
    Run(Run),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Run {
    /// The numbers of the blocks, each of which follows the entry's key. With no `blocks` the key stays as it is.
    pub first: u64,
    pub blocks: u32,
    /// How often the whole is repeated.
    pub times: u32,
}

impl Run {
    pub(super) fn len(self) -> u64 {
        u64::from(self.blocks.max(1)) * u64::from(self.times)
    }

    /// Calls `visit` with each block's key, or with `None` for each repeat. `name` is the start of every key.
    #[inline]
    pub(super) fn each_key<E>(
        self,
        name: &mut Vec<u8>,
        mut visit: impl FnMut(Option<Key>) -> Result<(), E>,
    ) -> Result<(), E> {
        let prefix = name.len();
        for _ in 0..self.times {
            if self.blocks == 0 {
                visit(None)?;
            }
            for number in (0..self.blocks).map(|block| self.first + u64::from(block)) {
                if prefix > 0 {
                    name.truncate(prefix);
                    name.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
                }
                visit(Some(if prefix > 0 { Key::Text(name) } else { Key::Number(number) }))?;
            }
        }
        Ok(())
    }
}

#[derive(Debug, Default)]
pub(super) struct Parcel {
    pub batch: Batch,
    /// By entry. The entries beyond its end have none.
    hints: Vec<Hint>,
    pub has_runs: bool,
}

impl Parcel {
    pub(super) fn len(&self) -> usize {
        self.batch.entries.len()
    }

    pub(super) fn clear(&mut self) {
        self.batch.clear();
        self.hints.clear();
        self.has_runs = false;
    }

    #[inline]
    pub(super) fn hint(&self, at: usize) -> Hint {
        self.hints.get(at).copied().unwrap_or_default()
    }

    #[inline]
    pub(super) fn hint_last(&mut self, hint: Hint) {
        if hint != Hint::None {
            self.hints.resize(self.len() - 1, Hint::None);
            self.hints.push(hint);
            self.has_runs |= matches!(hint, Hint::Run(_));
        }
    }

    pub(super) fn copy(&mut self, from: &Self, at: usize) {
        self.batch.copy(&from.batch.entries[at], &from.batch, None);
        self.hint_last(from.hint(at));
    }

    /// How many records it stands for.
    pub(super) fn records(&self) -> u64 {
        let more = |hint: &Hint| if let Hint::Run(run) = hint { run.len() - 1 } else { 0 };
        self.len() as u64 + self.hints.iter().map(more).sum::<u64>()
    }
}
