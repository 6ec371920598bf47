//! The parameters that both protocols have.

use crate::base::param::{Kind, Param};
use crate::model::timed::costs::MILLISECONDS;

pub(super) const UPLINK: Param =
    Param::new("uplink", "1.2KB/s", Kind::Bandwidth, "the channel from the clients");
pub(super) const BANDWIDTH: Param =
    Param::new("bandwidth", "1Mbps", Kind::Bandwidth, "the channel for reports and objects");
pub(super) const OPERATION_TIME: Param =
    Param::new("operation-time", "100ms", MILLISECONDS, "a client's work on each request");
pub(super) const THINK_TIME: Param = Param::new(
    "think-time",
    "0s",
    Kind::Duration("s", 0.0, 1e6),
    "the mean of a client's exponential pause before each attempt",
);
