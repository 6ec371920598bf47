//! What each record of a key-value log does to the store, and which records of the trace it comes to.

use super::client::{Client, KeyPosition};
use super::databases::Databases;
use super::unlogged_deletes::UnloggedDeletes;
use super::value::{Presence, Value};
use super::window::Window;
use crate::base::units::{MILLISECOND, SECOND};
use crate::import::sink::{Change, Condition, Hint};
use crate::trace::{HashedRecord, Interner, Key, NO_ID, ObjectId, Op, Recorded, Sizing};

/// A TTL that a client sets so soon after storing a key is part of storing it.
const SAME_BREATH_NS: u64 = 50 * MILLISECOND;

/// A record of the log, with the ids of its key and its client.
#[derive(Clone, Copy)]
pub(super) struct Event {
    pub entry: HashedRecord,
    pub key: ObjectId,
    pub client: ObjectId,
}

/// The store as far as its log has shown it.
#[derive(Default)]
pub(super) struct Store {
    pub infers_fills: bool,
    /// Whether a recorded miss stores nothing until a client does, as in Redis and memcached.
    pub is_server: bool,
    /// The value of each key, by its id.
    pub values: Vec<Value>,
    /// Each client, by its id plus one. The first stands for the records that have no client.
    clients: Vec<Client>,
    pub window: Window,
    now_ns: u64,
    databases: Databases,
    /// The value between the two halves of a rename.
    renamed: Value,
    pub unlogged_deletes: UnloggedDeletes,
    pub fills: u64,
    /// Whether some read was given an outcome that the log does not record.
    pub has_guessed: bool,
}

impl Store {
    /// Makes room for so many keys and clients in all.
    pub(super) fn make_room(&mut self, keys: usize, clients: usize) {
        self.values.resize_with(keys, Value::default);
        self.clients.resize_with(clients + 1, Client::default);
    }

    fn client(&mut self, event: &Event) -> &mut Client {
        &mut self.clients[event.client.wrapping_add(1) as usize]
    }

    fn emit(&mut self, event: Event) -> KeyPosition {
        KeyPosition {
            key: event.key,
            position: self.window.push(event.entry, event.key, event.client),
        }
    }

    /// Plays one record. `keys` has the name of each id.
    #[inline]
    pub(super) fn apply(&mut self, event: Event, hint: Hint, keys: &Interner) {
        self.now_ns = self.now_ns.max(if event.entry.has_time { event.entry.time_ns } else { 0 });
        if event.key == NO_ID {
            self.emit(event);
            return;
        } else if hint == Hint::Flush {
            return self.flush(event, keys.key(event.key));
        } else if hint == Hint::NotStored {
            // This reply names no key.
            return self.take_reply(event, hint);
        }
        let value = &mut self.values[event.key as usize];
        if !std::mem::replace(&mut value.is_listed, true) && self.is_server {
            if self.databases.list(event.key, keys.key(event.key)) {
                value.reset(Presence::Absent);
            }
        } else if (1..=self.now_ns).contains(&value.deadline_ns) {
            value.reset(Presence::Absent);
        }
        if matches!(hint, Hint::OwnLookup | Hint::FailedStore) {
            self.drop_lookup(event);
        }
        let value = &mut self.values[event.key as usize];
        match (event.entry.op, hint) {
            (_, Hint::FailedStore) => {}
            (_, Hint::Found) => self.take_reply(event, hint),
            (_, Hint::Evicted) => {
                value.found_at = None;
                self.unlogged_deletes.confirm(&mut self.window);
            }
            (_, Hint::Lookup) => self.look_up(event),
            (Op::Read, _) => self.read(event, hint),
            (Op::Write, Hint::Edit { change, is_first }) => self.edit(event, change, is_first),
            (Op::Write, Hint::NewName) => self.rename(event),
            (Op::Write, _) => self.write(event, hint),
            (Op::Renew, _) => self.renew(event, hint),
            _ => {
                if hint == Hint::OldName {
                    value.split_off_key(event.entry.size);
                    self.renamed =
                        std::mem::replace(value, Value { is_listed: true, ..Value::default() });
                }
                self.delete(event);
            }
        }
    }

    fn read(&mut self, mut event: Event, hint: Hint) {
        let (value, recorded) = (&mut self.values[event.key as usize], event.entry.outcome);
        let (is_guess, is_absent) = (
            self.infers_fills && recorded == Recorded::Unknown,
            value.presence == Presence::Absent,
        );
        // A write after a read of one member is an update, unless the collection may not be there at all.
        let is_open = is_guess && (hint != Hint::PartRead || value.presence != Presence::Stored);
        value.blind_reads = value.blind_reads.saturating_add(is_guess.into());
        if (is_guess && is_absent)
            || (recorded == Recorded::Miss && self.infers_fills && self.is_server)
        {
            event.entry.outcome = Recorded::Unfilled;
        } else if is_guess {
            event.entry.outcome = Recorded::Hit;
        }
        self.has_guessed |= is_guess;
        let read = self.emit(event);
        let client = self.client(&event);
        if hint != Hint::NextKey {
            client.asked.clear();
        }
        (client.latest_read, client.stored) = (Some(read), None);
        client.asked.extend(is_open.then_some(read));
        if recorded == Recorded::Miss {
            client.note_miss(read);
        }
    }

    fn look_up(&mut self, event: Event) {
        let (value, is_found) =
            (&mut self.values[event.key as usize], event.entry.outcome == Recorded::Hit);
        if let Some(lookup) = value.found_at.take().filter(|_| !is_found) {
            // memcached's clock has whole seconds, so a TTL may end up to one of them early.
            let is_young = value.deadline_ns == 0 || value.deadline_ns > self.now_ns + SECOND;
            let was_deleted = value.presence == Presence::Stored && is_young;
            let op = if was_deleted { Op::Delete } else { Op::Expire };
            let entry = HashedRecord {
                op,
                sizing: Sizing::Unknown,
                outcome: Recorded::Unknown,
                ..event.entry
            };
            let removal = self.emit(Event { entry, ..event }).position;
            self.unlogged_deletes.suspect(&mut self.window, removal, was_deleted.then_some(lookup));
        }
        self.read(event, Hint::None);
        let read = self.client(&event).latest_read.filter(|_| is_found);
        self.values[event.key as usize].found_at = read.map(|read| read.position);
    }

    fn drop_lookup(&mut self, event: Event) {
        let lookup = self.client(&event).latest_read.take().filter(|read| read.key == event.key);
        if let Some(held) = lookup.and_then(|lookup| self.window.get(lookup.position)) {
            held.is_dropped = true;
            if held.entry.outcome != Recorded::Hit {
                self.client(&event).close(event.key);
            }
        }
    }

    /// Corrects an earlier record by its reply, which the log has on a line of its own.
    fn take_reply(&mut self, event: Event, hint: Hint) {
        let client = self.client(&event);
        let (position, was_fill) = (
            if hint == Hint::Found {
                client.close(event.key)
            } else {
                client.stored.take().map(|write| write.position)
            },
            client.has_filled,
        );
        match position.and_then(|position| self.window.get(position)) {
            Some(read) if hint == Hint::Found => read.entry.outcome = Recorded::Hit,
            Some(write) if !was_fill => write.is_dropped = true,
            _ => {}
        }
    }

    fn remaining_ms(&self, key: ObjectId) -> u64 {
        self.values[key as usize].deadline_ns.saturating_sub(self.now_ns).div_ceil(MILLISECOND)
    }

    fn set_ttl(&mut self, key: ObjectId, entry: &HashedRecord) {
        let deadline_ns = self.now_ns.saturating_add(entry.ttl_ms.saturating_mul(MILLISECOND));
        self.values[key as usize].deadline_ns =
            if entry.ttl_ms > 0 && entry.has_time { deadline_ns } else { 0 };
    }

    /// The position of the read that a write of this client would answer.
    fn answered(&mut self, event: &Event) -> Option<u64> {
        let position = self.client(event).close(event.key).filter(|_| self.infers_fills)?;
        self.window.get(position).map(|_| position)
    }

    /// Adds a write or, if it answers a read, gives that read its size and TTL.
    fn store(&mut self, event: Event, answered: Option<u64>) {
        self.values[event.key as usize].presence = Presence::Stored;
        let stored = match answered
            .and_then(|position| Some((position, self.window.get(position)?)))
        {
            Some((position, read)) => {
                (read.entry.outcome, read.entry.ttl_ms) = (Recorded::Miss, event.entry.ttl_ms);
                if event.entry.given_size().is_some() {
                    (read.entry.sizing, read.entry.size) = (event.entry.sizing, event.entry.size);
                }
                self.fills += 1;
                KeyPosition { key: event.key, position }
            }
            None => self.emit(event),
        };
        self.values[event.key as usize].stored_at = stored.position;
        let client = self.client(&event);
        (client.stored, client.has_filled) = (Some(stored), answered.is_some());
    }

    fn write(&mut self, mut event: Event, hint: Hint) {
        let (answered, presence) =
            (self.answered(&event), self.values[event.key as usize].presence);
        match hint {
            Hint::Only(Condition::There) | Hint::KeepTtl { needs_key: true }
                if presence == Presence::Absent =>
            {
                return;
            }
            Hint::Only(Condition::NotThere)
                if presence == Presence::Stored && answered.is_none() =>
            {
                (event.entry.sizing, event.entry.ttl_ms) =
                    (Sizing::Unknown, self.remaining_ms(event.key));
                return self.store(event, None);
            }
            Hint::KeepTtl { .. } => event.entry.ttl_ms = self.remaining_ms(event.key),
            _ => {}
        }
        let value = &mut self.values[event.key as usize];
        value.reset(Presence::Stored);
        value.stored_size = event.entry.given_size().unwrap_or(0);
        self.set_ttl(event.key, &event.entry);
        self.store(event, answered);
    }

    /// Makes one change to a value. The entry comes with the size of the key alone.
    fn edit(&mut self, mut event: Event, change: Change, is_first: bool) {
        let adds = matches!(change, Change::Put { .. } | Change::Push(_));
        let client = self.client(&event);
        let earlier = client
            .stored
            .filter(|stored| stored.key == event.key && (!is_first || (adds && client.has_filled)));
        let answered = if adds && earlier.is_none() { self.answered(&event) } else { None };
        let value = &mut self.values[event.key as usize];
        if answered.is_some() {
            value.reset(Presence::Stored);
        }
        value.split_off_key(event.entry.size);
        value.change(change);
        let (is_emptied, is_known) = (value.is_emptied_by(change), value.bytes > 0);
        if event.entry.sizing != Sizing::Unknown && is_known {
            (event.entry.sizing, event.entry.size) =
                (Sizing::Exact, event.entry.size + value.bytes);
        }
        event.entry.ttl_ms = self.remaining_ms(event.key);
        match earlier.and_then(|earlier| self.window.get(earlier.position)) {
            Some(held) => {
                (held.entry.sizing, held.entry.size) = (event.entry.sizing, event.entry.size)
            }
            None if is_first => self.store(event, answered),
            None => {}
        }
        if is_emptied && self.values[event.key as usize].presence == Presence::Stored {
            self.delete(event);
        }
    }

    /// Stores the renamed value under its new key. The entry comes with the size of that key alone.
    fn rename(&mut self, mut event: Event) {
        let value = &mut self.values[event.key as usize];
        *value = Value { is_listed: true, ..std::mem::take(&mut self.renamed) };
        if event.entry.sizing != Sizing::Unknown && value.bytes > 0 {
            (event.entry.sizing, event.entry.size) =
                (Sizing::Exact, event.entry.size + value.bytes);
        }
        if value.presence != Presence::Absent {
            event.entry.ttl_ms = self.remaining_ms(event.key);
            self.store(event, None);
        }
    }

    fn renew(&mut self, event: Event, hint: Hint) {
        let remaining_ms = Some(self.remaining_ms(event.key)).filter(|&remaining| remaining > 0);
        let applies = match hint {
            Hint::Only(Condition::There) => remaining_ms.is_some(),
            Hint::Only(Condition::NotThere) => remaining_ms.is_none(),
            Hint::Only(Condition::Later) => {
                remaining_ms.is_some_and(|remaining| event.entry.ttl_ms > remaining)
            }
            Hint::Only(Condition::Sooner) => {
                remaining_ms.is_none_or(|remaining| event.entry.ttl_ms < remaining)
            }
            _ => true,
        };
        if !applies || self.values[event.key as usize].presence == Presence::Absent {
            return;
        }
        self.set_ttl(event.key, &event.entry);
        let client = self.client(&event);
        let stored = client.stored.filter(|stored| stored.key == event.key);
        let may_be_late = client.has_filled;
        let is_part_of = |earlier: &HashedRecord| {
            (may_be_late && earlier.ttl_ms == 0)
                || event.entry.time_ns.abs_diff(earlier.time_ns) <= SAME_BREATH_NS
        };
        let is_latest = stored
            .is_some_and(|stored| self.values[event.key as usize].stored_at == stored.position);
        match stored.and_then(|stored| self.window.get(stored.position)) {
            Some(held) if is_latest && is_part_of(&held.entry) => {
                held.entry.ttl_ms = event.entry.ttl_ms
            }
            _ => self.values[event.key as usize].stored_at = self.emit(event).position,
        }
    }

    fn delete(&mut self, event: Event) {
        self.values[event.key as usize].reset(Presence::Absent);
        let client = self.client(&event);
        client.close(event.key);
        client.stored = None;
        let op = if event.entry.op == Op::Write { Op::Delete } else { event.entry.op };
        self.emit(Event {
            entry: HashedRecord { op, sizing: Sizing::Unknown, ttl_ms: 0, ..event.entry },
            ..event
        });
    }

    fn flush(&mut self, event: Event, prefix: Key) {
        for key in self.databases.flush(prefix) {
            self.delete(Event { key, ..event });
            self.values[key as usize].is_listed = false;
        }
    }
}
