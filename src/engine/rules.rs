//! How a cache treats the records of a trace, whatever its policy.

use std::hint::select_unpredictable;

use super::admission::Admission;
use super::flags::{DIRTY, RENEWED};
use crate::trace::{NEVER, Op, Trace};

/// What a record comes to. The value of a request is the flags that it sets on a cached object.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Effect {
    Read = 0,
    Write = DIRTY | RENEWED,
    /// Removes the copy, if there is one.
    Drop = 1,
    Nothing = 2,
    /// Starts the TTL of the copy again, if there is one.
    Renew = RENEWED | 2,
    /// Hits as a read does, but stores nothing if it misses.
    Look = 3,
    /// Stores the object unless there is a copy, which counts as its hit.
    Offer = RENEWED | 3,
}

impl Effect {
    /// Whether a record starts a life of its object, as a write does and a read that misses.
    #[inline]
    pub(super) fn stores(self, hit: bool) -> bool {
        // Only a write, a renewal and an offer have the top bit, and only a read is 0. Put so, the test takes no branch.
        (self as u8 | u8::from(hit)) as i8 <= 0
    }

    /// An object's TTL after a record with this effect, with 0 for none. It had `known`, and the record gives `own`.
    ///
    /// A record's TTL becomes its object's. So does the lack of one on a write or a delete, even on a write that
    /// only invalidates, because the read that follows gets its TTL.
    #[inline(always)]
    pub(crate) fn ttl_after(self, known: u64, own: u64) -> u64 {
        // Only a read has the value 0, so this is a read with no TTL.
        let is_silent = own | self as u64 == 0;
        let told = select_unpredictable(self == Self::Nothing, known, own);
        select_unpredictable(is_silent, known, told)
    }

    #[inline]
    pub(crate) fn is_request(self) -> bool {
        self as u8 & (Self::Drop as u8 | Self::Nothing as u8) == 0
    }
}

/// What a read does that misses while its object is already being fetched.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum InFlight {
    /// It waits for that fetch, and is a delayed hit.
    Coalesce,
    Duplicate,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Latency {
    Nanoseconds(u64),
    /// Each object's own, from the log.
    Recorded,
}

/// What a miss takes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Upstream {
    pub latency: Latency,
    pub bytes_a_second: Option<u64>,
    /// With `None` an object is stored at the moment of its miss.
    pub in_flight: Option<InFlight>,
}

impl Upstream {
    /// The time for so many bytes, with the link to themselves.
    pub(crate) fn transfer_ns(&self, bytes: u64) -> u64 {
        self.bytes_a_second.map_or(0, |rate| (bytes as f64 * 1e9 / rate as f64).round() as u64)
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Rules {
    pub read: Effect,
    pub write: Effect,
    pub delete: Effect,
    /// The TTL of objects that have none, with 0 for no limit. With `None` nothing expires at all.
    pub default_ttl_ns: Option<u64>,
    /// What every TTL is multiplied by.
    pub ttl_factor: f64,
    pub admission: Option<Admission>,
    pub upstream: Upstream,
    /// Whether a read that shows a new size drops the copy first.
    pub refetches_resized: bool,
    /// After so many reads of consecutive blocks, each further one also fetches the block after it.
    pub prefetch_after: Option<u64>,
    /// Whether each batch lists the objects that left the cache.
    pub logs_exits: bool,
    /// Whether a policy may take its second form, which changes nothing but time and memory.
    pub allows_second_form: bool,
}

impl Rules {
    /// Writes are cached, and nothing expires or is filtered.
    pub(crate) const PLAIN: Self = Self {
        read: Effect::Read,
        write: Effect::Write,
        delete: Effect::Drop,
        default_ttl_ns: None,
        ttl_factor: 1.0,
        admission: None,
        upstream: Upstream {
            latency: Latency::Nanoseconds(1),
            bytes_a_second: None,
            in_flight: None,
        },
        refetches_resized: false,
        prefetch_after: None,
        logs_exits: false,
        allows_second_form: true,
    };

    #[inline]
    pub(crate) fn effect(&self, op: Op) -> Effect {
        match op {
            Op::Read => self.read,
            Op::Write => self.write,
            Op::Delete | Op::Expire => self.delete,
            Op::Renew => Effect::Renew,
            Op::Disconnect | Op::Reconnect | Op::Head => Effect::Nothing,
        }
    }

    /// Of an object whose next record is at `next`: the first request from the position `from` on that a copy
    /// could serve. One that is dropped first serves none.
    pub(super) fn next_request(&self, trace: &Trace, mut next: u64, from: usize) -> u64 {
        let ops = trace.ops();
        while next != NEVER {
            next = match self.effect(ops.get(next as usize)) {
                Effect::Read | Effect::Write | Effect::Look if next >= from as u64 => break,
                Effect::Drop => NEVER,
                _ => trace.next_use(next as usize),
            };
        }
        next
    }

    /// Whether it matters to some read that it shows a new size.
    pub(crate) fn refetches_in(&self, trace: &Trace) -> bool {
        self.refetches_resized && trace.sizes().is_some_and(|sizes| sizes.vary())
    }

    /// A TTL in any unit, times the factor. One that is not 0 stays so.
    #[inline]
    pub(crate) fn stretched(&self, ttl: u64) -> u64 {
        if self.ttl_factor == 1.0 { ttl } else { (ttl as f64 * self.ttl_factor).ceil() as u64 }
    }

    /// How many records of `trace` have this effect.
    pub(crate) fn count(&self, trace: &Trace, effect: Effect) -> u64 {
        Op::ALL.into_iter().filter(|&op| self.effect(op) == effect).map(|op| trace.count(op)).sum()
    }

    /// Whether each record of `trace` is a request.
    pub(super) fn has_only_requests(&self, trace: &Trace) -> bool {
        self.count(trace, Effect::Read) + self.count(trace, Effect::Write) == trace.len() as u64
    }

    pub(crate) fn expires(&self, trace: &Trace) -> bool {
        let has_ttls = self.default_ttl_ns.is_some_and(|ttl| ttl > 0 || trace.ttls_ms().is_some());
        has_ttls && trace.times_ns().is_some()
    }

    /// Whether these rules make it matter which of two objects expires first.
    pub(super) fn orders_ties(&self) -> bool {
        self.logs_exits || matches!(self.admission, Some(Admission::TinyLfu))
    }
}
