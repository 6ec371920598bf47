//! Takes a generator's records, and shows how far it has come.

use indicatif::ProgressBar;

use crate::base::error::Result;
use crate::trace::{Builder, Record};

/// Where a workload puts its records.
pub(super) struct Emitter {
    pub builder: Builder,
    pub bar: ProgressBar,
    pub emitted: u64,
    /// For [`Structure::clusters`].
    pub clusters: Option<u64>,
}

impl Emitter {
    /// Says about how many records will follow.
    pub(super) fn expect(&self, records: u64) {
        self.bar.set_length(records);
    }

    #[inline]
    pub(super) fn emit(&mut self, record: &Record) -> Result<()> {
        self.emitted += 1;
        if self.emitted.is_multiple_of(1 << 16) {
            self.bar.set_position(self.emitted);
        }
        self.builder.push(record)
    }
}
