//! Which families of keys take the memory, have no TTL, lie idle, and miss.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use super::history::History;
use crate::base::error::Result;
use crate::base::memory::lengthen;
use crate::trace::{ALLOCATORS, Families, Holding, Leaf, LoggedBy, Op, Recorded, Resident, Trace};

/// So many of the largest and of the most missed keys are named.
const NAMED_KEYS: usize = 10;

/// What is known of some keys.
#[derive(Debug, Clone, Default)]
pub(crate) struct Tally {
    /// Those of the server's contents, and how many of them have no TTL.
    pub held: Holding,
    pub immortal_keys: u64,
    /// How many of them have been idle for about so many seconds.
    idle: BTreeMap<u32, u64>,
    /// The keys that the traffic asks for, and the sum of their sizes.
    pub requested_keys: u64,
    pub requested_bytes: u64,
    /// The writes and fills, and those of them that set no TTL.
    pub stores: u64,
    pub immortal_stores: u64,
    pub reads: u64,
    pub hits: u64,
    pub misses: u64,
    /// The bytes that were stored, and not read before they were replaced or the traffic ended.
    pub unread_bytes: u64,
}

impl Tally {
    pub(crate) fn add(&mut self, other: &Self) {
        self.held = self.held.plus(other.held);
        other
            .idle
            .iter()
            .for_each(|(&seconds, keys)| *self.idle.entry(seconds).or_default() += keys);
        for (sum, part) in [
            (&mut self.immortal_keys, other.immortal_keys),
            (&mut self.requested_keys, other.requested_keys),
            (&mut self.requested_bytes, other.requested_bytes),
            (&mut self.stores, other.stores),
            (&mut self.immortal_stores, other.immortal_stores),
            (&mut self.reads, other.reads),
            (&mut self.hits, other.hits),
            (&mut self.misses, other.misses),
            (&mut self.unread_bytes, other.unread_bytes),
        ] {
            *sum = sum.saturating_add(part);
        }
    }

    /// It is exact up to 255 s, and within 1% beyond.
    pub(crate) fn median_idle_s(&self) -> Option<u64> {
        let mut before = self.idle.values().sum::<u64>().div_ceil(2);
        let median = self.idle.iter().find(|&(_, &keys)| {
            before = before.saturating_sub(keys);
            before == 0
        });
        median.map(|(&seconds, _)| seconds.into())
    }
}

/// One key, with the amount by which it is ranked.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Notable {
    pub amount: u64,
    pub key: Vec<u8>,
    pub memory: [u64; ALLOCATORS],
    pub reads: u64,
    leaf: Leaf,
}

#[derive(Default)]
struct Ranking(BinaryHeap<Reverse<Notable>>);

impl Ranking {
    fn offer(&mut self, amount: u64, make: impl FnOnce() -> Notable) {
        let least = self.0.peek().filter(|_| self.0.len() == NAMED_KEYS);
        if amount > least.map_or(0, |least| least.0.amount) {
            self.0.push(Reverse(make()));
            if self.0.len() > NAMED_KEYS {
                self.0.pop();
            }
        }
    }
}

pub(crate) struct Census {
    families: Families,
    /// By leaf.
    tallies: Vec<Tally>,
    largest: Ranking,
    most_missed: Ranking,
}

pub(crate) struct Findings {
    pub families: Vec<(String, Tally)>,
    /// Each key with the name of its family, the first first.
    pub largest: Vec<(Notable, String)>,
    pub most_missed: Vec<(Notable, String)>,
}

/// What the traffic has done with one object so far.
#[derive(Clone, Copy, Default)]
struct Use {
    reads: u64,
    misses: u64,
    unread_bytes: u64,
    is_requested: bool,
}

impl Census {
    pub(crate) fn new(server: Option<LoggedBy>, patterns: &[String]) -> Result<Self> {
        Ok(Self {
            families: Families::new(server, patterns)?,
            tallies: Vec::new(),
            largest: Ranking::default(),
            most_missed: Ranking::default(),
        })
    }

    fn tally(&mut self, leaf: Leaf) -> &mut Tally {
        lengthen(&mut self.tallies, leaf as usize + 1);
        &mut self.tallies[leaf as usize]
    }

    pub(crate) fn add(&mut self, resident: &Resident) {
        let leaf = self.families.add(resident.key);
        self.hold(leaf, resident);
    }

    fn hold(&mut self, leaf: Leaf, resident: &Resident) {
        let tally = self.tally(leaf);
        tally.held = tally.held.plus(Holding::of(resident));
        tally.immortal_keys += u64::from(resident.ttl_ms.is_none());
        if let Some(idle_s) = resident.idle_s {
            let seconds = idle_s.min(u32::MAX.into()) as u32;
            let spare_bits = (u32::BITS - seconds.leading_zeros()).saturating_sub(8);
            *tally.idle.entry(seconds >> spare_bits << spare_bits).or_default() += 1;
        }
        let &Resident { key, memory, .. } = resident;
        let amount = memory[0];
        self.largest.offer(amount, || Notable {
            amount,
            key: key.to_vec(),
            memory,
            reads: 0,
            leaf,
        });
    }

    /// Adds the contents and the traffic of a trace.
    pub(crate) fn add_trace(&mut self, trace: &Trace) {
        let leaves = self.families.add_all(trace);
        let record_at = trace.record_at();
        for (position, &leaf) in leaves.iter().enumerate().take(trace.traffic().start) {
            let key = &trace.own_key(position);
            self.hold(leaf, &Resident { key, ..trace.resident(position, &record_at(position)) });
        }
        for (id, (own, &leaf)) in self.follow(trace, &leaves).into_iter().zip(&leaves).enumerate() {
            let size =
                trace.sizes().filter(|_| own.is_requested).map_or(0, |sizes| sizes.largest(id));
            self.tally(leaf).add(&Tally {
                requested_keys: own.is_requested.into(),
                requested_bytes: size,
                unread_bytes: own.unread_bytes,
                ..Tally::default()
            });
            let notable = |amount| {
                let key = trace.own_key(id).into_owned();
                Notable { amount, key, memory: [size; ALLOCATORS], reads: own.reads, leaf }
            };
            // Any key may miss once.
            if own.misses > 1 {
                self.most_missed.offer(own.misses, || notable(own.misses));
            }
            if trace.inventory().is_none() {
                self.largest.offer(size, || notable(size));
            }
        }
    }

    /// Counts the reads and the stores of each family, and returns what is left to say of each object.
    fn follow(&mut self, trace: &Trace, leaves: &[Leaf]) -> Vec<Use> {
        let mut uses = vec![Use::default(); trace.id_bound()];
        let history = trace.structure().has_inferred_hits().then(|| History::of(trace));
        let (ops, sizes, ttls_ms, outcome_at) =
            (trace.ops(), trace.sizes(), trace.ttls_ms(), trace.outcome_at());
        for position in trace.traffic().filter(|&position| ops.get(position).is_request()) {
            let id = trace.ids()[position] as usize;
            let (own, tally) = (&mut uses[id], self.tally(leaves[id]));
            let is_read = ops.get(position) == Op::Read;
            let is_vain = |history: &History| history.is_vain(&history.objects[id], position);
            let outcome = match history.as_deref().is_some_and(is_vain) {
                true => Recorded::Unfilled,
                false => outcome_at(position),
            };
            let is_miss = is_read && !matches!(outcome, Recorded::Hit | Recorded::Unknown);
            let is_store = !is_read || matches!(outcome, Recorded::Miss | Recorded::Expired);
            own.is_requested = true;
            own.reads += u64::from(is_read);
            own.misses += u64::from(is_miss);
            tally.reads += u64::from(is_read);
            tally.hits += u64::from(is_read && outcome == Recorded::Hit);
            tally.misses += u64::from(is_miss);
            if is_store {
                tally.stores += 1;
                tally.immortal_stores +=
                    u64::from(ttls_ms.is_none_or(|ttls| ttls.get(position) == 0));
                let size = sizes.map_or(0, |sizes| sizes.get(position));
                // A write to a collection changes a part of it, and leaves the rest to be read.
                let is_replaced = trace.members(id).is_none();
                let unread_bytes = std::mem::replace(&mut own.unread_bytes, size);
                tally.unread_bytes =
                    tally.unread_bytes.saturating_add(unread_bytes * u64::from(is_replaced));
            } else if !is_miss {
                own.unread_bytes = 0;
            }
        }
        uses
    }

    pub(crate) fn finish(self) -> Findings {
        let (names, places) = self.families.finish();
        let mut tallies = vec![Tally::default(); names.len()];
        for (tally, &place) in self.tallies.iter().zip(&places) {
            tallies[place as usize].add(tally);
        }
        let named = |ranking: Ranking| {
            let keys = ranking.0.into_sorted_vec().into_iter().map(|key| key.0);
            keys.map(|key| {
                let family = names[places[key.leaf as usize] as usize].clone();
                (key, family)
            })
            .collect()
        };
        let (largest, most_missed) = (named(self.largest), named(self.most_missed));
        Findings { families: names.into_iter().zip(tallies).collect(), largest, most_missed }
    }
}
