//! What each record of a key-value log does to the store, and which records of the trace it comes to.

use super::client::{Client, KeyPosition};
use super::databases::Databases;
use super::event::Event;
use super::fills::Fills;
use super::queues::Queues;
use super::unlogged_deletes::UnloggedDeletes;
use super::value::{Presence, Value};
use super::window::Window;
use crate::base::memory::lengthen;
use crate::base::units::MILLISECOND;
use crate::import::sink::{Condition, Hint};
use crate::trace::{HashedRecord, Key, ObjectId, Op, Recorded, Sizing};

/// A TTL that a client sets so soon after storing a key is part of storing it.
const SAME_BREATH_NS: u64 = 50 * MILLISECOND;

/// The store as far as its log has shown it.
#[derive(Default)]
pub(super) struct Store {
    pub infers_fills: bool,
    /// Whether a recorded miss stores nothing until a client does, as in Redis and memcached.
    pub is_server: bool,
    /// The value of each key, by its id.
    pub values: Vec<Value>,
    /// Each client, by its id plus one. The first stands for the records that have no client.
    pub clients: Vec<Client>,
    pub window: Window,
    pub now_ns: u64,
    pub databases: Databases,
    /// The value between the two halves of a rename.
    pub renamed: Value,
    pub unlogged_deletes: UnloggedDeletes,
    pub fills: Fills,
    pub queues: Queues,
    /// How many of the next entries take no effect.
    pub void_entries: u32,
    /// Whether some read was given an outcome that the log does not record.
    pub has_guessed: bool,
}

impl Store {
    /// Makes room for so many keys and clients in all.
    pub(super) fn make_room(&mut self, keys: usize, clients: usize) {
        lengthen(&mut self.values, keys);
        self.clients.resize_with(clients + 1, Client::default);
    }

    pub(super) fn client(&mut self, event: &Event) -> &mut Client {
        &mut self.clients[event.client.wrapping_add(1) as usize]
    }

    pub(super) fn emit(&mut self, event: Event) -> KeyPosition {
        KeyPosition {
            key: event.key,
            position: self.window.push(event.entry, event.key, event.client),
        }
    }

    pub(super) fn remaining_ms(&self, key: ObjectId) -> u64 {
        self.values[key as usize].deadline_ns.saturating_sub(self.now_ns).div_ceil(MILLISECOND)
    }

    fn set_ttl(&mut self, key: ObjectId, entry: &HashedRecord) {
        let deadline_ns = self.now_ns.saturating_add(entry.ttl_ms.saturating_mul(MILLISECOND));
        self.values[key as usize].deadline_ns =
            if entry.ttl_ms > 0 && entry.has_time { deadline_ns } else { 0 };
    }

    /// The position of the read that this write answers.
    pub(super) fn answered(&mut self, event: &Event) -> Option<u64> {
        let own = self.client(event).close(event.key);
        let usage = &mut self.values[event.key as usize].usage;
        self.infers_fills.then(|| self.fills.answer(usage, &mut self.window, own, self.now_ns))?
    }

    /// Adds a write or, if it answers a read, gives that read its size and TTL.
    pub(super) fn store(&mut self, event: Event, answered: Option<u64>) {
        let value = &mut self.values[event.key as usize];
        value.presence = Presence::Stored;
        self.fills.note_store(&mut value.usage);
        let stored = match answered
            .and_then(|position| Some((position, self.window.get(position)?)))
        {
            Some((position, read)) => {
                (read.entry.outcome, read.entry.ttl_ms) = (Recorded::Miss, event.entry.ttl_ms);
                if event.entry.given_size().is_some() {
                    (read.entry.sizing, read.entry.size) = (event.entry.sizing, event.entry.size);
                }
                self.fills.count += 1;
                KeyPosition { key: event.key, position }
            }
            None => self.emit(event),
        };
        self.values[event.key as usize].stored_at = stored.position;
        let client = self.client(&event);
        (client.stored, client.has_filled) = (Some(stored), answered.is_some());
    }

    pub(super) fn write(&mut self, mut event: Event, hint: Hint) {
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

    pub(super) fn renew(&mut self, event: Event, hint: Hint) {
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

    pub(super) fn delete(&mut self, event: Event) {
        let value = &mut self.values[event.key as usize];
        value.reset(Presence::Absent);
        // A miss stays one, but a read that only may have missed is now more likely to have hit.
        value.usage.latest_open.take_if(|_| self.has_guessed);
        let client = self.client(&event);
        client.close(event.key);
        client.stored = None;
        let op = if event.entry.op == Op::Write { Op::Delete } else { event.entry.op };
        self.emit(Event {
            entry: HashedRecord { op, sizing: Sizing::Unknown, ttl_ms: 0, ..event.entry },
            ..event
        });
    }

    pub(super) fn flush(&mut self, event: Event, prefix: Key) {
        for key in self.databases.flush(prefix) {
            self.delete(Event { key, ..event });
            self.values[key as usize].is_listed = false;
        }
    }
}
