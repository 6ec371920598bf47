//! What a trace does not tell of a server and its clients: what is assumed instead, and the warnings that say so.

use super::params::{OBJECT_SIZE, RATE, START, UNWRITTEN};
use crate::analysis::history::{History, Start};
use crate::base::param::{Param, Params};
use crate::base::text::counted;
use crate::trace::{Inventory, LoggedBy, Op, Trace, assumed_rate};

/// The kinds of the warnings that the cache was warm, and that keys which the log never writes are taken to exist.
pub(crate) const WARM_START: &str = "warm-start";
pub(crate) const UNWRITTEN_KEYS: &str = "unwritten-keys";

pub(super) struct Assumptions {
    pub start: Start,
    /// Whether the keys that are never written exist, if the user has said so.
    pub unwritten_exist: Option<bool>,
    /// The size of each object in a trace with no sizes.
    object_size: u64,
    /// Whether the trace's sizes are those of the key and the value together.
    sizes_hold_keys: bool,
}

impl Assumptions {
    pub(super) fn new(trace: &Trace, history: &History, params: &Params) -> Self {
        Self {
            start: match params.text(&START).as_str() {
                "cold" => Start::Cold,
                "warm" if history.start == Start::Cold => Start::Warm,
                _ => history.start,
            },
            unwritten_exist: match params.text(&UNWRITTEN).as_str() {
                "auto" => None,
                said => Some(said == "exist"),
            },
            object_size: params.count(&OBJECT_SIZE),
            sizes_hold_keys: trace.structure().server.is_some_and(LoggedBy::is_store)
                || ["twitter", "meta-kv"].contains(&&*trace.origin().format),
        }
    }

    /// The bytes of an object's value, given its size in the trace if it has one.
    #[inline(always)]
    pub(super) fn value_bytes(&self, size: Option<u64>, key_bytes: u64) -> u64 {
        size.map_or(self.object_size, |size| {
            size.saturating_sub(if self.sizes_hold_keys { key_bytes } else { 0 })
        })
    }
}

/// About how many commands the clients use besides one to get and one to set. Each kind of collection takes
/// one to read it and one to add to it, and a collection gets its TTL from one more.
pub(super) fn more_commands(trace: &Trace) -> u64 {
    let kinds = (0..trace.id_bound())
        .filter_map(|id| trace.members(id))
        .fold(0u8, |kinds, members| kinds | 1 << members.collection as u8);
    let expires = trace.count(Op::Renew) > 0 || (kinds != 0 && trace.ttls_ms().is_some());
    2 * u64::from(kinds.count_ones()) + u64::from(expires) + u64::from(trace.count(Op::Delete) > 0)
}

/// A warning for each thing that neither the trace nor the user has told, with how far it could move the answer.
pub(super) fn warnings(
    trace: &Trace,
    history: &History,
    params: &Params,
) -> Vec<(&'static str, String)> {
    let all_reads = trace.count(Op::Read) - trace.traffic().start as u64;
    let points = |reads: u64| 100.0 * reads as f64 / all_reads.max(1) as f64;
    let is_unsaid = |param: &Param| !params.is_set(param);
    let mut warnings = Vec::new();
    if trace.sizes().is_none() && is_unsaid(&OBJECT_SIZE) {
        let size = OBJECT_SIZE.default;
        let text = format!(
            "The trace has no sizes, so each object is taken to have {size}; add :object-size=SIZE to the server's name to say otherwise."
        );
        warnings.push(("no-sizes", text));
    }
    if trace.times_ns().is_none() && is_unsaid(&RATE) {
        warnings.push((
            "no-rate",
            assumed_rate(RATE.default, "add :request-rate=N to the server's name"),
        ));
    }
    if history.start != Start::Cold && is_unsaid(&START) {
        let points = points(history.first_hits());
        let text = format!(
            "The cache was warm when the log began, so the model is first filled with the log's own traffic. What it really held is unknown, and gave {points:.1} points of the recorded hit ratio."
        );
        warnings.push((WARM_START, text));
    }
    let is_certain = trace.inventory().is_some_and(Inventory::is_exhaustive);
    if points(history.vain_reads()) >= 0.1 && is_unsaid(&UNWRITTEN) && !is_certain {
        let (reads, points) = (counted(history.vain_reads(), "read"), points(history.vain_reads()));
        let text = format!(
            "{reads} ask for keys that nothing has stored, and count as misses. If those keys did exist, each hit ratio is up to {points:.1} points higher (unwritten=exist)."
        );
        warnings.push(("absent-keys", text));
    }
    if points(history.doubtful_reads) >= 0.1 && is_unsaid(&UNWRITTEN) {
        let (reads, points) =
            (counted(history.doubtful_reads, "read"), points(history.doubtful_reads));
        let text = format!(
            "{reads} ask for keys that the log never writes, which get the sizes and TTLs of keys like them. If those keys do not exist, each hit ratio is up to {points:.1} points lower (unwritten=absent)."
        );
        warnings.push((UNWRITTEN_KEYS, text));
    }
    if history.inferred_lifetimes > 0 {
        let objects = counted(history.inferred_lifetimes, "object");
        let text = format!(
            "The lifetimes of {objects} are inferred from when the log shows copies to have expired."
        );
        warnings.push(("inferred-ttls", text));
    }
    warnings
}

/// Whether a server's model is first filled by the log itself.
pub(crate) fn is_rehearsed(trace: &Trace, params: &Params) -> bool {
    Assumptions::new(trace, &History::of(trace), params).start != Start::Cold
}
