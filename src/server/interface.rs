//! What the model of a server is asked to do. Its times are milliseconds, and whole seconds are those of the wall clock.

use crate::base::param::Params;
use crate::engine::Departures;
use crate::trace::{LoggedBy, Members, ObjectId, Snapshot};

/// The deadline of an object with no TTL.
pub(super) const FOREVER: u64 = u64::MAX;

/// The kind of the warning that a server takes much more than its limit.
pub(crate) const OVER_LIMIT: &str = "over-limit";

/// The kind of the warning that a server fails requests because it finds no room for their objects.
pub(crate) const REFUSED_WRITES: &str = "refused-writes";

/// Whether a server that takes so many `bytes` deserves the warning [`OVER_LIMIT`].
pub(super) fn is_far_over(bytes: u64, limit: u64) -> bool {
    bytes > limit + limit / 4
}

/// What a server starts with.
pub(super) struct Settings<'a> {
    /// Its own limit on memory.
    pub limit: u64,
    pub params: &'a Params,
    /// Every id is below this.
    pub objects: usize,
    /// The first moment of the replay, and one that it does not reach.
    pub start_ms: u64,
    pub end_ms: u64,
    /// The most that are connected at once.
    pub clients: u64,
    /// About how many commands they use besides one to get and one to set.
    pub more_commands: u64,
    pub seed: u64,
    pub snapshot: &'a Snapshot,
    /// The share of the server's keys that the trace has. They get that share of the room for keys.
    pub share: f64,
}

/// What a proxy's parameters say of lifetimes.
#[derive(Clone, Copy)]
pub(super) struct ProxySettings {
    pub server: LoggedBy,
    /// The TTL of a reply that gives none, if the user has said.
    pub default_ttl_ms: Option<u64>,
    /// How long a stale copy is served if its reply does not say, and whether the user has said so.
    pub grace_ms: u64,
    pub is_grace_given: bool,
    /// A copy that is not read for so long is deleted.
    pub inactive_ms: u64,
}

/// An object that is to be stored.
pub(super) struct Item {
    pub id: ObjectId,
    pub key_bytes: u64,
    pub value_bytes: u64,
    pub members: Option<Members>,
    pub deadline_ms: u64,
    /// How long after that a proxy still serves it, while it fetches it again.
    pub stale_ms: u64,
    /// Whether it comes from a write, and not from a read that missed.
    pub is_write: bool,
    /// What the server reported as its memory, if it is as the contents had it.
    pub memory: Option<u64>,
    /// The server's own count of its uses, if it comes from the contents.
    pub counter: Option<u8>,
}

pub(super) trait Server {
    fn new(settings: &Settings) -> Self;

    /// There are none for a store, whose clients decide what it keeps and for how long.
    fn proxy_settings(_params: &Params) -> Option<ProxySettings> {
        None
    }

    /// How long a key of the contents counts as idle, beside the others, when it comes to eviction.
    fn seeming_idle_ms(idle_ms: u64, _counter: Option<u8>) -> u64 {
        idle_ms
    }

    fn prefetch(&self, id: ObjectId);

    /// Does what the server does by itself until then. It comes before each record, and time never steps back.
    fn advance(&mut self, now_ms: u64);

    /// Returns whether it hits.
    fn read(&mut self, id: ObjectId) -> bool;

    /// Returns whether it had a fresh copy already.
    fn store(&mut self, item: &Item) -> bool;

    fn delete(&mut self, id: ObjectId);

    fn renew(&mut self, id: ObjectId, deadline_ms: u64);

    /// What its objects take now, with what it needs for itself.
    fn used_bytes(&self) -> u64;

    fn departures(&self) -> Departures;

    /// What its operator would not expect, with a kind.
    fn warning(&self) -> Option<(&'static str, String)>;
}
