//! Takes the records of a key-value log in order, and gives out those of the trace.

use hashbrown::HashMap;

use super::client::{Client, Mention};
use super::value::{Presence, Value};
use super::vanished::Vanished;
use super::window::{self, Window};
use crate::base::error::Result;
use crate::base::text::counted;
use crate::base::units::{MILLISECOND, SECOND};
use crate::import::sink::{Change, Condition, Hint, Parcel};
use crate::trace::{Batch, Entry, Interner, Key, Members, NO_ID, ObjectId, Op, Recorded, Sizing};

/// A TTL that a client sets so soon after storing a key is part of storing it.
const SAME_BREATH_NS: u64 = 50 * MILLISECOND;

#[derive(Default)]
pub(in crate::import::assemble) struct Keyspace {
    infers_fills: bool,
    /// Whether a recorded miss stores nothing until a client does, as in Redis and memcached.
    pub is_store: bool,
    keys: Interner,
    clients: Interner,
    transactions: Interner,
    values: Vec<Value>,
    /// By id plus one, with the records that have no client first.
    states: Vec<Client>,
    window: Window,
    now_ns: u64,
    /// By database: the keys that have been named since it was last flushed, and whether it ever was.
    databases: HashMap<Vec<u8>, (Vec<ObjectId>, bool)>,
    has_flushed_all: bool,
    /// The value between the two halves of a rename.
    renamed: Value,
    vanished: Vanished,
    fills: u64,
    has_guessed: bool,
    ids: [Vec<ObjectId>; 2],
}

/// A record with its ids.
#[derive(Clone, Copy)]
struct Step {
    entry: Entry,
    key: ObjectId,
    client: ObjectId,
}

/// The start of a key up to its first colon.
fn database_of(key: Key<'_>) -> &[u8] {
    let Key::Text(text) = key else { return &[] };
    &text[..text.iter().position(|&byte| byte == b':').unwrap_or(0)]
}

impl Keyspace {
    pub(in crate::import::assemble) fn new(infers_fills: bool, is_store: bool) -> Self {
        Self { infers_fills, is_store, ..Self::default() }
    }

    pub(in crate::import::assemble) fn take(&mut self, parcel: &Parcel) -> Result<()> {
        let [mut keys, mut clients] = std::mem::take(&mut self.ids);
        self.keys.intern_all(&parcel.batch, |entry| entry.key, &mut keys)?;
        self.clients.intern_all(&parcel.batch, |entry| entry.client, &mut clients)?;
        self.values.resize_with(self.keys.len(), Value::default);
        self.states.resize_with(self.clients.len() + 1, Client::default);
        for (at, entry) in parcel.batch.entries.iter().enumerate() {
            crate::base::cpu::prefetch(
                &self.values,
                keys.get(at + 12).map_or(0, |&key| key as usize),
            );
            let entry = self.transactions.number_transaction(entry, &parcel.batch)?;
            self.now_ns = self.now_ns.max(if entry.has_time { entry.time_ns } else { 0 });
            self.step(Step { entry, key: keys[at], client: clients[at] }, parcel.hint(at));
        }
        self.ids = [keys, clients];
        Ok(())
    }

    /// Fills `batch` with records that can no longer change, or with any if the log `has_ended`. Returns whether there were any.
    pub(in crate::import::assemble) fn give(&mut self, batch: &mut Batch, has_ended: bool) -> bool {
        batch.clear();
        while !batch.is_full()
            && let Some(held) = self.window.pop(if has_ended { 0 } else { window::LENGTH })
        {
            let [key, client] = [(&self.keys, held.key), (&self.clients, held.client)]
                .map(|(names, id)| (id != NO_ID).then(|| names.key(id)));
            if !held.is_dropped {
                batch.push_as(held.entry, key, client);
            }
        }
        !batch.entries.is_empty()
    }

    /// Whether the outcomes were only guessed, and from a log that shows no fill to guess them by.
    pub(in crate::import::assemble) fn has_no_outcomes(&self) -> bool {
        self.has_guessed && self.fills == 0
    }

    pub(in crate::import::assemble) fn notes(&self) -> impl Iterator<Item = String> {
        let fills = (self.fills > 0).then(|| format!("{} answered the client's own miss, and so are fills and no requests; --fills none keeps them", counted(self.fills, "write")));
        let fills = fills.or((self.infers_fills && !self.is_store).then(|| {
            "no write answers its client's own read, so --fills infer changes nothing".to_owned()
        }));
        let blind: u64 = self
            .values
            .iter()
            .filter(|value| value.presence == Presence::Unknown)
            .map(|value| u64::from(value.blind_reads))
            .sum();
        let blind = (blind > 0 && self.fills > 0).then(|| {
            format!(
                "{} asked for keys that the log never writes, so it cannot show whether they hit",
                counted(blind, "read")
            )
        });
        fills.into_iter().chain(blind).chain(self.vanished.note())
    }

    /// The keys that are collections.
    pub(in crate::import::assemble) fn collections(&self) -> HashMap<Vec<u8>, Members> {
        let values = self.values.iter().zip(0..);
        values
            .filter_map(|(value, id)| {
                value.made_of.map(|members| (self.keys.key(id).to_bytes(), members))
            })
            .collect()
    }

    fn client(&mut self, step: &Step) -> &mut Client {
        &mut self.states[step.client.wrapping_add(1) as usize]
    }

    fn emit(&mut self, step: Step) -> Mention {
        Mention { key: step.key, position: self.window.push(step.entry, step.key, step.client) }
    }

    fn step(&mut self, step: Step, hint: Hint) {
        if step.key == NO_ID {
            self.emit(step);
            return;
        } else if hint == Hint::Flush {
            return self.flush(step);
        } else if hint == Hint::NotStored {
            // This reply names no key.
            return self.take_reply(step, hint);
        }
        let value = &mut self.values[step.key as usize];
        if !std::mem::replace(&mut value.is_listed, true) && self.is_store {
            let (listed, was_flushed) =
                self.databases.entry_ref(database_of(self.keys.key(step.key))).or_default();
            listed.push(step.key);
            if *was_flushed || self.has_flushed_all {
                value.reset(Presence::Absent);
            }
        } else if (1..=self.now_ns).contains(&value.deadline_ns) {
            value.reset(Presence::Absent);
        }
        if matches!(hint, Hint::OwnLookup | Hint::FailedStore) {
            self.drop_lookup(step);
        }
        let value = &mut self.values[step.key as usize];
        match (step.entry.op, hint) {
            (_, Hint::FailedStore) => {}
            (_, Hint::Found) => self.take_reply(step, hint),
            (_, Hint::Evicted) => {
                value.found_at = None;
                self.vanished.confirm(&mut self.window);
            }
            (_, Hint::Lookup) => self.look_up(step),
            (Op::Read, _) => self.read(step, hint),
            (Op::Write, Hint::Edit { change, is_first }) => self.edit(step, change, is_first),
            (Op::Write, Hint::NewName) => self.rename(step),
            (Op::Write, _) => self.write(step, hint),
            (Op::Renew, _) => self.renew(step, hint),
            _ => {
                if hint == Hint::OldName {
                    value.split_off_key(step.entry.size);
                    self.renamed =
                        std::mem::replace(value, Value { is_listed: true, ..Value::default() });
                }
                self.delete(step);
            }
        }
    }

    fn read(&mut self, mut step: Step, hint: Hint) {
        let (value, recorded) = (&mut self.values[step.key as usize], step.entry.outcome);
        let (is_guess, is_absent) = (
            self.infers_fills && recorded == Recorded::Unknown,
            value.presence == Presence::Absent,
        );
        // A write after a read of one member is an update, unless the collection may not be there at all.
        let is_open = is_guess && (hint != Hint::PartRead || value.presence != Presence::Stored);
        value.blind_reads = value.blind_reads.saturating_add(is_guess.into());
        if (is_guess && is_absent)
            || (recorded == Recorded::Miss && self.infers_fills && self.is_store)
        {
            step.entry.outcome = Recorded::Unfilled;
        } else if is_guess {
            step.entry.outcome = Recorded::Hit;
        }
        self.has_guessed |= is_guess;
        let read = self.emit(step);
        let client = self.client(&step);
        if hint != Hint::NextKey {
            client.asked.clear();
        }
        (client.latest_read, client.stored) = (Some(read), None);
        client.asked.extend(is_open.then_some(read));
        if recorded == Recorded::Miss {
            client.note_miss(read);
        }
    }

    fn look_up(&mut self, step: Step) {
        let (value, is_found) =
            (&mut self.values[step.key as usize], step.entry.outcome == Recorded::Hit);
        if let Some(lookup) = value.found_at.take().filter(|_| !is_found) {
            // memcached's clock has whole seconds, so a TTL may end up to one of them early.
            let is_young = value.deadline_ns == 0 || value.deadline_ns > self.now_ns + SECOND;
            let was_deleted = value.presence == Presence::Stored && is_young;
            let op = if was_deleted { Op::Delete } else { Op::Expire };
            let entry =
                Entry { op, sizing: Sizing::Unknown, outcome: Recorded::Unknown, ..step.entry };
            let removal = self.emit(Step { entry, ..step }).position;
            self.vanished.suspect(&mut self.window, removal, was_deleted.then_some(lookup));
        }
        self.read(step, Hint::None);
        let read = self.client(&step).latest_read.filter(|_| is_found);
        self.values[step.key as usize].found_at = read.map(|read| read.position);
    }

    fn drop_lookup(&mut self, step: Step) {
        let lookup = self.client(&step).latest_read.take().filter(|read| read.key == step.key);
        if let Some(held) = lookup.and_then(|lookup| self.window.get(lookup.position)) {
            held.is_dropped = true;
            if held.entry.outcome != Recorded::Hit {
                self.client(&step).close(step.key);
            }
        }
    }

    /// A reply that the log has on a line of its own.
    fn take_reply(&mut self, step: Step, hint: Hint) {
        let client = self.client(&step);
        let (position, was_fill) = (
            if hint == Hint::Found {
                client.close(step.key)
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

    fn set_ttl(&mut self, key: ObjectId, entry: &Entry) {
        let deadline_ns = self.now_ns.saturating_add(entry.ttl_ms.saturating_mul(MILLISECOND));
        self.values[key as usize].deadline_ns =
            if entry.ttl_ms > 0 && entry.has_time { deadline_ns } else { 0 };
    }

    /// The position of the read that a write of this client would answer.
    fn answered(&mut self, step: &Step) -> Option<u64> {
        let position = self.client(step).close(step.key).filter(|_| self.infers_fills)?;
        self.window.get(position).map(|_| position)
    }

    /// Adds a write or, if it answers a read, gives that read its size and TTL.
    fn store(&mut self, step: Step, answered: Option<u64>) {
        self.values[step.key as usize].presence = Presence::Stored;
        let stored =
            match answered.and_then(|position| Some((position, self.window.get(position)?))) {
                Some((position, read)) => {
                    (read.entry.outcome, read.entry.ttl_ms) = (Recorded::Miss, step.entry.ttl_ms);
                    if step.entry.given_size().is_some() {
                        (read.entry.sizing, read.entry.size) = (step.entry.sizing, step.entry.size);
                    }
                    self.fills += 1;
                    Mention { key: step.key, position }
                }
                None => self.emit(step),
            };
        self.values[step.key as usize].stored_at = stored.position;
        let client = self.client(&step);
        (client.stored, client.has_filled) = (Some(stored), answered.is_some());
    }

    fn write(&mut self, mut step: Step, hint: Hint) {
        let (answered, presence) = (self.answered(&step), self.values[step.key as usize].presence);
        match hint {
            Hint::Only(Condition::There) | Hint::KeepTtl { needs_key: true }
                if presence == Presence::Absent =>
            {
                return;
            }
            Hint::Only(Condition::NotThere)
                if presence == Presence::Stored && answered.is_none() =>
            {
                (step.entry.sizing, step.entry.ttl_ms) =
                    (Sizing::Unknown, self.remaining_ms(step.key));
                return self.store(step, None);
            }
            Hint::KeepTtl { .. } => step.entry.ttl_ms = self.remaining_ms(step.key),
            _ => {}
        }
        let value = &mut self.values[step.key as usize];
        value.reset(Presence::Stored);
        value.stored_size = step.entry.given_size().unwrap_or(0);
        self.set_ttl(step.key, &step.entry);
        self.store(step, answered);
    }

    /// The entry's size is that of the key alone.
    fn edit(&mut self, mut step: Step, change: Change, is_first: bool) {
        let adds = matches!(change, Change::Put { .. } | Change::Push(_));
        let client = self.client(&step);
        let earlier = client
            .stored
            .filter(|stored| stored.key == step.key && (!is_first || (adds && client.has_filled)));
        let answered = if adds && earlier.is_none() { self.answered(&step) } else { None };
        let value = &mut self.values[step.key as usize];
        if answered.is_some() {
            value.reset(Presence::Stored);
        }
        value.split_off_key(step.entry.size);
        value.change(change);
        let (is_emptied, is_known) = (value.is_emptied_by(change), value.bytes > 0);
        if step.entry.sizing != Sizing::Unknown && is_known {
            (step.entry.sizing, step.entry.size) = (Sizing::Exact, step.entry.size + value.bytes);
        }
        step.entry.ttl_ms = self.remaining_ms(step.key);
        match earlier.and_then(|earlier| self.window.get(earlier.position)) {
            Some(held) => {
                (held.entry.sizing, held.entry.size) = (step.entry.sizing, step.entry.size)
            }
            None if is_first => self.store(step, answered),
            None => {}
        }
        if is_emptied && self.values[step.key as usize].presence == Presence::Stored {
            self.delete(step);
        }
    }

    /// The entry's size is that of the new key alone.
    fn rename(&mut self, mut step: Step) {
        let value = &mut self.values[step.key as usize];
        *value = Value { is_listed: true, ..std::mem::take(&mut self.renamed) };
        if step.entry.sizing != Sizing::Unknown && value.bytes > 0 {
            (step.entry.sizing, step.entry.size) = (Sizing::Exact, step.entry.size + value.bytes);
        }
        if value.presence != Presence::Absent {
            step.entry.ttl_ms = self.remaining_ms(step.key);
            self.store(step, None);
        }
    }

    fn renew(&mut self, step: Step, hint: Hint) {
        let remaining_ms = Some(self.remaining_ms(step.key)).filter(|&remaining| remaining > 0);
        let applies = match hint {
            Hint::Only(Condition::There) => remaining_ms.is_some(),
            Hint::Only(Condition::NotThere) => remaining_ms.is_none(),
            Hint::Only(Condition::Later) => {
                remaining_ms.is_some_and(|remaining| step.entry.ttl_ms > remaining)
            }
            Hint::Only(Condition::Sooner) => {
                remaining_ms.is_none_or(|remaining| step.entry.ttl_ms < remaining)
            }
            _ => true,
        };
        if !applies || self.values[step.key as usize].presence == Presence::Absent {
            return;
        }
        self.set_ttl(step.key, &step.entry);
        let client = self.client(&step);
        let stored = client.stored.filter(|stored| stored.key == step.key);
        let may_be_late = client.has_filled;
        let is_part_of = |earlier: &Entry| {
            (may_be_late && earlier.ttl_ms == 0)
                || step.entry.time_ns.abs_diff(earlier.time_ns) <= SAME_BREATH_NS
        };
        let is_latest = stored
            .is_some_and(|stored| self.values[step.key as usize].stored_at == stored.position);
        match stored.and_then(|stored| self.window.get(stored.position)) {
            Some(held) if is_latest && is_part_of(&held.entry) => {
                held.entry.ttl_ms = step.entry.ttl_ms
            }
            _ => self.values[step.key as usize].stored_at = self.emit(step).position,
        }
    }

    fn delete(&mut self, step: Step) {
        self.values[step.key as usize].reset(Presence::Absent);
        let client = self.client(&step);
        client.close(step.key);
        client.stored = None;
        let op = if step.entry.op == Op::Write { Op::Delete } else { step.entry.op };
        self.emit(Step {
            entry: Entry { op, sizing: Sizing::Unknown, ttl_ms: 0, ..step.entry },
            ..step
        });
    }

    /// The record's key is a database with its colon, or empty for all.
    fn flush(&mut self, step: Step) {
        let database = database_of(self.keys.key(step.key)).to_vec();
        let is_of_all = self.keys.key(step.key) == Key::Text(b"");
        let mut keys: Vec<ObjectId> = if is_of_all {
            self.databases.drain().flat_map(|(_, (keys, _))| keys).collect()
        } else {
            std::mem::replace(self.databases.entry(database).or_default(), (Vec::new(), true)).0
        };
        self.has_flushed_all |= is_of_all;
        keys.sort_unstable();
        for key in keys {
            self.delete(Step { key, ..step });
            self.values[key as usize].is_listed = false;
        }
    }
}
