//! What every server must assume where a trace does not tell.

use crate::base::param::{Kind, Param};

pub(super) const START: Param = Param::new(
    "start",
    "auto",
    Kind::Choice(&["auto", "cold", "warm"]),
    "whether the cache held anything when the trace began",
);
pub(super) const UNWRITTEN: Param = Param::new(
    "unwritten",
    "auto",
    Kind::Choice(&["auto", "exist", "absent"]),
    "whether the keys that a Redis log reads and never writes exist",
);
pub(super) const OBJECT_SIZE: Param = Param::new(
    "object-size",
    "1KiB",
    Kind::Bytes(1, 1 << 30),
    "the size of each object, if the trace has no sizes",
);
pub(super) const RATE: Param = Param::new(
    "request-rate",
    "1000",
    Kind::Real(0.001, 1e9),
    "records a second, if the trace has no times",
);
