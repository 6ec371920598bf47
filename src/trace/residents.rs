//! A server's contents as the first records of a trace: a read that missed for each key, in the order of their last use. So they
//! fill any cache, and no job counts them.

use std::ops::Range;

use super::builder::Builder;
use super::layout::Kind;
use super::record::Record;
use super::scratch::Scratch;
use super::snapshot::{ALLOCATORS, Inventory, Resident, Snapshot, State};
use super::spool::stored;
use super::whole::Trace;
use crate::base::error::{Error, Result};
use crate::base::units::{MILLISECOND, SECOND};

impl Trace {
    pub(crate) fn snapshot(&self) -> &Snapshot {
        &self.contents.snapshot
    }

    pub(crate) fn inventory(&self) -> Option<&Inventory> {
        self.snapshot().inventory.as_ref()
    }

    /// The positions of the records that follow the contents. Each key of the contents has its position as its id.
    pub(crate) fn traffic(&self) -> Range<usize> {
        self.contents.column(Kind::Memory).map_or(0, |memory| memory.len())..self.len()
    }

    /// The same trace, whose first records are the keys that have this memory and these counters.
    pub(crate) fn with_snapshot(
        mut self,
        snapshot: Snapshot,
        keys: impl Iterator<Item = (u64, Option<u8>)>,
    ) -> Self {
        let code = |counter: Option<u8>| counter.map_or(0, |counter| u64::from(counter) + 1);
        let (memory, counters): (Vec<u64>, Vec<u64>) =
            keys.map(|(memory, counter)| (memory, code(counter))).unzip();
        for (kind, values) in [(Kind::Memory, memory), (Kind::Counter, counters)] {
            self.contents.columns[kind as usize] = (!values.is_empty()).then(|| stored(&values));
        }
        self.contents.snapshot = snapshot;
        self
    }

    /// Adds the server's state at the end of the traffic.
    pub(crate) fn add_states(&mut self, states: Vec<State>) {
        self.contents.snapshot.states.extend(states);
    }

    /// What the server reported as the memory of the object, if that is among the contents.
    #[inline]
    pub(crate) fn reported_memory(&self, id: usize) -> Option<u64> {
        let memory = self.contents.column(Kind::Memory).filter(|memory| id < memory.len())?;
        Some(memory.get(id)).filter(|&bytes| bytes > 0)
    }

    /// The counter of the key at this position of the contents.
    pub(crate) fn counter(&self, position: usize) -> Option<u8> {
        let counters = self.contents.column(Kind::Counter).filter(|all| position < all.len())?;
        counters.get(position).checked_sub(1).map(|counter| counter as u8)
    }

    /// The key at this position of the contents, less its name and size, which its `record` has.
    pub(crate) fn resident(&self, position: usize, record: &Record) -> Resident<'static> {
        let inventory = self.inventory().expect("there are contents");
        let idle_ns = record.time_ns.map_or(0, |time_ns| inventory.time_ns.saturating_sub(time_ns));
        Resident {
            members: self.members(position),
            memory: [self.reported_memory(position).unwrap_or(0); ALLOCATORS],
            idle_s: (inventory.has_idle_times && record.time_ns.is_some())
                .then_some(idle_ns / SECOND),
            counter: self.counter(position),
            ttl_ms: record.ttl_ms.map(|ttl_ms| ttl_ms.saturating_sub(idle_ns / MILLISECOND)),
            ..Resident::default()
        }
    }

    /// A trace of the records at `positions`, which must not fall. It keeps what is known of their objects.
    pub(crate) fn part(&self, positions: impl Iterator<Item = usize>) -> Result<Self> {
        let mut builder = Builder::new(Scratch::default());
        let record_at = self.record_at();
        let mut is_met = vec![false; self.id_bound()];
        let (mut members, mut residents) = (Vec::new(), Vec::new());
        for position in positions {
            let record = record_at(position);
            let id = self.ids()[position] as usize;
            if record.op.has_object() && !std::mem::replace(&mut is_met[id], true) {
                members.push(self.members(id));
            }
            if position < self.traffic().start {
                residents.push((self.reported_memory(id).unwrap_or(0), self.counter(position)));
            }
            builder.push(&record)?;
        }
        let mut part = builder.finish(self.name(), self.origin().clone())?;
        part.format.clone_from(&self.format);
        part.examples.clone_from(&self.examples);
        let mut snapshot = self.snapshot().clone();
        snapshot.inventory.take_if(|_| residents.is_empty());
        Ok(part.with_members(|id, _| members[id]).with_snapshot(snapshot, residents.into_iter()))
    }

    /// The traffic alone, if there are contents before it.
    pub(crate) fn without_contents(&self) -> Result<Option<Self>> {
        if self.traffic().start == 0 {
            return Ok(None);
        }
        self.check_traffic().map_err(|error| error.at(self.name()))?;
        self.part(self.traffic()).map(Some)
    }

    pub(crate) fn check_traffic(&self) -> Result<()> {
        match self.requests() {
            0 => Err(Error::input(
                "these are a server's contents, with no traffic; keys and advise read them, and for anything else they go to --snapshot beside a log or packets",
            )),
            _ => Ok(()),
        }
    }
}
