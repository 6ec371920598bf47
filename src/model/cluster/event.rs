//! What happens to the data, for a checker to follow.

use crate::sim::Owner;
use crate::trace::ObjectId;

#[derive(Debug, Clone, Copy)]
#[cfg_attr(not(test), expect(dead_code, reason = "only the tests' checker reads the fields"))]
pub(super) enum Event {
    /// A record is read in `version` of its page. If it is written, that makes the next version.
    Access {
        access: Access,
        version: u64,
    },
    Cleaned {
        node: usize,
        page: ObjectId,
    },
    Evicted {
        node: usize,
        page: ObjectId,
    },
    Written {
        page: ObjectId,
        version: u64,
    },
    Ended {
        owner: Owner,
        committed: bool,
    },
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Access {
    pub owner: Owner,
    pub node: usize,
    pub page: ObjectId,
    pub record: u64,
    pub is_write: bool,
}
