//! A server's contents and state on their way into a trace, where the contents become the first records.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use hashbrown::HashSet;
use twox_hash::XxHash3_64;

use crate::base::error::{Error, Result};
use crate::base::memory::Budget;
use crate::base::text::{grouped, rounded_bytes};
use crate::base::units::{MILLISECOND, SECOND};
use crate::import::format::kv::{memcached_watch, redis_command};
use crate::import::format::snapshot::{Kind, Survey, Visit};
use crate::import::open::source::Source;
use crate::import::parse_options::ParseOptions;
use crate::trace::{Batch, Key, LoggedBy, Record, Recorded, Resident, Snapshot, Trace};

/// What a key takes while it is imported, beyond its name.
const BYTES_A_KEY: u64 = 400;
/// The time of contents that have no date and no traffic. Any idle time fits before it.
const SOME_DAY_NS: u64 = 1_000_000_000 * SECOND;

/// The keys of a snapshot, kept until their order is known.
#[derive(Default)]
struct Kept {
    residents: Vec<(Range<usize>, Resident<'static>)>,
    names: Vec<u8>,
}

#[derive(Default)]
pub(crate) struct Evidence {
    pub survey: Survey,
    kept: Kept,
    /// Whether the keys have their names in the trace already, as those of a `.mrt` do.
    are_named: bool,
    /// Once they are records: the moment that their idle times count from, and how much earlier they were really taken.
    placed: Option<(u64, Option<f64>)>,
}

impl Kept {
    fn add(&mut self, resident: &Resident, budget: Budget) -> Result<()> {
        let name = self.names.len()..self.names.len() + resident.key.len();
        self.names.extend_from_slice(resident.key);
        self.residents.push((name, Resident { key: &[], ..*resident }));
        let keys = self.residents.len() as u64;
        let bytes = BYTES_A_KEY * keys + 4 * self.names.len() as u64;
        if keys.is_multiple_of(1 << 16) && !budget.holds_keys(bytes) {
            return Err(Error::input(format!(
                "its first {} keys need about {} of memory, which is over the budget; raise --memory, or give the server's address, of whose keys a sample is taken",
                grouped(keys),
                rounded_bytes(bytes as f64)
            )));
        }
        Ok(())
    }
}

impl Evidence {
    pub(in crate::import) fn read(
        &mut self,
        source: Source,
        kind: Kind,
        options: &ParseOptions,
    ) -> Result<()> {
        if self.placed.is_some() && kind != Kind::State {
            let fault = "contents must come before the traffic; give them to --snapshot";
            return Err(Error::usage(fault).at(&source.name));
        }
        let kept = &mut self.kept;
        self.survey.read(source, kind, options, &mut |key| kept.add(key, options.scratch.budget))
    }

    /// Lets `give` fill the survey, and keeps each key that it passes to its second argument.
    pub(crate) fn gather<T>(
        &mut self,
        give: impl FnOnce(&mut Survey, Visit) -> Result<T>,
    ) -> Result<T> {
        let kept = &mut self.kept;
        give(&mut self.survey, &mut |key| kept.add(key, Budget::default()))
    }

    /// Takes over what a `.mrt` holds.
    pub(in crate::import) fn copy(&mut self, trace: &Trace) -> Result<()> {
        trace.snapshot().states.iter().try_for_each(|state| self.survey.add(state.clone()))?;
        let Some(inventory) = trace.inventory().filter(|_| self.placed.is_none()) else {
            return Ok(());
        };
        let record_at = trace.record_at();
        let give = |visit: Visit| {
            (0..trace.traffic().start).try_for_each(|position| {
                let record = record_at(position);
                let value_bytes = record.size.unwrap_or(0);
                let key = &record.key.to_bytes();
                visit(&Resident { key, value_bytes, ..trace.resident(position, &record) })
            })
        };
        let server = self.survey.server.or(trace.structure().server).unwrap_or(LoggedBy::Redis);
        self.gather(|survey, visit| survey.list(server, visit, give))?;
        self.survey.qualify(inventory.share, inventory.has_memory, inventory.has_ttls);
        let time_s = inventory.time_ns as f64 / SECOND as f64;
        self.survey.time_s = Some(time_s - inventory.lead_s.unwrap_or(0.0));
        self.are_named = true;
        Ok(())
    }

    /// The database with most keys.
    pub(in crate::import) fn usual_database(&self) -> Option<u64> {
        let mut keys = BTreeMap::<u64, u64>::new();
        self.kept.residents.iter().for_each(|key| *keys.entry(key.1.database).or_default() += 1);
        keys.into_iter().max_by_key(|&(_, keys)| keys).map(|(database, _)| database)
    }

    pub(super) fn is_placed(&self) -> bool {
        self.placed.is_some()
    }

    /// The keys that have become records.
    pub(super) fn keys(&self) -> u64 {
        self.kept.residents.len() as u64
    }

    /// Gives the keys as records, a batch at a time, the one that has been idle longest first. `start_ns` is the time of the first
    /// request: `None` if there is none, and `Some(None)` if the traffic has no times. Keys are named as their server's log names them
    /// if the traffic `is_store`, and else as they are.
    pub(super) fn place(
        &mut self,
        start_ns: Option<Option<u64>>,
        is_store: bool,
        mut take: impl FnMut(&Batch, &[Resident]) -> Result<()>,
    ) -> Result<()> {
        let own_ns = self.survey.time_s.map(|time_s| (time_s * SECOND as f64) as u64);
        let time_ns = start_ns.unwrap_or(Some(own_ns.unwrap_or(SOME_DAY_NS)));
        let lead_s = start_ns.flatten().filter(|&start_ns| start_ns >= SOME_DAY_NS).zip(own_ns);
        let lead_s = lead_s.map(|(start, own)| (start as f64 - own as f64) / SECOND as f64);
        self.placed = Some((time_ns.unwrap_or(0), lead_s));
        self.put_in_order();
        let server = self.survey.server.filter(|_| is_store && !self.are_named);
        let (mut batch, mut residents, mut name) = (Batch::default(), Vec::new(), Vec::new());
        for (place, resident) in &self.kept.residents {
            let key = &self.kept.names[place.clone()];
            let key_bytes = if self.are_named { 0 } else { key.len() as u64 };
            name_as_logged(server, resident.database, key, &mut name);
            let idle_ns =
                resident.idle_s.unwrap_or(0).saturating_mul(SECOND).min(time_ns.unwrap_or(0));
            let record = Record {
                time_ns: time_ns.map(|time_ns| time_ns - idle_ns),
                size: Some(resident.value_bytes.saturating_add(key_bytes)),
                ttl_ms: resident
                    .ttl_ms
                    .map(|left| left.saturating_add(idle_ns / MILLISECOND).max(1)),
                outcome: Recorded::Miss,
                ..Record::new(Key::Text(&name))
            };
            batch.push(&record, 0)?;
            residents.push(*resident);
            if batch.is_full() {
                take(&batch, &residents)?;
                batch.clear();
                residents.clear();
            }
        }
        if residents.is_empty() { Ok(()) } else { take(&batch, &residents) }
    }

    /// A crawler can meet an item twice. Keys that were last used in the same second get an order that has nothing to do with their
    /// slab class or their database.
    fn put_in_order(&mut self) {
        let Kept { residents, names } = &mut self.kept;
        let mut met = HashSet::with_capacity(residents.len());
        residents
            .retain(|(place, resident)| met.insert((resident.database, &names[place.clone()])));
        residents.sort_by_cached_key(|(place, resident)| {
            let counter = resident.counter.filter(|_| resident.idle_s.is_none());
            // Those of a `.mrt` have such an order already.
            let lot = (!self.are_named).then(|| XxHash3_64::oneshot(&names[place.clone()]));
            (Reverse(resident.idle_s), counter, lot)
        });
    }

    /// What the key with this id was made of.
    pub(super) fn resident(&self, id: usize) -> Option<&Resident<'static>> {
        self.kept.residents.get(id).map(|key| &key.1)
    }

    /// Adds to the finished trace what its first records cannot hold.
    pub(super) fn attach(&self, trace: Trace) -> Trace {
        let mut snapshot: Snapshot = self.survey.snapshot();
        let mut allocator = 0;
        if let Some((inventory, placed)) = snapshot.inventory.as_mut().zip(self.placed) {
            (inventory.time_ns, inventory.lead_s) = placed;
            allocator = inventory.allocator;
        }
        let keys = self.kept.residents.iter().map(|(_, key)| (key.memory[allocator], key.counter));
        trace.with_snapshot(snapshot, keys)
    }
}

/// Replaces `name` with the key as the log of its `server` has it.
fn name_as_logged(server: Option<LoggedBy>, database: u64, key: &[u8], name: &mut Vec<u8>) {
    name.clear();
    match server {
        Some(LoggedBy::Redis) => {
            name.extend_from_slice(itoa::Buffer::new().format(database).as_bytes());
            name.push(b':');
            redis_command::escape(key, name);
        }
        Some(LoggedBy::Memcached) => memcached_watch::encode(key, name),
        _ => name.extend_from_slice(key),
    }
}
