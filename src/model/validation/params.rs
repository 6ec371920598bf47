//! The parameters of the schemes, and of their clients' sleep.

use crate::base::param::{Kind, Param};

pub(in crate::model) const HISTORY: Param = Param::new(
    "history",
    "60",
    Kind::Count(1, 1_000_000_000),
    "the periods that gcore and rqt remember (W)",
);
pub(in crate::model) const GROUP_SIZE: Param = Param::new(
    "group-size",
    "100",
    Kind::Count(1, u64::MAX),
    "consecutive keys in a group of sgc and gcore",
);
pub(in crate::model) const SLEEP_AFTER: Param = Param::new(
    "sleep-after",
    "60s",
    Kind::Duration("s", 0.0, 1e10),
    "an idle client falls asleep, if the trace has no disconnections",
);
pub(in crate::model) const REQUEST_RATE: Param = Param::new(
    "request-rate",
    "0.1",
    Kind::Real(0.001, 1e9),
    "records a second, if the trace has no times",
);
