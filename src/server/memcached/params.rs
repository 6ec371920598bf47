//! The settings of memcached.

use crate::base::param::{Kind, Param};

pub(super) const FACTOR: Param = Param::new(
    "factor",
    "1.25",
    Kind::Real(1.01, 4.0),
    "how much larger each class's chunks are than the last's (-f)",
);
pub(super) const HOT_PERCENT: Param =
    Param::new("hot-lru-pct", "20", Kind::Count(1, 79), "the hot queue's share of a class");
pub(super) const WARM_PERCENT: Param =
    Param::new("warm-lru-pct", "40", Kind::Count(1, 79), "the warm queue's share of a class");
pub(super) const AUTOMOVE: Param = Param::new(
    "automove",
    "on",
    Kind::Choice(&["on", "off"]),
    "whether pages move between classes",
);
pub(super) const HEADER: Param = Param::new(
    "header",
    "59B",
    Kind::Bytes(0, 1024),
    "what an item takes beyond its key and value",
);
