//! What a replay needs of the request loop, and the versions in which the loop is compiled.
//!
//! A version turns some of the needs into constants, and the compiler then drops the code for the rest.

use super::rules::{Effect, Rules};
use crate::policy::{Layout, Places, Setup};
use crate::trace::Trace;

#[derive(Debug, Clone, Copy)]
pub(super) struct Needs {
    /// Whether every record is a read, and nothing expires.
    pub only_reads: bool,
    pub expires: bool,
    /// The width of an object's size, which is 0 if the cache counts objects.
    pub size_bytes: usize,
    pub logs_exits: bool,
    /// Whether a fetch takes time.
    pub has_flights: bool,
    /// Whether there is a filter, a log of exits, an object that may have 4 GiB or more, or any rule that only
    /// `requests/unusual.rs` knows.
    pub is_rare: bool,
}

impl Needs {
    pub(super) fn of(trace: &Trace, setup: &Setup, rules: &Rules) -> Self {
        let size_bytes = match trace.sizes().filter(|_| setup.counts_bytes) {
            Some(sizes) if sizes.may_be_huge() => 8,
            Some(_) => 4,
            None => 0,
        };
        let (expires, logs_exits) = (rules.expires(trace), rules.logs_exits);
        let is_unusual = rules.refetches_in(trace)
            || rules.prefetch_after.is_some()
            || rules.read != Effect::Read;
        let is_rare = rules.admission.is_some() || logs_exits || size_bytes == 8 || is_unusual;
        let has_flights = rules.upstream.in_flight.is_some();
        let only_reads = !(is_rare || expires || has_flights)
            && rules.count(trace, Effect::Read) == trace.len() as u64;
        Self { only_reads, expires, size_bytes, logs_exits, has_flights, is_rare }
    }

    /// The fields of an object's record, under a policy that needs `places`.
    #[inline]
    pub(super) fn layout(self, places: Places) -> Layout {
        let has_place = match places {
            Places::Never => false,
            Places::ForRemovals => !self.only_reads,
            Places::Always => true,
        };
        Layout { has_place, size_bytes: self.size_bytes, has_life: self.expires }
    }
}

pub(super) trait Version {
    /// `needs` unchanged, but with constants for all that this version takes for granted.
    fn narrow(needs: Needs) -> Needs;
}

/// `SIZE_BYTES` is 0 for a cache that counts objects.
pub(super) struct Reads<const SIZE_BYTES: usize>;
/// For writes and deletes too.
pub(super) struct Mixed<const SIZE_BYTES: usize, const EXPIRES: bool>;
/// For those and fetches in flight, where nothing expires.
pub(super) struct Fetching<const SIZE_BYTES: usize>;
/// For any needs at all, which it looks at as it goes.
pub(super) struct Any;

impl<const SIZE_BYTES: usize> Version for Reads<SIZE_BYTES> {
    #[inline]
    fn narrow(needs: Needs) -> Needs {
        Needs { only_reads: true, ..Mixed::<SIZE_BYTES, false>::narrow(needs) }
    }
}

impl<const SIZE_BYTES: usize, const EXPIRES: bool> Version for Mixed<SIZE_BYTES, EXPIRES> {
    #[inline]
    fn narrow(_: Needs) -> Needs {
        Needs {
            only_reads: false,
            expires: EXPIRES,
            size_bytes: SIZE_BYTES,
            logs_exits: false,
            has_flights: false,
            is_rare: false,
        }
    }
}

impl<const SIZE_BYTES: usize> Version for Fetching<SIZE_BYTES> {
    #[inline]
    fn narrow(needs: Needs) -> Needs {
        Needs { has_flights: true, ..Mixed::<SIZE_BYTES, false>::narrow(needs) }
    }
}

impl Version for Any {
    #[inline]
    fn narrow(needs: Needs) -> Needs {
        Needs { only_reads: false, ..needs }
    }
}
