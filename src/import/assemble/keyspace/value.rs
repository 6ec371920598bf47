//! What the log so far has shown of one key's value.

use hashbrown::HashMap;

use crate::import::sink::Change;
use crate::trace::{Collection, Members};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Presence {
    /// It may have been stored before the log began.
    #[default]
    Unknown,
    /// It has been stored, though the server may have evicted it since.
    Stored,
    Absent,
}

#[derive(Clone, Default)]
pub(super) struct Value {
    pub presence: Presence,
    /// The size of the value leaves out that of the key.
    pub bytes: u64,
    /// The size of a string with its key, until a change needs the two apart.
    pub stored_size: u64,
    /// The position of the latest record that stored it or gave it a TTL.
    pub stored_at: u64,
    /// The position of its latest look-up, if that found it.
    pub found_at: Option<u64>,
    /// The value expires at this time, or never if it is 0.
    pub deadline_ns: u64,
    /// The members of a list, which have no names.
    pub items: u64,
    /// The bytes of each member of a hash or a set, by a hash of its name.
    pub members: Option<Box<HashMap<u64, u32>>>,
    /// What it was made of when it last grew, if it ever was a collection.
    pub made_of: Option<Members>,
    /// Whether all of it was stored within the log.
    pub is_whole: bool,
    /// Whether the key is in the list of its database, where a flush will find it.
    pub is_listed: bool,
    /// How often it has been read while nothing was known of it.
    pub blind_reads: u32,
}

impl Value {
    /// Makes the value an empty one, of which all is known.
    pub(super) fn reset(&mut self, presence: Presence) {
        *self = Self {
            presence,
            is_whole: true,
            is_listed: self.is_listed,
            made_of: self.made_of,
            ..Self::default()
        };
    }

    pub(super) fn split_off_key(&mut self, key_bytes: u64) {
        self.bytes += std::mem::take(&mut self.stored_size).saturating_sub(key_bytes);
    }

    pub(super) fn change(&mut self, change: Change) {
        let mean_bytes = |items: u64| {
            (u128::from(self.bytes) * u128::from(items.min(self.items))
                / u128::from(self.items.max(1))) as u64
        };
        match change {
            Change::Put { name, bytes, .. } => {
                let before = self.members.get_or_insert_default().insert(name, bytes);
                self.bytes =
                    (self.bytes + u64::from(bytes)).saturating_sub(before.unwrap_or(0).into());
                self.items += u64::from(before.is_none());
            }
            Change::Take { name } => {
                let before = self.members.as_mut().and_then(|members| members.remove(&name));
                self.bytes = self.bytes.saturating_sub(before.unwrap_or(0).into());
                self.items = self.items.saturating_sub(before.is_some().into());
            }
            Change::Push(bytes) => {
                (self.bytes, self.items) = (self.bytes + u64::from(bytes), self.items + 1)
            }
            Change::Pop(items) => {
                (self.bytes, self.items) =
                    (self.bytes - mean_bytes(items), self.items.saturating_sub(items))
            }
            Change::Keep(items) => {
                (self.bytes, self.items) = (mean_bytes(items), self.items.min(items))
            }
            Change::Append(bytes) => self.bytes += u64::from(bytes),
            Change::Reach(bytes) => self.bytes = self.bytes.max(bytes.into()),
        }
        let collection = match change {
            Change::Put { collection, .. } => collection,
            Change::Push(_) => Collection::List,
            _ => return,
        };
        self.made_of = Some(Members {
            collection,
            mean_bytes: (self.bytes / self.items.max(1)).clamp(1, 1 << 29) as u32,
        });
    }

    /// Whether a change has taken the last member out of a collection, which then no longer exists.
    pub(super) fn is_emptied_by(&self, change: Change) -> bool {
        self.is_whole
            && self.items == 0
            && matches!(change, Change::Take { .. } | Change::Pop(_) | Change::Keep(_))
    }
}
