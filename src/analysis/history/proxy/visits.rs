//! Each object's requests in a proxy's log, with which of its misses a lack of room cannot explain.
//!
//! Both proxies evict in LRU order. So a copy cannot have been evicted while others, which had been idle for
//! longer, stayed and were found later. That tells eviction from every other cause, whatever the cache's size.

use crate::base::units::{MILLISECOND, SECOND};
use crate::trace::{Column, LoggedBy, Mark, ObjectId, Op, Recorded, Reply, Trace};

/// A longer log is judged by a sample of its objects.
const MOST_VISITS: usize = 1 << 20;
/// So many copies must have stayed, since a line that is logged late makes its copy seem idle for too long.
const WITNESSES: usize = 3;
/// Varnish's `lru_interval`. A hit may leave a copy where one so much earlier has put it.
const LRU_INTERVAL_MS: u64 = 2000;

/// A request for which the proxy looked in its cache, and logged what it found.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub id: ObjectId,
    pub position: usize,
    /// The visits of a second are spread over it, if the log has no finer times.
    pub time_ms: u64,
    /// It is 0 for none.
    pub ttl_ms: u64,
    pub reply: Reply,
    pub outcome: Recorded,
    /// Whether the object's visit before this one is the last thing that happened to its copy.
    pub follows: bool,
    /// Whether it is a miss, though a copy from the visit before cannot have been evicted.
    pub is_unexplained: bool,
}

impl Visit {
    /// Whether the proxy had a copy, be it fresh or not.
    pub(super) fn finds_copy(&self) -> bool {
        matches!(self.outcome, Recorded::Hit | Recorded::Expired)
    }

    /// Whether the log shows that the copy was fetched anew.
    pub(super) fn fetches(&self) -> bool {
        self.outcome != Recorded::Hit || self.reply.has(Mark::Stale)
    }
}

/// The visits of each object in turn.
pub(super) fn by_object(visits: &[Visit]) -> impl Iterator<Item = &[Visit]> + Clone {
    visits.chunk_by(|one, other| one.id == other.id)
}

fn has_whole_seconds(times_ns: Column) -> bool {
    times_ns.iter().take(1000).all(|time_ns| time_ns.is_multiple_of(SECOND))
}

/// How far the time between two visits can be from the truth.
pub(super) fn slack_ms(times_ns: Column) -> u64 {
    if has_whole_seconds(times_ns) { 500 } else { 100 }
}

/// The visits in the order of their objects, and then of the log.
pub(super) fn collect(trace: &Trace, times_ns: Column) -> Vec<Visit> {
    let stride = trace.len().div_ceil(MOST_VISITS);
    let ops = trace.ops();
    let outcome_at = trace.outcome_at();
    let reply_at = trace.reply_at();
    let mut visits = Vec::<Visit>::new();
    let mut links = Vec::new();
    let mut latest = vec![None; trace.id_bound() / stride + 1];
    for (position, &id) in trace.ids().iter().enumerate() {
        let outcome = outcome_at(position);
        let is_idle = outcome == Recorded::Bypass || ops.get(position) == Op::Expire;
        if is_idle || !(id as usize).is_multiple_of(stride) {
            continue;
        }
        let before = latest[id as usize / stride].take();
        if outcome != Recorded::Unknown {
            latest[id as usize / stride] = Some(visits.len());
            let time_ms = times_ns.get(position) / MILLISECOND;
            let start_ms =
                time_ms.saturating_sub(trace.latencies().map_or(0, |all| all.get(position)) / 1000);
            links.push(
                before.map(|before: usize| Link {
                    before,
                    is_apart: start_ms > visits[before].time_ms,
                }),
            );
            visits.push(Visit {
                id,
                position,
                time_ms,
                ttl_ms: trace.ttls_ms().map_or(0, |ttls| ttls.get(position)),
                reply: reply_at(position),
                outcome,
                follows: before.is_some(),
                is_unexplained: false,
            });
        }
    }
    if has_whole_seconds(times_ns) {
        for second in visits.chunk_by_mut(|one, other| one.time_ms == other.time_ms) {
            let count = second.len() as u64;
            (0..).zip(second).for_each(|(place, visit)| visit.time_ms += 1000 * place / count);
        }
    }
    let is_lazy = trace.structure().server == Some(LoggedBy::Varnish);
    mark_unexplained(&mut visits, &links, is_lazy.then(|| LRU_INTERVAL_MS + slack_ms(times_ns)));
    visits.sort_by_key(|visit| visit.id);
    visits
}

/// A visit's tie to the one that it follows.
#[derive(Clone, Copy)]
struct Link {
    before: usize,
    /// Whether it came after that one's reply. Requests that arrive while an object is being fetched miss together.
    is_apart: bool,
}

/// With `lag_ms`, a hit may leave its copy so far behind in the LRU order.
fn mark_unexplained(visits: &mut [Visit], links: &[Option<Link>], lag_ms: Option<u64>) {
    // Of the copies that are found later, the last uses of those that have been idle for longest.
    let mut idlest = [usize::MAX; WITNESSES];
    for (index, &link) in links.iter().enumerate().rev() {
        let Some(Link { before, is_apart }) = link else { continue };
        let witness = idlest[WITNESSES - 1];
        if visits[index].finds_copy() {
            idlest[WITNESSES - 1] = witness.min(before);
            idlest.sort_unstable();
        } else if witness < before && (is_apart || visits[before].finds_copy()) {
            let earlier = visits[before];
            let is_ahead = |lag_ms| {
                let is_long_before =
                    |other: usize| visits[other].time_ms + lag_ms <= earlier.time_ms;
                // A fetch surely moves the copy, and so does a hit that comes so long after the one before.
                is_long_before(witness)
                    || links[before]
                        .is_some_and(|link| visits[link.before].fetches() && witness < link.before)
                    || links[before].is_some_and(|link| is_long_before(link.before))
            };
            visits[index].is_unexplained = earlier.fetches() || lag_ms.is_none_or(is_ahead);
        }
    }
}

/// A time within which a copy has surely not expired: three in four of the hits that come next after a miss come sooner.
pub(super) fn youth_ms(visits: &[Visit]) -> Option<u64> {
    let is_first_hit = |pair: &&[Visit]| {
        pair[1].follows && pair[0].outcome == Recorded::Miss && pair[1].finds_copy()
    };
    let ages = visits.windows(2).filter(is_first_hit);
    let mut ages: Vec<u64> =
        ages.map(|pair| pair[1].time_ms.saturating_sub(pair[0].time_ms)).collect();
    ages.sort_unstable();
    ages.get(ages.len() * 3 / 4).copied()
}

/// Whether the copy that `fetch` brought is still young at the `later` visit.
pub(super) fn is_young(fetch: &Visit, later: &Visit, youth_ms: u64) -> bool {
    let age_ms = later.time_ms.saturating_sub(fetch.time_ms);
    age_ms <= youth_ms && (fetch.ttl_ms == 0 || age_ms < fetch.ttl_ms)
}
