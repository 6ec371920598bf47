//! A TTL for each large family of keys, and the families that are not worth caching.
//!
//! A TTL of T from the fill frees at least the objects that have been idle for longer. It turns a hit into a miss if an expiry falls
//! between it and the use before, which for a gap g has a chance of at most g / T. One pass gives both for every T.

use crate::base::error::Result;
use crate::base::units::MILLISECOND;
use crate::job::Job;
use crate::model::lifetimes_ms;
use crate::trace::{Families, Op, Recorded};

/// The TTLs that are offered, in seconds.
const TTLS_S: [u64; 14] =
    [5, 10, 30, 60, 120, 300, 600, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600, 86_400, 7 * 86_400];
const MOST_FAMILIES: usize = 8;
/// A family is worth a word if it has this share of the memory, and a TTL if it frees as much.
const LEAST_SHARE: f64 = 0.02;
/// A shorter TTL may add this share to all misses. A longer one must remove this share.
const MOST_ADDED: f64 = 0.03;
const LEAST_REMOVED: f64 = 0.05;
/// A family is not worth caching if its share of the hits is less than this part of its share of the memory.
const LEAST_RETURN: f64 = 0.05;
/// Fewer hits than this do not show which families have them.
const FEWEST_HITS: f64 = 500.0;

#[derive(Debug, Clone)]
pub(crate) struct FamilyAdvice {
    pub name: String,
    /// Its shares of the memory and of the hits.
    pub memory_share: f64,
    pub hit_share: f64,
    pub reads: u64,
    /// The TTL that most of it has now, if any.
    pub ttl_s: Option<u64>,
    pub change: Option<TtlChange>,
    pub is_worthless: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct TtlChange {
    pub ttl_s: u64,
    /// The share of all memory that it frees, and the share of all reads that miss more. Both are negative for a longer TTL.
    pub freed_share: f64,
    pub added_miss_ratio: f64,
}

#[derive(Clone, Default)]
struct Sums {
    bytes: f64,
    is_touched: bool,
    reads: u64,
    hits: f64,
    lifetimes_ms: Vec<u64>,
    /// For each of [`TTLS_S`]: the bytes that it frees, and the misses that it adds.
    freed: [f64; TTLS_S.len()],
    added: [f64; TTLS_S.len()],
    /// The misses on copies that had expired and would not have been evicted, and the bytes of such copies.
    expiry_misses: f64,
    expired_bytes: f64,
}

/// What is known of one object as the trace goes by.
#[derive(Clone, Copy)]
struct Use {
    used_ms: u64,
    stored_ms: u64,
}

impl Sums {
    fn hit(&mut self, gap_ms: u64, life_ms: u64) {
        self.hits += 1.0;
        let chance = |ttl_ms: u64| (gap_ms as f64 / ttl_ms as f64).min(1.0);
        for (added, ttl_s) in self.added.iter_mut().zip(TTLS_S) {
            *added += (chance(1000 * ttl_s) - chance(life_ms)).max(0.0);
        }
    }

    fn hold(&mut self, bytes: f64, idle_ms: u64, life_ms: u64) {
        self.bytes += bytes;
        self.lifetimes_ms.push(life_ms);
        let outlived =
            self.freed.iter_mut().zip(TTLS_S).filter(|(_, ttl_s)| idle_ms > 1000 * ttl_s);
        outlived.for_each(|(freed, _)| *freed += bytes);
    }
}

/// Follows the trace. `age_ms` is the age at which the cache evicts, or the length of the log if that is less.
fn sum(job: &Job, places: &[usize], families: usize, age_ms: u64) -> Vec<Sums> {
    let trace = job.trace;
    let (Some(times), Some(sizes)) = (trace.times_ns(), trace.sizes()) else { return Vec::new() };
    let (ops, outcome_at, lifetimes_ms) = (trace.ops(), trace.outcome_at(), lifetimes_ms(job));
    let mut sums = vec![Sums::default(); families];
    let mut uses: Vec<Option<Use>> = vec![None; trace.id_bound()];
    for (position, &id) in
        trace.ids().iter().enumerate().filter(|(position, _)| ops.get(*position).has_object())
    {
        let id = id as usize;
        let (own, now_ms, life_ms) =
            (&mut sums[places[id]], times.get(position) / MILLISECOND, lifetimes_ms[id]);
        let is_read = ops.get(position) == Op::Read && position >= trace.traffic().start;
        let held = uses[id].filter(|held| {
            now_ms.saturating_sub(held.used_ms) <= age_ms || id < trace.traffic().start
        });
        let has_expired = held.is_some_and(|held| now_ms.saturating_sub(held.stored_ms) > life_ms);
        let is_hit = match outcome_at(position) {
            Recorded::Unknown => is_read && held.is_some() && !has_expired,
            outcome => outcome == Recorded::Hit,
        };
        own.is_touched |= position >= trace.traffic().start;
        own.reads += u64::from(is_read);
        if is_hit {
            // A hit at first sight follows a use before the log, which may be as long ago as the cache remembers.
            own.hit(uses[id].map_or(u64::MAX, |held| now_ms.saturating_sub(held.used_ms)), life_ms);
        } else if is_read && has_expired {
            own.expiry_misses += 1.0;
        }
        uses[id] = match (ops.get(position), outcome_at(position)) {
            (Op::Delete | Op::Expire, _) | (_, Recorded::Bypass | Recorded::Unfilled) => None,
            _ => Some(Use {
                used_ms: now_ms,
                stored_ms: held.filter(|_| is_hit).map_or(now_ms, |held| held.stored_ms),
            }),
        };
    }
    // The cache is looked at when most is known of it: as its contents were taken, or else at the end of the log.
    if let Some(inventory) = trace.inventory() {
        for (id, &place) in places.iter().enumerate().take(trace.traffic().start) {
            let idle_ms = inventory.time_ns.saturating_sub(times.get(id)) / MILLISECOND;
            sums[place].hold(
                trace.reported_memory(id).unwrap_or(sizes.get(id)) as f64,
                idle_ms,
                lifetimes_ms[id],
            );
        }
    }
    let end_ms = times.get(trace.len() - 1) / MILLISECOND;
    for (id, held) in uses.iter().enumerate() {
        let Some(held) = held.filter(|held| end_ms.saturating_sub(held.used_ms) <= age_ms) else {
            continue;
        };
        let (own, bytes) = (&mut sums[places[id]], sizes.largest(id) as f64);
        if end_ms.saturating_sub(held.stored_ms) > lifetimes_ms[id] {
            own.expired_bytes += bytes;
        } else if trace.inventory().is_none() {
            own.hold(bytes, end_ms.saturating_sub(held.used_ms), lifetimes_ms[id]);
        }
    }
    sums
}

/// The largest families of a trace that has times and sizes. `age_s` is the age at which the cache evicts, if it does.
pub(super) fn advise(job: &Job, age_s: Option<f64>) -> Result<Vec<FamilyAdvice>> {
    let trace = job.trace;
    let mut families = Families::new(trace.structure().server, &[])?;
    let leaves = families.add_all(trace);
    let (names, places) = families.finish();
    let places: Vec<usize> =
        leaves.into_iter().map(|leaf| places[leaf as usize] as usize).collect();
    let sums =
        sum(job, &places, names.len(), age_s.map_or(u64::MAX, |seconds| (1000.0 * seconds) as u64));
    let total = |part: fn(&Sums) -> f64| sums.iter().map(part).sum::<f64>().max(1.0);
    let (bytes, hits, reads) =
        (total(|own| own.bytes), total(|own| own.hits), total(|own| own.reads as f64));
    let knows_idle_times = trace.inventory().is_none_or(|inventory| inventory.has_idle_times);
    let advice_on = |(name, mut own): (String, Sums)| {
        own.lifetimes_ms.sort_unstable();
        let life_ms = own
            .lifetimes_ms
            .get(own.lifetimes_ms.len() / 2)
            .copied()
            .filter(|&life_ms| life_ms != u64::MAX);
        let ttl_s = life_ms.map(|life_ms| life_ms.div_ceil(1000));
        let shorter = (0..TTLS_S.len())
            .find(|&at| own.added[at] <= MOST_ADDED * (reads - hits))
            .filter(|&at| own.freed[at] >= LEAST_SHARE * bytes && own.reads > 0 && knows_idle_times)
            .map(|at| TtlChange {
                ttl_s: TTLS_S[at],
                freed_share: own.freed[at] / bytes,
                added_miss_ratio: own.added[at] / reads,
            });
        let longer = ttl_s
            .filter(|_| own.expiry_misses / 2.0 >= LEAST_REMOVED * (reads - hits).max(1.0))
            .map(|ttl_s| TtlChange {
                ttl_s: 2 * ttl_s,
                freed_share: -own.expired_bytes.min(own.bytes) / bytes,
                added_miss_ratio: -own.expiry_misses / 2.0 / reads,
            });
        let (memory_share, hit_share) = (own.bytes / bytes, own.hits / hits);
        // A family that the traffic never touches may be in use at another time.
        let is_worthless =
            hits >= FEWEST_HITS && own.is_touched && hit_share < LEAST_RETURN * memory_share;
        FamilyAdvice {
            name,
            memory_share,
            hit_share,
            reads: own.reads,
            ttl_s,
            change: longer.or(shorter),
            is_worthless,
        }
    };
    let is_large = |family: &(String, Sums)| {
        family.1.bytes >= LEAST_SHARE * bytes || family.1.expiry_misses >= LEAST_SHARE * reads
    };
    let mut advice: Vec<FamilyAdvice> =
        names.into_iter().zip(sums.iter().cloned()).filter(is_large).map(advice_on).collect();
    advice.sort_by(|a, b| {
        b.memory_share.total_cmp(&a.memory_share).then_with(|| a.name.cmp(&b.name))
    });
    advice.truncate(MOST_FAMILIES);
    Ok(advice)
}
