//! The parameters of the models whose server sends invalidation reports.

use super::costs::SOME_BYTES;
use crate::base::error::{Error, Result};
use crate::base::param::{Kind, Param, Params};
use crate::sim::transfer_ns;

pub(in crate::model) const PERIOD: Param = Param::new(
    "period",
    "20s",
    Kind::Duration("s", 0.001, 1e7),
    "the time between two reports (L)",
);
pub(in crate::model) const WINDOW: Param =
    Param::new("window", "10", Kind::Count(1, 100_000), "how many periods a report covers (w)");
pub(in crate::model) const OBJECT_SIZE: Param =
    Param::new("object-size", "256B", SOME_BYTES, "an object's size");
pub(in crate::model) const ID_SIZE: Param =
    Param::new("id-size", "8B", SOME_BYTES, "the id of an object or a group");
pub(in crate::model) const TIMESTAMP_SIZE: Param =
    Param::new("timestamp-size", "8B", SOME_BYTES, "a timestamp");

/// The bytes of each thing that a message can carry.
#[derive(Clone, Copy)]
pub(in crate::model) struct FieldBytes {
    pub object: u64,
    pub id: u64,
    pub timestamp: u64,
}

impl FieldBytes {
    pub(in crate::model) fn new(params: &Params) -> Self {
        let [object, id, timestamp] =
            [&OBJECT_SIZE, &ID_SIZE, &TIMESTAMP_SIZE].map(|size| params.count(size));
        Self { object, id, timestamp }
    }
}

/// Refuses a channel that even empty reports would nearly fill.
pub(in crate::model) fn check(params: &Params, bandwidth: u64) -> Result<()> {
    if transfer_ns(params.count(&TIMESTAMP_SIZE), bandwidth) > params.nanoseconds(&PERIOD) / 2 {
        return Err(Error::usage(
            "an empty report takes over half the period; raise period or bandwidth",
        ));
    }
    Ok(())
}
