//! What the log so far has shown of one key's value.

use super::fills::Usage;
use super::members::NamedMembers;
use crate::import::sink::{Change, End, MemberForm, Score};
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
    /// How many members it has, and those of them that are known by name.
    pub items: u64,
    pub members: Option<Box<NamedMembers>>,
    /// What it was made of when it last grew, if it ever was a collection.
    pub made_of: Option<Members>,
    /// Whether all of it was stored within the log.
    pub is_whole: bool,
    /// Whether the key is in the list of its database, where a flush will find it.
    pub is_listed: bool,
    /// How often it has been read while nothing was known of it.
    pub blind_reads: u32,
    pub usage: Usage,
}

impl Value {
    /// Makes the value an empty one, of which all is known.
    pub(super) fn reset(&mut self, presence: Presence) {
        *self = Self {
            presence,
            is_whole: true,
            is_listed: self.is_listed,
            made_of: self.made_of,
            usage: self.usage,
            ..Self::default()
        };
    }

    pub(super) fn split_off_key(&mut self, key_bytes: u64) {
        self.bytes += std::mem::take(&mut self.stored_size).saturating_sub(key_bytes);
    }

    /// Takes on all that was known of another key's value.
    pub(super) fn become_like(&mut self, other: Self) {
        *self = Self { is_listed: true, usage: self.usage, ..other };
    }

    pub(super) fn change(&mut self, change: Change) {
        match change {
            Change::Put { name, bytes, collection, form, score } => {
                let is_first = self.items == 0;
                let score = (collection != Collection::Hash).then_some(score);
                self.put(name, bytes, collection, score);
                let made_of = self.made_of.as_mut().expect("it has grown");
                made_of.has_long = form == MemberForm::Long || (made_of.has_long && !is_first);
                made_of.are_integers =
                    form == MemberForm::Integer && (made_of.are_integers || is_first);
            }
            Change::Raise { name, bytes, by } => {
                let score = self.members.as_ref().and_then(|members| members.score_of(name));
                self.put(name, bytes, Collection::Sorted, Some(by.plus(score.unwrap_or_default())));
            }
            Change::Log { bytes, score } => {
                let members = self.members.get_or_insert_default();
                members.entries += 1;
                let name = members.entries;
                self.put(name, bytes, Collection::List, Some(score));
            }
            Change::Push(bytes) => {
                self.grow(self.bytes + u64::from(bytes), self.items + 1, Collection::List)
            }
            Change::Take { name } => self.take(|_| vec![name]),
            Change::TakeScores(least, most) => self.take(|members| members.scored(least..=most)),
            Change::Pop(count, end) => self.take_run(end, 0, count),
            Change::Keep(count) => self.take_run(End::Low, 0, self.items.saturating_sub(count)),
            Change::TakeRanks(first, last) => {
                let rank = |index: i64| {
                    if index < 0 { index.saturating_add_unsigned(self.items) } else { index }
                };
                let (first, end) =
                    (rank(first).max(0) as u64, rank(last).saturating_add(1).max(0) as u64);
                self.take_run(End::Low, first, end.min(self.items).saturating_sub(first));
            }
            Change::Append(bytes) => self.bytes += u64::from(bytes),
            Change::Reach(bytes) => self.bytes = self.bytes.max(bytes.into()),
        }
    }

    /// It now has so many bytes in so many members.
    pub(super) fn grow(&mut self, bytes: u64, items: u64, collection: Collection) {
        let mean_bytes = ((bytes + items / 2) / items.max(1)).clamp(1, 1 << 29) as u32;
        let (has_long, are_integers) =
            self.made_of.map_or((false, false), |old| (old.has_long, old.are_integers));
        self.made_of = Some(Members { collection, mean_bytes, has_long, are_integers });
        (self.bytes, self.items) = (bytes, items);
    }

    fn put(&mut self, name: u64, bytes: u32, collection: Collection, score: Option<Score>) {
        let before = self.members.get_or_insert_default().put(name, bytes, score);
        let all_bytes = (self.bytes + u64::from(bytes)).saturating_sub(before.unwrap_or(0).into());
        self.grow(all_bytes, self.items + u64::from(before.is_none()), collection);
    }

    fn take(&mut self, chosen: impl FnOnce(&NamedMembers) -> Vec<u64>) {
        let Some(members) = &mut self.members else { return };
        for bytes in chosen(members).into_iter().filter_map(|name| members.take(name)) {
            (self.bytes, self.items) =
                (self.bytes.saturating_sub(bytes.into()), self.items.saturating_sub(1));
        }
    }

    /// Removes `count` members that come after `passed` others. Those that have no name count with the mean size.
    fn take_run(&mut self, end: End, passed: u64, count: u64) {
        let left = self.items.saturating_sub(count);
        self.take(|members| members.ranked(end, passed, count));
        if self.items > left {
            self.bytes =
                (u128::from(self.bytes) * u128::from(left) / u128::from(self.items)) as u64;
            self.items = left;
        }
    }

    /// Whether a change has taken the last member out of a collection, which then no longer exists.
    pub(super) fn is_emptied_by(&self, change: Change) -> bool {
        self.is_whole && self.items == 0 && change.removes()
    }
}
