//! What `INFO` says of a server, and how its memory divides between its keys and itself.

use super::memory::{Accounting, Allocator, Layout};
use super::params::*;
use crate::base::param::Params;
use crate::server::handbook::{Balance, Reading, unusual};
use crate::server::interface::{FOREVER, Item};
use crate::trace::{Holding, Inventory, LoggedBy, Snapshot, State};

/// Each command gets a histogram of its latencies when it is first used.
const HISTOGRAM_BYTES: u64 = 24_500;
/// What a server in use has beyond its `used_memory_startup` that INFO does not list, mostly those histograms.
const UNLISTED_BYTES: u64 = 200_000;
/// The figures of INFO that count against `maxmemory` and are no keys.
const OVERHEADS: [&str; 7] = [
    "mem_clients_normal",
    "mem_clients_slaves",
    "mem_replication_backlog",
    "mem_aof_buffer",
    "mem_cluster_links",
    "used_memory_scripts",
    "used_memory_startup",
];

fn is_valkey(state: &State) -> bool {
    state.text("valkey_version").is_some() || state.text("server_name") == Some("valkey")
}

/// Valkey also gives the version of Redis that it stands in for.
fn version(state: &State) -> Option<&str> {
    state.text(if is_valkey(state) { "valkey_version" } else { "redis_version" })
}

/// The buffers of replicas and of the AOF are not evicted for.
fn counted(state: &State, bytes: u64) -> u64 {
    bytes.saturating_sub(state.number("mem_not_counted_for_evict").unwrap_or(0))
}

pub(super) fn reading<const IS_VALKEY: bool>(state: &State) -> Option<Reading> {
    if state.server != LoggedBy::Redis || is_valkey(state) != IS_VALKEY {
        return None;
    }
    let text = |name| state.text(name).map(str::to_owned);
    let mut settings = unusual([
        (&SAMPLES, text("maxmemory-samples")),
        (&LOG_FACTOR, text("lfu-log-factor")),
        (&DECAY_TIME, text("lfu-decay-time")),
    ]);
    settings.splice(..0, text("maxmemory_policy").map(|policy| (POLICY.name, policy)));
    settings.extend(version(state).map(|version| (VERSION.name, version.to_owned())));
    Some(Reading {
        size: state.number("maxmemory"),
        used_bytes: state.number("used_memory").map(|bytes| counted(state, bytes)),
        settings,
        hits: state.number("keyspace_hits"),
        misses: state.number("keyspace_misses"),
        evictions: state.number("evicted_keys"),
        uptime_s: state.number("uptime_in_seconds"),
    })
}

/// How a server is charged for its keys and for itself.
#[derive(Clone, Copy)]
pub(super) struct Charges {
    pub accounting: Accounting,
    pub own_bytes: u64,
    /// What every key's bytes are multiplied by, so that the contents come to the server's own total.
    scale: f64,
}

impl Charges {
    /// `clients` and `more_commands` are as in the server's `Settings`. They count only where no state tells.
    pub(super) fn new(
        is_valkey: bool,
        params: &Params,
        snapshot: &Snapshot,
        clients: u64,
        more_commands: u64,
    ) -> Self {
        let mut charges = Self::unscaled(is_valkey, params, snapshot, clients, more_commands);
        let Some(inventory) = snapshot.inventory.as_ref().filter(|_| !params.is_set(&BASE)) else {
            return charges;
        };
        let key_bytes = charges.of_contents(inventory);
        if let Some(used) = used_bytes(snapshot).filter(|_| key_bytes > 0) {
            // A sample may have too many large keys or too few. A whole dump is off only by what the accounting misses, and the rest is
            // then taken for memory that is no keys.
            let most = if inventory.share < 1.0 || !inventory.has_memory { 3.0 } else { 1.15 };
            let scale = used.saturating_sub(charges.own_bytes) as f64 / key_bytes as f64;
            charges.scale = scale.clamp(1.0 / most, most);
            let rest = used.saturating_sub((charges.scale * key_bytes as f64) as u64);
            charges.own_bytes = charges.own_bytes.max(rest);
        }
        charges
    }

    fn unscaled(
        is_valkey: bool,
        params: &Params,
        snapshot: &Snapshot,
        clients: u64,
        more_commands: u64,
    ) -> Self {
        let version = params.text(if is_valkey { &VALKEY_VERSION } else { &VERSION });
        let layout = Layout::of(is_valkey, &version).expect("it has been checked");
        let allocator = match (params.count(&QUANTUM), &snapshot.inventory) {
            (..=8, _) => Allocator::Jemalloc8,
            _ if params.is_set(&QUANTUM) => Allocator::Jemalloc16,
            (_, Some(inventory)) => Allocator::ALL[inventory.allocator],
            (_, None) => candidates(snapshot, &version)[0],
        };
        let or_else = |param, usual| if params.is_set(param) { params.count(param) } else { usual };
        let modelled = or_else(&BASE, layout.empty_bytes())
            + (clients - 1) * or_else(&CLIENT, layout.client_bytes())
            + more_commands * HISTOGRAM_BYTES;
        let own_bytes =
            listed_bytes(snapshot).filter(|_| !params.is_set(&BASE)).unwrap_or(modelled);
        Self { accounting: Accounting { layout, allocator }, own_bytes, scale: 1.0 }
    }

    /// What an item adds to `used_memory`, the tables that double apart.
    #[inline]
    pub(super) fn of(&self, item: &Item) -> u64 {
        let has_ttl = item.deadline_ms != FOREVER;
        let bytes = match item.memory {
            Some(usage) => usage + self.accounting.beyond_usage(has_ttl),
            None => {
                self.accounting.bytes_of(item.key_bytes, item.value_bytes, item.members, has_ttl)
            }
        };
        if self.scale == 1.0 { bytes } else { (self.scale * bytes as f64).round() as u64 }
    }

    /// What some keys of the contents take in the whole server.
    fn of_holding(&self, holding: Holding, has_ttl: bool, inventory: &Inventory) -> u64 {
        let place = Allocator::ALL.iter().position(|&known| known == self.accounting.allocator);
        let usage = holding.memory[place.expect("it is one of all")];
        let beyond = holding.keys.saturating_mul(self.accounting.beyond_usage(has_ttl));
        inventory.scaled(usage.saturating_add(beyond))
    }

    fn of_table(&self, keys: u64, inventory: &Inventory) -> u64 {
        let slots = inventory.scaled(keys).min(1 << 40).next_power_of_two();
        if self.accounting.layout.has_doubling_tables() { 8 * slots } else { 0 }
    }

    fn of_contents(&self, inventory: &Inventory) -> u64 {
        let parts = [
            self.of_holding(inventory.mortal, true, inventory),
            self.of_holding(inventory.immortal, false, inventory),
            self.of_table(inventory.all().keys, inventory),
            self.of_table(inventory.mortal.keys, inventory),
        ];
        parts.into_iter().fold(0, u64::saturating_add)
    }
}

fn used_bytes(snapshot: &Snapshot) -> Option<u64> {
    let state = snapshot.state_of(LoggedBy::Redis)?;
    Some(counted(state, state.number("used_memory")?))
}

/// The memory that is no keys, by the server's own account.
fn listed_bytes(snapshot: &Snapshot) -> Option<u64> {
    let state = snapshot
        .state_of(LoggedBy::Redis)
        .filter(|state| state.text("used_memory_startup").is_some())?;
    let listed = OVERHEADS.into_iter().filter_map(|name| state.number(name));
    Some(counted(state, listed.fold(UNLISTED_BYTES, u64::saturating_add)))
}

pub(super) fn balance<const IS_VALKEY: bool>(
    snapshot: &Snapshot,
    params: &Params,
) -> Option<Balance> {
    let inventory = snapshot.inventory.as_ref()?;
    let unscaled = Charges::unscaled(IS_VALKEY, params, snapshot, 1, 0);
    let charges = Charges::new(IS_VALKEY, params, snapshot, 1, 0);
    let key_bytes = unscaled.of_contents(inventory);
    let immortal_bytes = unscaled
        .of_holding(inventory.immortal, false, inventory)
        .saturating_add(unscaled.of_table(inventory.immortal.keys, inventory));
    let (pinned_keys, pinned_bytes) = match params.text(&POLICY).split('-').next() {
        Some("allkeys") => (0, 0),
        Some("volatile") => (inventory.immortal.keys, immortal_bytes),
        _ => (inventory.all().keys, key_bytes),
    };
    // What the keys do not explain is no keys, and so cannot be evicted either.
    let unexplained = charges.own_bytes - unscaled.own_bytes;
    Some(Balance {
        key_bytes,
        own_bytes: unscaled.own_bytes,
        reported_bytes: used_bytes(snapshot),
        pinned_keys: inventory.scaled(pinned_keys),
        pinned_bytes: ((charges.scale * pinned_bytes as f64) as u64).saturating_add(unexplained),
    })
}

/// The allocators that the server may have, the likeliest first. Debian and Ubuntu, whose releases have the old versions, link the
/// system's jemalloc. Most other builds have the bundled one. Buffers can pass for glibc's rounding, so that one must be named.
fn candidates(snapshot: &Snapshot, version: &str) -> Vec<Allocator> {
    let named = snapshot.state_of(LoggedBy::Redis).and_then(|state| state.text("mem_allocator"));
    let is_bundled = version.starts_with("7.0") && named == Some("jemalloc-5.2.1");
    let is_debians =
        version == "7" || ["5.", "6.0", "7.0"].iter().any(|old| version.starts_with(old));
    let mut all = vec![Allocator::Jemalloc8, Allocator::Jemalloc16];
    all.rotate_left(usize::from(is_debians && !is_bundled));
    if named == Some("libc") { vec![Allocator::Libc] } else { all }
}

/// The place of the allocator under which the contents come nearest to the server's own total. The likeliest one stays unless another
/// is nearer by more than the server's own memory is uncertain.
pub(crate) fn allocator_of(snapshot: &Snapshot) -> usize {
    const DOUBT_BYTES: u64 = 300_000;
    let place_of =
        |allocator| Allocator::ALL.iter().position(|&known| known == allocator).unwrap_or(0);
    let own_version = snapshot.state_of(LoggedBy::Redis).and_then(version);
    let candidates = candidates(snapshot, own_version.unwrap_or(VERSION.default));
    let known = snapshot
        .state_of(LoggedBy::Redis)
        .zip(snapshot.inventory.as_ref())
        .zip(used_bytes(snapshot));
    let Some(((state, inventory), used)) = known else { return place_of(candidates[0]) };
    let mut params = Params::default();
    _ = own_version.map(|version| params.set(&VERSION, version));
    let gap = |&(rank, &allocator): &(usize, &Allocator)| {
        let mut charges = Charges::unscaled(is_valkey(state), &params, snapshot, 1, 0);
        charges.accounting.allocator = allocator;
        let ours = charges.of_contents(inventory).saturating_add(charges.own_bytes);
        ours.abs_diff(used).saturating_add(if rank == 0 { 0 } else { DOUBT_BYTES + used / 100 })
    };
    place_of(*candidates.iter().enumerate().min_by_key(gap).expect("there are some").1)
}
