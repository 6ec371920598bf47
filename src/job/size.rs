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

    /// `counts_bytes` says whether objects keep their own sizes in the model called `model`.
    /// `object_bytes` is what the policy takes an object to have, if it can do without sizes.
    pub(crate) fn on(
        self,
        trace: &Trace,
        model: &str,
        counts_bytes: bool,
        object_bytes: Option<u64>,
    ) -> Result<Capacity> {
        let bytes = trace
            .footprint()
            .or(object_bytes.map(|each| each * trace.objects()))
            .filter(|_| counts_bytes);
        let (amount, in_bytes) = match self {
            Self::Objects(objects) => (objects, false),
            Self::Bytes(amount) if bytes.is_some() => (amount, true),
            Self::Bytes(bytes) => return Err(no_bytes(bytes, model, counts_bytes).at(trace.name())),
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
}

fn no_bytes(bytes: u64, model: &str, counts_bytes: bool) -> Error {
    let size = byte_size(bytes);
    Error::input(match counts_bytes {
        true => format!(
            "the trace has no object sizes, so {size} cannot be counted; give objects (-s 1000) or \
             a share (-s 10%), or name a size column with --columns"
        ),
        false => format!(
            "the {model} model counts pages, not {size}; give a number (-s 1000) or a share (-s 10%)"
        ),
    })
}

impl Capacity {
    pub(crate) fn unit(self) -> &'static str {
        if self.in_bytes { "bytes" } else { "objects" }
    }
}

impl Display for Capacity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&if self.in_bytes { byte_size(self.amount) } else { grouped(self.amount) })
    }
}
