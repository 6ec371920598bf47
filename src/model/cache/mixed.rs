//! The general path: reads, writes, deletes and TTLs, one record at a time.

use std::ops::Range;

use super::expiry::Expiry;
use super::params::{TTL, WRITES, admission, expires};
use super::replayer::Engine;
use super::tally::{Departures, Tally};
use crate::base::memory::zeroed;
use crate::job::{Capacity, Job};
use crate::policy::{Access, Cache, LOOKAHEAD};
use crate::trace::{NEVER, ObjectId, Op, Trace};

/// What a record comes to, once the `writes` parameter has been applied.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Effect {
    Read,
    Write,
    Drop,
    Nothing,
}

const REQUESTED: u8 = 1;
const DIRTY: u8 = 2;

pub(super) struct Mixed<'t> {
    trace: &'t Trace,
    cache: Box<dyn Cache>,
    capacity: Capacity,
    offline: bool,
    write: Effect,
    expiry: Option<Expiry<'t>>,
    /// By id.
    flags: Vec<u8>,
    evicted: Vec<ObjectId>,
    departures: Departures,
    /// By the latest call of `serve`.
    pub written_back: Vec<ObjectId>,
}

impl<'t> Mixed<'t> {
    pub(super) fn new(job: &Job<'t>) -> Self {
        let default_ttl_ns = job.params.nanoseconds(&TTL);
        Self {
            trace: job.trace,
            cache: job.cache(admission(job)),
            capacity: job.capacity,
            offline: job.policy.offline,
            write: match job.params.text(&WRITES).as_str() {
                "allocate" => Effect::Write,
                "invalidate" => Effect::Drop,
                _ => Effect::Nothing,
            },
            expiry: expires(job).then(|| Expiry::new(job.trace, default_ttl_ns)),
            flags: zeroed(job.trace.id_bound()),
            evicted: Vec::new(),
            departures: Departures::default(),
            written_back: Vec::new(),
        }
    }

    fn effect(&self, op: Op) -> Effect {
        match op {
            Op::Read => Effect::Read,
            Op::Write => self.write,
            Op::Delete => Effect::Drop,
            Op::Disconnect | Op::Reconnect => Effect::Nothing,
        }
    }

    /// The next request that the copy could serve. One that is dropped first serves none.
    fn next_use(&self, mut position: usize) -> u64 {
        loop {
            let next = self.trace.next_use(position);
            if next == NEVER {
                return NEVER;
            }
            match self.effect(self.trace.ops().get(next as usize)) {
                Effect::Read | Effect::Write => return next,
                Effect::Drop => return NEVER,
                Effect::Nothing => position = next as usize,
            }
        }
    }

    /// The object has left, so what was written to it goes to the origin.
    fn write_back(&mut self, id: ObjectId) {
        if self.flags[id as usize] & DIRTY != 0 {
            self.flags[id as usize] &= !DIRTY;
            self.departures.write_backs += 1;
            self.written_back.push(id);
        }
    }

    fn expire(&mut self, position: usize) {
        while let Some(id) = self.expiry.as_mut().and_then(|expiry| expiry.next_due(position)) {
            if self.cache.remove(id) {
                self.departures.expirations += 1;
                self.write_back(id);
            }
        }
    }

    fn request(&mut self, position: usize, access: Access, is_write: bool) -> bool {
        let id = access.id;
        let hit = match is_write {
            true => self.cache.write(access, &mut self.evicted),
            false => self.cache.read(access, &mut self.evicted),
        };
        self.flags[id as usize] |= REQUESTED | if is_write { DIRTY } else { 0 };
        while let Some(victim) = self.evicted.pop() {
            self.write_back(victim);
        }
        if is_write && !self.cache.contains(id) {
            self.write_back(id);
        }
        if let Some(expiry) = &mut self.expiry {
            expiry.learn_ttl(position, id, is_write);
            if is_write || !hit {
                expiry.start_life(id);
            }
        }
        hit
    }
}

impl Engine for Mixed<'_> {
    fn serve(&mut self, span: Range<usize>, hits: &mut [bool], tally: &mut Tally) {
        let (ids, ops, sizes) = (self.trace.ids(), self.trace.ops(), self.trace.sizes());
        self.written_back.clear();
        for (position, hit) in span.zip(hits) {
            if let Some(&upcoming) = ids.get(position + LOOKAHEAD) {
                self.cache.prefetch(upcoming);
                crate::base::cpu::prefetch(&self.flags, upcoming as usize);
            }
            self.expire(position);
            let (id, op) = (ids[position], ops.get(position));
            let effect = self.effect(op);
            *hit = false;
            if effect == Effect::Drop {
                self.cache.remove(id);
                self.flags[id as usize] &= !DIRTY;
                tally.deletes += u64::from(op == Op::Delete);
                // The write is not cached, but the read that follows it gets its TTL.
                if let Some(expiry) = &mut self.expiry {
                    expiry.learn_ttl(position, id, true);
                }
            } else if effect != Effect::Nothing {
                let size = sizes.map_or(0, |sizes| sizes.get(position));
                let next_use = if self.offline { self.next_use(position) } else { NEVER };
                tally.compulsory_misses += u64::from(self.flags[id as usize] & REQUESTED == 0);
                *hit = self.request(
                    position,
                    Access { id, size, position: position as u64, next_use },
                    op == Op::Write,
                );
                let too_large = self.capacity.in_bytes && size > self.capacity.amount;
                tally.oversized += u64::from(too_large && !*hit);
                let served = if op == Op::Write { &mut tally.writes } else { &mut tally.reads };
                served.requests += 1;
                served.hits += u64::from(*hit);
                served.add_bytes(size, *hit);
            }
        }
    }

    fn departures(&self) -> Departures {
        Departures { evictions: self.cache.evictions(), ..self.departures }
    }
}
