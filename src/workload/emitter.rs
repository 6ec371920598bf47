//! Takes a generator's records, and shows how far it has come.

use crate::base::error::{Error, Result};
use crate::base::progress::{Bar, announce};
use crate::base::text::{grouped, rounded_bytes};
use crate::trace::{Builder, Record};

pub(super) const MOST_RECORDS: u64 = 1_000_000_000_000;

/// Where a workload puts its records.
pub(super) struct Emitter {
    pub builder: Builder,
    pub bar: Bar,
    pub emitted: u64,
    /// A workload sets this if its keys fall into clusters, which the trace then records.
    pub clusters: Option<u64>,
}

impl Emitter {
    /// Says about how many records will follow.
    pub(super) fn expect(&self, records: u64) -> Result<()> {
        if records > MOST_RECORDS {
            return Err(Error::usage(format!(
                "about {} records are over the limit of {}; ask for fewer",
                grouped(records),
                grouped(MOST_RECORDS)
            )));
        } else if records >= 500_000_000 {
            let (count, bytes) = (grouped(records), rounded_bytes(8.0 * records as f64));
            announce(&format!("generating about {count} records, which take at least {bytes}"));
        }
        self.bar.set_length(records);
        Ok(())
    }

    #[inline]
    pub(super) fn emit(&mut self, record: &Record) -> Result<()> {
        self.emitted += 1;
        if self.emitted.is_multiple_of(1 << 16) {
            self.bar.inc(1 << 16);
        }
        self.builder.push(record)
    }
}
