//! A record of the log, with the ids of its key and its client.

use crate::trace::{HashedRecord, ObjectId};

#[derive(Clone, Copy)]
pub(super) struct Event {
    pub entry: HashedRecord,
    pub key: ObjectId,
    pub client: ObjectId,
}
