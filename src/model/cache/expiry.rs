//! When objects expire. They leave at that moment, not when they are next asked for.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::base::memory::zeroed;
use crate::base::units::MILLISECOND;
use crate::trace::{Column, ObjectId, Trace};

/// A life, and an alarm.
pub(super) const BYTES_PER_OBJECT: u64 = 40;

/// Nanoseconds throughout, with 0 for none.
#[derive(Clone, Copy, Default)]
struct Life {
    ttl: u64,
    ends: u64,
    /// The object's earliest alarm. A life that is extended sets no other, which keeps the heap
    /// in proportion to the objects and not to the writes.
    alarm: u64,
}

pub(super) struct Expiry<'t> {
    times_ns: Column<'t>,
    ttls_ms: Option<Column<'t>>,
    default_ttl_ns: u64,
    /// The latest time so far: logs step backwards, and a clock does not.
    now_ns: u64,
    lives: Vec<Life>,
    alarms: BinaryHeap<Reverse<(u64, ObjectId)>>,
}

impl<'t> Expiry<'t> {
    pub(super) fn new(trace: &'t Trace, default_ttl_ns: u64) -> Self {
        Self {
            times_ns: trace.times_ns().expect("only a trace with times expires"),
            ttls_ms: trace.ttls_ms(),
            default_ttl_ns,
            now_ns: 0,
            lives: zeroed(trace.id_bound()),
            alarms: BinaryHeap::new(),
        }
    }

    /// An object whose life is over at the time of the record at `position`.
    pub(super) fn next_due(&mut self, position: usize) -> Option<ObjectId> {
        self.now_ns = self.now_ns.max(self.times_ns.get(position));
        while let Some(&Reverse((alarm, id))) = self.alarms.peek().filter(|a| a.0.0 <= self.now_ns)
        {
            self.alarms.pop();
            let life = &mut self.lives[id as usize];
            if life.alarm == alarm {
                life.alarm = 0;
                if (1..=self.now_ns).contains(&life.ends) {
                    return Some(id);
                }
                self.set_alarm(id);
            }
        }
        None
    }

    /// A record's TTL becomes the object's. With `replaces`, so does its lack of one.
    pub(super) fn learn_ttl(&mut self, position: usize, id: ObjectId, replaces: bool) {
        let ttl_ms = self.ttls_ms.map_or(0, |ttls| ttls.get(position));
        if ttl_ms != 0 || replaces {
            self.lives[id as usize].ttl = ttl_ms.saturating_mul(MILLISECOND);
        }
    }

    pub(super) fn start_life(&mut self, id: ObjectId) {
        let life = &mut self.lives[id as usize];
        let ttl = if life.ttl == 0 { self.default_ttl_ns } else { life.ttl };
        life.ends = if ttl == 0 { 0 } else { self.now_ns.checked_add(ttl).unwrap_or(0) };
        self.set_alarm(id);
    }

    fn set_alarm(&mut self, id: ObjectId) {
        let life = &mut self.lives[id as usize];
        if life.ends != 0 && (life.alarm == 0 || life.ends < life.alarm) {
            life.alarm = life.ends;
            self.alarms.push(Reverse((life.ends, id)));
        }
    }
}
