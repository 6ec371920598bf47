//! The settings of Redis and Valkey, and what depends on their build.

use super::memory::Layout;
use crate::base::error::Error;
use crate::base::param::{Kind, Param};

pub(super) const POLICY: Param = Param::new(
    "policy",
    "allkeys-lru",
    Kind::Choice(&[
        "allkeys-lru",
        "allkeys-lfu",
        "allkeys-random",
        "volatile-lru",
        "volatile-lfu",
        "volatile-random",
        "volatile-ttl",
        "allkeys-lrm",
        "volatile-lrm",
        "noeviction",
    ]),
    "maxmemory-policy",
)
.in_field("maxmemory-policy");
pub(super) const SAMPLES: Param =
    Param::new("samples", "5", Kind::Count(1, 64), "maxmemory-samples");
pub(super) const LOG_FACTOR: Param = Param::new(
    "lfu-log-factor",
    "10",
    Kind::Count(0, 1 << 31),
    "how slowly the counter of LFU rises",
);
pub(super) const DECAY_TIME: Param = Param::new(
    "lfu-decay-time",
    "1",
    Kind::Count(0, 1 << 31),
    "the minutes in which that counter falls by 1; 0 for never",
);
pub(super) const BASE: Param = Param::new(
    "base",
    "1050000B",
    Kind::Bytes(0, 1 << 50),
    "used_memory with no keys, and one client that gets and sets",
);
pub(super) const CLIENT: Param = Param::new(
    "client",
    "22KiB",
    Kind::Bytes(0, 1 << 24),
    "the buffers of each further client in a Redis log",
);
pub(super) const VALKEY_BASE: Param = Param { default: "1100000B", ..BASE };
pub(super) const VALKEY_CLIENT: Param = Param { default: "2KiB", ..CLIENT };
pub(super) const QUANTUM: Param = Param::new(
    "quantum",
    "16B",
    Kind::Bytes(8, 16),
    "the step between jemalloc's small sizes: 16 in Debian's build, 8 in the bundled one, which is assumed from version 7.2 on",
);
pub(super) const VERSION: Param = Param::new(
    "version",
    "7.0",
    Kind::Text("a version, such as 7.2 or 8.8.0", |text| {
        Layout::of(false, text)
            .map(drop)
            .ok_or_else(|| Error::usage("this is no version; write it as in 7.2"))
    }),
    "the version whose layout of memory is used, unless a snapshot tells",
);
pub(super) const VALKEY_VERSION: Param = Param { default: "9.1", ..VERSION };
