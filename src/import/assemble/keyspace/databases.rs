//! Which keys each database has, so that a flush can delete them.

use hashbrown::HashMap;

use crate::trace::{Key, ObjectId};

#[derive(Default)]
struct Database {
    /// The keys that have been named since it was last flushed.
    keys: Vec<ObjectId>,
    was_flushed: bool,
}

#[derive(Default)]
pub(super) struct Databases {
    by_name: HashMap<Vec<u8>, Database>,
    has_flushed_all: bool,
}

/// A key's database is what stands before its first colon.
fn database_of(key: Key<'_>) -> &[u8] {
    let Key::Text(text) = key else { return &[] };
    &text[..text.iter().position(|&byte| byte == b':').unwrap_or(0)]
}

impl Databases {
    /// Adds a key to its database. Returns whether that has been flushed, so that the key cannot be there yet.
    pub(super) fn list(&mut self, id: ObjectId, key: Key) -> bool {
        let database = self.by_name.entry_ref(database_of(key)).or_default();
        database.keys.push(id);
        database.was_flushed || self.has_flushed_all
    }

    /// Takes out the keys of a database, in the order of their ids. `prefix` is the database's name with its colon, or
    /// empty for all databases.
    pub(super) fn flush(&mut self, prefix: Key) -> Vec<ObjectId> {
        let mut keys: Vec<ObjectId> = if prefix == Key::Text(b"") {
            self.has_flushed_all = true;
            self.by_name.drain().flat_map(|(_, database)| database.keys).collect()
        } else {
            let database = self.by_name.entry_ref(database_of(prefix)).or_default();
            database.was_flushed = true;
            std::mem::take(&mut database.keys)
        };
        keys.sort_unstable();
        keys
    }
}
