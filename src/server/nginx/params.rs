//! The settings of nginx.

use crate::base::param::{Kind, Param};

pub(super) const INACTIVE: Param = Param::new(
    "inactive",
    "10min",
    Kind::Duration("s", 1.0, 1e9),
    "a file that nobody has read for so long is deleted",
);
pub(super) const MIN_USES: Param =
    Param::new("min-uses", "1", Kind::Count(1, 1000), "proxy_cache_min_uses");
pub(super) const KEYS_ZONE: Param = Param::new(
    "keys-zone",
    "none",
    Kind::Bytes(8192, 1 << 40),
    "the size of keys_zone, which limits the number of files",
);
pub(super) const HEADER: Param = Param::new(
    "header",
    "590B",
    Kind::Bytes(0, 1 << 20),
    "what a file holds beyond its body and its URI",
);
pub(super) const BLOCK: Param =
    Param::new("disk-block", "4KiB", Kind::Bytes(1, 1 << 30), "the file system's block");
pub(super) const MANAGER_FILES: Param = Param::new(
    "manager-files",
    "100",
    Kind::Count(1, 1 << 32),
    "the files that the manager deletes in one go",
);
