//! The settings of Varnish.

use crate::base::param::{Kind, Param};

pub(super) const OVERHEAD: Param = Param::new(
    "overhead",
    "352B",
    Kind::Bytes(0, 1 << 20),
    "what an object takes beyond its body, headers included",
);
pub(super) const LRU_INTERVAL: Param = Param::new(
    "lru-interval",
    "2s",
    Kind::Duration("s", 0.0, 1e9),
    "the least time between two moves of an object",
);
pub(super) const NUKE_LIMIT: Param =
    Param::new("nuke-limit", "50", Kind::Count(0, 1 << 32), "the most evictions for one fetch");
pub(super) const DEFAULT_TTL: Param = Param::new(
    "default-ttl",
    "none",
    Kind::Duration("s", 0.0, 1e9),
    "the TTL of a reply that gives none; in Varnish's own log it is 120 s, or what the hits show",
);
pub(super) const GRACE: Param = Param::new(
    "grace",
    "10s",
    Kind::Duration("s", 0.0, 1e9),
    "how long a stale copy is served while it is fetched again, unless its reply says",
);

/// An object that lives for less than this, with its grace, goes to the Transient storage.
pub(super) const SHORTLIVED_MS: u64 = 10_000;
