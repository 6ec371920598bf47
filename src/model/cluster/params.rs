//! The parameters of the cluster's protocol.

use crate::base::param::{Kind, Param};

pub(super) const COHERENCE: Param = Param::new(
    "coherence",
    "ro-aries",
    Kind::Choice(&["ro-aries", "aries-sd"]),
    "whether any node with the current version may ship a page, or only its owner",
);
pub(super) const RECORDS_PER_PAGE: Param =
    Param::new("records-per-page", "200", Kind::Count(1, 1_000_000), "locks are taken on records");
