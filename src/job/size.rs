//! Cache sizes: as they are asked for, and as they turn out on one trace.

use std::fmt::{self, Display};

use crate::base::error::{Error, Result};
use crate::base::text::{byte_size, grouped};
use crate::base::units::{self, Decimal};
use crate::trace::{MAX_SIZE, Trace};

#[derive(Debug, Clone, Copy)]
pub(crate) enum Size {
    Objects(u64),
    Bytes(u64),
    /// A share of the trace's footprint.
    Share(Decimal),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Capacity {
    pub amount: u64,
    pub in_bytes: bool,
}

impl Size {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let objects = units::count(text).map(Self::Objects);
        let size = objects.or(units::bytes(text).map(Self::Bytes));
        size.or(units::percent(text).map(Self::Share)).ok_or_else(|| {
            Error::usage(format!(
                "\"{text}\" is not a size; write objects (1000, 10k), bytes (64MiB, 500B) or a \
                 share of the trace (10%)"
            ))
        })
    }

    /// `page_bytes` is what every object takes, in a model of fixed pages. `object_bytes` is what the policy takes an
    /// object to have, if it can do without sizes.
    pub(crate) fn on(
        self,
        trace: &Trace,
        page_bytes: Option<u64>,
        object_bytes: Option<u64>,
    ) -> Result<Capacity> {
        let bytes = trace
            .footprint()
            .or(object_bytes.map(|each| each * trace.objects()))
            .filter(|_| page_bytes.is_none());
        let (amount, in_bytes) = match self {
            Self::Objects(objects) => (objects, false),
            Self::Bytes(amount) if bytes.is_some() => (amount, true),
            Self::Bytes(amount) => {
                (amount / page_bytes.ok_or_else(|| no_sizes(amount).at(trace.name()))?, false)
            }
            Self::Share(share) => {
                let footprint = bytes.unwrap_or_else(|| trace.objects());
                let amount = share.times(footprint).unwrap_or(u64::MAX);
                (amount.max((!share.is_zero()).into()), bytes.is_some())
            }
        };
        if amount > MAX_SIZE {
            return Err(Error::usage("a cache size is over the limit of 2^60; ask for less"));
        }
        Ok(Capacity { amount, in_bytes })
    }

    pub(crate) fn bytes(self) -> Option<u64> {
        if let Self::Bytes(bytes) = self { Some(bytes) } else { None }
    }
}

fn no_sizes(bytes: u64) -> Error {
    Error::input(format!(
        "the trace has no object sizes, so {} cannot be counted; give objects (-s 1000) or a share \
         (-s 10%), or name a size column with --columns",
        byte_size(bytes)
    ))
}

impl Capacity {
    /// With its unit, for a sentence.
    pub(crate) fn in_words(self) -> String {
        if self.in_bytes { self.to_string() } else { format!("{self} objects") }
    }

    pub(crate) fn unit(self) -> &'static str {
        if self.in_bytes { "bytes" } else { "objects" }
    }
}

impl Display for Capacity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&if self.in_bytes { byte_size(self.amount) } else { grouped(self.amount) })
    }
}
