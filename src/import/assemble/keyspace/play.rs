//! Hands each record of a key-value log to the part of the store that knows it.

use super::event::Event;
use super::store::Store;
use super::value::{Presence, Value};
use crate::import::sink::{Change, Hint};
use crate::trace::{Interner, NO_ID, ObjectId, Op};

impl Store {
    /// Plays one record. `keys` has the name of each id.
    #[inline]
    pub(super) fn play(&mut self, event: Event, hint: Hint, keys: &Interner) {
        if self.queues.grown.is_some() && !matches!(hint, Hint::Edit { is_first: false, .. }) {
            self.serve_waiting_pops();
        }
        self.now_ns = self.now_ns.max(if event.entry.has_time { event.entry.time_ns } else { 0 });
        match hint {
            _ if self.void_entries > 0 => self.void_entries -= 1,
            _ if event.key == NO_ID => _ = self.emit(event),
            Hint::Flush => self.flush(event, keys.key(event.key)),
            // This reply names no key.
            Hint::NotStored => self.take_reply(event, hint),
            _ => {
                self.bring_up_to_date(event, keys);
                self.play_on_key(event, hint);
            }
        }
    }

    /// A key is not there if it has expired.
    #[inline]
    fn bring_up_to_date(&mut self, event: Event, keys: &Interner) {
        self.list(event.key, keys);
        let value = &mut self.values[event.key as usize];
        if (1..=self.now_ns).contains(&value.deadline_ns) {
            value.reset(Presence::Absent);
        }
    }

    /// Takes note of a key, if it is new to its database. It is not there if that has been flushed.
    #[inline]
    pub(super) fn list(&mut self, id: ObjectId, keys: &Interner) {
        let value = &mut self.values[id as usize];
        if !std::mem::replace(&mut value.is_listed, true) && self.is_server {
            self.fills.meet(&mut value.usage, keys.key(id));
            if self.databases.list(id, keys.key(id)) {
                value.reset(Presence::Absent);
            }
        }
    }

    #[inline]
    fn play_on_key(&mut self, event: Event, hint: Hint) {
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
            (_, Hint::Unless { entries }) => {
                self.void_entries = if value.presence == Presence::Stored { entries } else { 0 }
            }
            (_, Hint::Original { lends_ttl }) => {
                value.split_off_key(event.entry.size);
                self.renamed = Value {
                    deadline_ns: if lends_ttl { value.deadline_ns } else { 0 },
                    ..value.clone()
                };
            }
            (_, Hint::OldName) => {
                value.split_off_key(event.entry.size);
                self.renamed = Value { members: value.members.take(), ..value.clone() };
                self.delete(event);
            }
            (_, Hint::Destination) => self.queues.destination = Some(event),
            (_, Hint::Source) => self.queues.sources.push(event),
            (_, Hint::LastSource { count, end, wait_ms }) => {
                self.queues.sources.push(event);
                self.pop(Change::Pop(count.into(), end), wait_ms);
            }
            (Op::Read, _) => self.read(event, hint),
            (Op::Write, Hint::Edit { change, is_first }) => self.edit(event, change, is_first),
            (Op::Write, Hint::NewName) => self.rename(event),
            (Op::Write, _) => self.write(event, hint),
            (Op::Renew, _) => self.renew(event, hint),
            _ => self.delete(event),
        }
    }
}
