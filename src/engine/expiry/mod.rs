//! When objects expire. They leave at that moment, and not when they are next asked for.
//!
//! A write or a miss starts a life, which lasts for the object's TTL. The request loop does none of the
//! bookkeeping. A batch is cut into runs so short that no life both starts and ends within one. Before a
//! run the loop is told which objects are due in it, and after the run the new lives are entered.

mod ties;
mod ttls;
mod wheel;

use std::ops::Range;

use ties::Ties;
use ttls::Ttls;
use wheel::{Deadline, Wheel};

use super::batch::Batch;
use super::flags::{CACHED, RENEWED};
use super::rules::{Effect, Rules};
use crate::policy::{Objects, Setup};
use crate::trace::{Column, ObjectId, Trace};

/// An object that expires just before the record at `index` of the batch.
#[derive(Clone, Copy)]
pub(crate) struct Due {
    pub index: u32,
    pub id: ObjectId,
}

pub(super) struct Expiry<'t> {
    times_ns: Column<'t>,
    ttls: Ttls<'t>,
    /// For each record of the batch, the latest time so far. Logs step backwards, and a clock does not.
    clock_ns: Vec<u64>,
    /// The clock before the batch.
    start_ns: u64,
    /// For each record, the last moment of a life that starts there, and the earliest of those moments.
    last_ns: Vec<u64>,
    earliest_last_ns: u64,
    wheel: Wheel,
    ties: Option<Ties>,
    /// These three are kept only for their memory.
    passed: Vec<Deadline>,
    due: Vec<Due>,
    starts: Vec<u32>,
}

impl<'t> Expiry<'t> {
    /// With `orders_ties`, objects that expire at the same record leave in a set order.
    pub(super) fn new(trace: &'t Trace, rules: &Rules, orders_ties: bool) -> Self {
        Self {
            times_ns: trace.times_ns().expect("only a trace with times expires"),
            ttls: Ttls::new(trace, rules.default_ttl_ns.unwrap_or(0)),
            clock_ns: Vec::new(),
            start_ns: 0,
            last_ns: Vec::new(),
            earliest_last_ns: 0,
            wheel: Wheel::new(trace.id_bound()),
            ties: orders_ties.then(|| Ties::new(trace.id_bound())),
            passed: Vec::new(),
            due: Vec::new(),
            starts: Vec::new(),
        }
    }

    /// About the most that it allocates.
    pub(super) fn memory_bytes(trace: &Trace, setup: &Setup, orders_ties: bool) -> u64 {
        let an_object =
            Ttls::bytes_an_object(trace) + u64::from(orders_ties) * Ties::BYTES_AN_OBJECT;
        an_object * setup.objects as u64 + Wheel::memory_bytes(setup.objects, setup.slots)
    }

    pub(super) fn decode(&mut self, batch: &Batch) {
        self.start_ns = self.clock_ns.last().copied().unwrap_or(0);
        let mut now_ns = self.start_ns;
        self.times_ns.copy(batch.start..batch.start + batch.ids.len(), &mut self.clock_ns);
        self.ttls.fill(batch, &mut self.last_ns);
        let mut earliest = u64::MAX;
        for (clock, last) in self.clock_ns.iter_mut().zip(&mut self.last_ns) {
            now_ns = now_ns.max(*clock);
            // A TTL of 0 stands for none. It wraps round to a life that no clock can pass.
            (*clock, *last) = (now_ns, now_ns.saturating_add(last.wrapping_sub(1)));
            earliest = earliest.min(*last);
        }
        self.earliest_last_ns = earliest;
    }

    /// The longest run of the batch from the index `first` in which no life can both start and end.
    pub(super) fn run_from(&self, first: usize) -> Range<usize> {
        if self.clock_ns.last() <= Some(&self.earliest_last_ns) {
            return first..self.clock_ns.len();
        }
        let mut earliest = u64::MAX;
        let records = self.clock_ns[first..].iter().zip(&self.last_ns[first..]);
        let run = records.take_while(|&(&clock, &last)| {
            earliest = earliest.min(last);
            clock <= earliest
        });
        first..first + run.count()
    }

    /// The cached objects whose lives end within `run`, in order.
    pub(super) fn due_in(&mut self, run: Range<usize>, mut objects: Objects) -> &[Due] {
        let clock_ns = &self.clock_ns[run.clone()];
        self.passed.clear();
        self.wheel.advance(clock_ns[run.len() - 1], &objects, &mut self.passed);
        let index_of =
            |moment: u64| (run.start + clock_ns.partition_point(|&now| now <= moment)) as u32;
        self.due.clear();
        self.due.extend(self.passed.iter().map(|&Deadline { last_ns, id, .. }| {
            objects.set_flags(id, objects.flags(id) & !RENEWED);
            Due { index: index_of(last_ns), id }
        }));
        match &self.ties {
            None => self.due.sort_by_key(|due| due.index),
            Some(ties) => self.due.sort_by_cached_key(|due| {
                let before = self.clock_ns[..due.index as usize].last();
                (ties.rank(due.id, before.copied().unwrap_or(self.start_ns)), due.id)
            }),
        }
        &self.due
    }

    /// Enters the lives that started in `run`, which has just been served.
    pub(super) fn start_lives(&mut self, batch: &Batch, run: Range<usize>, mut objects: Objects) {
        self.starts.resize(batch.ids.len(), 0);
        let mut count = 0;
        for ((index, &effect), &hit) in
            (run.start as u32..).zip(&batch.effects[run.clone()]).zip(&batch.hits[run])
        {
            self.starts[count] = index;
            count += usize::from((effect == Effect::Write) | (effect == Effect::Read) & !hit);
        }
        for &index in &self.starts[..count] {
            let (id, last_ns) = (batch.ids[index as usize], self.last_ns[index as usize]);
            let life = objects.life(id).wrapping_add(1);
            objects.set_life(id, life);
            if last_ns != u64::MAX && objects.flags(id) & CACHED != 0 {
                self.wheel.push(Deadline { last_ns, id, life });
            }
            if let Some(ties) = &mut self.ties {
                ties.start_life(id, self.clock_ns[index as usize], last_ns);
            }
        }
        self.wheel.tidy(&objects, count);
    }
}
