//! How a cache treats the records of a trace, whatever its policy.

use super::admission::Admission;
use super::flags::{DIRTY, RENEWED};
use crate::trace::{Op, Trace};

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
}

impl Effect {
    /// Whether a record starts a life of its object, as a write does and a read that misses.
    #[inline]
    pub(super) fn stores(self, hit: bool) -> bool {
        // Only a write and a renewal have the top bit, and only a read is 0. Put so, the test takes no branch.
        (self as u8 | u8::from(hit)) as i8 <= 0
    }

    #[inline]
    pub(crate) fn is_request(self) -> bool {
        self as u8 & (Self::Drop as u8 | Self::Nothing as u8) == 0
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Rules {
    pub write: Effect,
    pub delete: Effect,
    /// The TTL of objects that have none, with 0 for no limit. With `None` nothing expires at all.
    pub default_ttl_ns: Option<u64>,
    /// What every TTL is multiplied by.
    pub ttl_factor: f64,
    pub admission: Option<Admission>,
    /// Whether each batch lists the objects that left the cache.
    pub logs_exits: bool,
    /// Whether a policy may take its second form, which changes nothing but time and memory.
    pub allows_second_form: bool,
}

impl Rules {
    #[inline]
    pub(crate) fn effect(&self, op: Op) -> Effect {
        match op {
            Op::Read => Effect::Read,
            Op::Write => self.write,
            Op::Delete | Op::Expire => self.delete,
            Op::Renew => Effect::Renew,
            Op::Disconnect | Op::Reconnect => Effect::Nothing,
        }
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
