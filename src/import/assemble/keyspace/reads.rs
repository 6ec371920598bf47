//! What a read of a key-value store comes to: its outcome, and what its reply shows of the key.

use super::event::Event;
use super::fills::Fills;
use super::store::Store;
use super::value::Presence;
use super::window::Prospect;
use crate::base::units::SECOND;
use crate::import::sink::{Hint, MemberForm, Shown};
use crate::trace::{HashedRecord, NO_ID, Op, Recorded, Sizing};

impl Store {
    pub(super) fn read(&mut self, mut event: Event, hint: Hint) {
        if let Hint::Replied(shown) = hint {
            self.learn(&mut event, shown);
        }
        let (value, recorded) = (&mut self.values[event.key as usize], event.entry.outcome);
        let (is_guess, is_stored) = (
            self.infers_fills && recorded == Recorded::Unknown,
            value.presence == Presence::Stored,
        );
        // A write after a read of one member is an update, unless the collection may not be there at all.
        let may_miss = is_guess && (hint != Hint::PartRead || !is_stored);
        let prospect = (may_miss && self.is_server)
            .then(|| self.fills.note_read(&mut value.usage, is_stored, self.now_ns));
        let prospect =
            prospect.filter(|_| value.presence != Presence::Absent).unwrap_or(Prospect::Cold);
        let is_obscure = may_miss && self.fills.is_written_back(&value.usage);
        value.blind_reads = value.blind_reads.saturating_add(is_guess.into());
        event.entry.outcome = match recorded {
            Recorded::Miss if self.infers_fills && self.is_server => Recorded::Unfilled,
            _ if !is_guess || is_obscure => recorded,
            _ if value.presence == Presence::Absent => Recorded::Unfilled,
            _ => Recorded::Hit,
        };
        self.has_guessed |= is_guess;
        let (read, is_open) = (self.emit(event), may_miss && !is_obscure);
        self.window.get(read.position).expect("it is the latest").prospect = prospect;
        if prospect != Prospect::Warm && self.is_server && (is_open || recorded == Recorded::Miss) {
            Fills::open(
                &mut self.values[event.key as usize].usage,
                &mut self.window,
                read.position,
            );
        }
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

    fn learn(&mut self, event: &mut Event, shown: Shown) {
        let value = &mut self.values[event.key as usize];
        if event.entry.outcome == Recorded::Miss {
            let has = |name| {
                value.members.as_ref().is_some_and(|members| members.score_of(name).is_some())
            };
            match shown {
                Shown::Part if value.presence == Presence::Stored => {
                    event.entry.outcome = Recorded::Hit
                }
                Shown::Member(name) if value.presence == Presence::Stored && !has(name) => {
                    event.entry.outcome = Recorded::Hit
                }
                _ => value.reset(Presence::Absent),
            }
            return;
        }
        if value.presence == Presence::Absent {
            // Its fill was not seen: a script made it, its packets were lost, or its reply is yet to come.
            let missed = value.usage.latest_open.and_then(|position| self.window.get(position));
            if let Some(miss) = missed.filter(|miss| miss.entry.outcome == Recorded::Unfilled) {
                (miss.entry.outcome, miss.entry.sizing, miss.entry.size) =
                    (Recorded::Miss, event.entry.sizing, event.entry.size);
            }
            value.is_whole = false;
        }
        value.presence = Presence::Stored;
        if let Shown::Whole { collection, members, key_bytes, form } = shown {
            value.members.take_if(|_| value.items != u64::from(members));
            (value.stored_size, value.is_whole) = (0, false);
            value.grow(
                event.entry.size.saturating_sub(key_bytes.into()),
                members.into(),
                collection,
            );
            value
                .made_of
                .iter_mut()
                .for_each(|made_of| made_of.has_long |= form == MemberForm::Long);
        } else if let Some(size) = event.entry.given_size() {
            (value.stored_size, value.bytes) = (size, 0);
        }
    }

    pub(super) fn look_up(&mut self, event: Event) {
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

    pub(super) fn drop_lookup(&mut self, event: Event) {
        let lookup = self.client(&event).latest_read.take().filter(|read| read.key == event.key);
        // The line of a delete names no connection.
        let found_at = self.values[event.key as usize].found_at.filter(|_| event.client == NO_ID);
        let lookup = lookup.map(|lookup| lookup.position).or(found_at);
        if let Some(held) = lookup.and_then(|lookup| self.window.get(lookup)) {
            held.is_dropped = true;
            if held.entry.outcome != Recorded::Hit {
                self.client(&event).close(event.key);
            }
        }
    }

    /// Corrects an earlier record by its reply, which the log has on a line of its own.
    pub(super) fn take_reply(&mut self, event: Event, hint: Hint) {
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
            Some(read) if hint == Hint::Found => {
                (read.entry.outcome, read.is_answered) = (Recorded::Hit, true)
            }
            Some(write) if !was_fill => write.is_dropped = true,
            _ => {}
        }
    }
}
