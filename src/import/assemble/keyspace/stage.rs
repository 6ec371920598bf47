//! Gives ids to the keys and clients of a key-value log, plays its records on a [`Store`], and gives out those of the trace.

use hashbrown::HashMap;

use super::event::Event;
use super::store::Store;
use super::value::Presence;
use super::window;
use crate::base::cpu::prefetch_whole;
use crate::base::error::Result;
use crate::base::text::counted;
use crate::base::units::MILLISECOND;
use crate::import::sink::Parcel;
use crate::trace::{Batch, Interner, Members, NO_ID, ObjectId, Resident};

#[derive(Default)]
pub(in crate::import::assemble) struct Keyspace {
    keys: Interner,
    clients: Interner,
    transactions: Interner,
    store: Store,
    /// The ids of the latest parcel's keys and clients, which are kept only for their memory.
    ids: [Vec<ObjectId>; 2],
}

impl Keyspace {
    pub(in crate::import::assemble) fn new(infers_fills: bool, is_store: bool) -> Self {
        let mut keyspace = Self::default();
        (keyspace.store.infers_fills, keyspace.store.is_server) = (infers_fills, is_store);
        keyspace
    }

    /// Says that the records to come are those of a key-value server, and not of a plain table.
    pub(in crate::import::assemble) fn expect_store(&mut self) {
        self.store.is_server = true;
    }

    /// Says what the server held before the records to come. `batch` has a record for each key, and `residents` the rest.
    pub(in crate::import::assemble) fn hold(
        &mut self,
        batch: &Batch,
        residents: &[Resident],
    ) -> Result<()> {
        let [ids, _] = &mut self.ids;
        self.keys.intern_all(batch, |entry| entry.key, ids)?;
        self.store.make_room(self.keys.len(), self.clients.len());
        for ((&id, entry), resident) in ids.iter().zip(&batch.entries).zip(residents) {
            self.store.list(id, &self.keys);
            let value = &mut self.store.values[id as usize];
            (value.presence, value.made_of) = (Presence::Stored, resident.members);
            if entry.has_time && entry.ttl_ms > 0 {
                value.deadline_ns =
                    entry.time_ns.saturating_add(entry.ttl_ms.saturating_mul(MILLISECOND));
            }
            value.bytes = resident.value_bytes;
            value.items = resident
                .members
                .map_or(0, |members| (resident.value_bytes / u64::from(members.mean_bytes)).max(1));
        }
        Ok(())
    }

    pub(in crate::import::assemble) fn take(&mut self, parcel: &Parcel) -> Result<()> {
        let [keys, clients] = &mut self.ids;
        self.keys.intern_all(&parcel.batch, |entry| entry.key, keys)?;
        self.clients.intern_all(&parcel.batch, |entry| entry.client, clients)?;
        self.store.make_room(self.keys.len(), self.clients.len());
        for (at, entry) in parcel.batch.entries.iter().enumerate() {
            prefetch_whole(&self.store.values, keys.get(at + 12).map_or(0, |&key| key as usize));
            let entry = self.transactions.number_transaction(entry, &parcel.batch)?;
            let event = Event { entry, key: keys[at], client: clients[at] };
            self.store.play(event, parcel.hint(at), &self.keys);
        }
        Ok(())
    }

    /// Fills `batch` with records that can no longer change, or with any if the log `has_ended`. Returns whether there were any.
    pub(in crate::import::assemble) fn give(&mut self, batch: &mut Batch, has_ended: bool) -> bool {
        batch.clear();
        if has_ended {
            self.store.serve_waiting_pops();
        }
        while !batch.is_full()
            && let Some(held) = self.store.window.pop(if has_ended { 0 } else { window::LENGTH })
        {
            self.keys.fetch_keys(self.store.window.key_after(8), self.store.window.key_after(16));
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
        self.store.has_guessed && self.store.fills.count == 0
    }

    pub(in crate::import::assemble) fn has_write_backs(&self) -> bool {
        self.store.fills.written_back_share().is_some()
    }

    pub(in crate::import::assemble) fn notes(&self) -> impl Iterator<Item = String> {
        let fills = (self.store.fills.count > 0).then(|| format!("{} answered a miss, so they count as fills and not as requests; --fills none keeps them", counted(self.store.fills.count, "write")));
        let fills = fills.or((self.store.infers_fills && !self.store.is_server).then(|| {
            "no write answers its client's own read, so --fills infer changes nothing".to_owned()
        }));
        let blind: u64 = self
            .store
            .values
            .iter()
            .filter(|value| value.presence == Presence::Unknown)
            .map(|value| u64::from(value.blind_reads))
            .sum();
        let blind = (blind > 0 && self.store.fills.count > 0).then(|| {
            format!(
                "{} asked for keys that the log never writes, so it cannot show whether they hit",
                counted(blind, "read")
            )
        });
        let written_back = self.store.fills.written_back_share().map(|share| {
            format!(
                "{:.0}% of the reads are of keys that are written back whether or not they were found, as sessions are. MONITOR cannot tell their hits from their misses, so there is no recorded hit ratio; a packet capture has the replies",
                100.0 * share
            )
        });
        fills.into_iter().chain(written_back).chain(blind).chain(self.store.unlogged_deletes.note())
    }

    /// The keys that are collections.
    pub(in crate::import::assemble) fn collections(&self) -> HashMap<Vec<u8>, Members> {
        let values = self.store.values.iter().zip(0..);
        values
            .filter_map(|(value, id)| {
                value.made_of.map(|members| (self.keys.key(id).to_bytes(), members))
            })
            .collect()
    }
}
