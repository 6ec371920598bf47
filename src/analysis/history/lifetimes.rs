//! The lifetimes of objects in a log that gives none, but says when a copy had expired, as nginx's does.
//!
//! A hit shows that an object lives at least as long as its copy was old, and an expiry that it does not. Objects
//! of one kind get the lifetime that agrees with most of them, each as far as its own bounds allow.

use hashbrown::HashMap;

use super::object::Object;
use crate::base::units::SECOND;
use crate::trace::kind_of;
use crate::trace::{LoggedBy, Mark, Op, Recorded, Trace};

/// What the log has shown of one object's lifetime so far, in whole seconds.
#[derive(Clone, Copy)]
struct Bounds {
    fetched_at: Option<u64>,
    least: u64,
    most: u64,
}

fn bounds_of(trace: &Trace) -> Option<Vec<Bounds>> {
    let (times, outcome_at) = (trace.times_ns()?, trace.outcome_at());
    let reply_at = trace.reply_at();
    let has_expired = trace.outcomes()?.count(0..trace.len(), Recorded::Expired as u8) > 0;
    let has_stale =
        || trace.replies().is_some() && (0..trace.len()).any(|at| reply_at(at).has(Mark::Stale));
    if !has_expired && !has_stale() {
        return None;
    }
    let ops = trace.ops();
    let is_nginx = trace.structure().server == Some(LoggedBy::Nginx);
    let mut all = vec![Bounds { fetched_at: None, least: 0, most: u64::MAX }; trace.id_bound()];
    for (position, &id) in trace.ids().iter().enumerate() {
        let (bounds, now, outcome) =
            (&mut all[id as usize], times.get(position) / SECOND, outcome_at(position));
        let outcome = match reply_at(position) {
            reply if reply.has(Mark::Updating) => continue,
            reply if reply.has(Mark::Stale) => Recorded::Expired,
            _ => outcome,
        };
        // A HEAD or a later slice may have fetched it.
        if is_nginx
            && outcome == Recorded::Unknown
            && matches!(ops.get(position), Op::Read | Op::Head)
        {
            bounds.fetched_at = None;
        }
        match (outcome, bounds.fetched_at.map(|then| now.saturating_sub(then))) {
            (Recorded::Hit, Some(age)) => bounds.least = bounds.least.max(age),
            (Recorded::Expired, Some(age)) => bounds.most = bounds.most.min(age.saturating_sub(1)),
            _ => {}
        }
        if matches!(outcome, Recorded::Miss | Recorded::Expired) {
            bounds.fetched_at = Some(now);
        }
    }
    Some(all)
}

/// The middle of the range of lifetimes that lies within the most bounds. `edges` has where each begins, and where it ends.
fn consensus(edges: &mut [(u64, bool)]) -> u64 {
    edges.sort_unstable();
    let (mut within, mut best) = (0, (0, u64::MAX));
    for pair in edges.windows(2) {
        let [(from, is_end), (to, _)] = [pair[0], pair[1]];
        within += if is_end { -1 } else { 1 };
        if within > best.0 {
            best = (within, if to == u64::MAX { to } else { from.midpoint(to) });
        }
    }
    best.1
}

/// A variant may be older than its object's latest fetch, so only the hits bound its life. If some of a kind
/// have expired, all are taken to live as long as the oldest that hit.
fn bound_by_hits(all: &mut [Bounds], kinds: &[u64], is_varied: impl Fn(usize) -> bool) {
    let varied = || (0..kinds.len()).filter(|&id| is_varied(id));
    let mut by_kind = HashMap::<u64, (u64, bool)>::new();
    for id in varied() {
        let (oldest, has_expired) = by_kind.entry(kinds[id]).or_default();
        *oldest = all[id].least.max(*oldest);
        *has_expired |= all[id].most != u64::MAX;
    }
    for id in varied() {
        if let (oldest, true) = by_kind[&kinds[id]] {
            all[id] = Bounds { least: oldest, most: oldest, ..all[id] };
        }
    }
}

/// Gives a lifetime to the objects that have none, where the log implies one. Returns how many got one.
pub(super) fn infer(
    trace: &Trace,
    objects: &mut [Object],
    is_varied: impl Fn(usize) -> bool,
) -> u64 {
    let Some(mut all) = bounds_of(trace) else { return 0 };
    let kinds: Vec<u64> = (0..objects.len()).map(|id| kind_of(trace.keys().get(id))).collect();
    bound_by_hits(&mut all, &kinds, is_varied);
    let mut edges = HashMap::<u64, Vec<(u64, bool)>>::new();
    for (bounds, &kind) in all.iter().zip(&kinds) {
        edges
            .entry(kind)
            .or_default()
            .extend([(bounds.least.min(bounds.most), false), (bounds.most, true)]);
    }
    let usual: HashMap<u64, u64> =
        edges.into_iter().map(|(kind, mut edges)| (kind, consensus(&mut edges))).collect();
    let mut inferred = 0;
    for ((object, bounds), kind) in objects.iter_mut().zip(all).zip(kinds) {
        let seconds = usual[&kind].max(bounds.least).min(bounds.most);
        if object.ttl_ms == 0 && seconds != u64::MAX {
            object.set_ttl((1000 * seconds).max(1));
            inferred += 1;
        }
    }
    inferred
}

/// The contents show only what is left of each TTL. A key that is stored again gets the longest that its kind is seen to have.
pub(super) fn restore(trace: &Trace, objects: &mut [Object]) {
    let keys = trace.traffic().start;
    if keys == 0 {
        return;
    }
    let kinds: Vec<u64> = (0..objects.len()).map(|id| kind_of(trace.keys().get(id))).collect();
    let mut longest = HashMap::<u64, u32>::new();
    for (object, &kind) in objects.iter().zip(&kinds) {
        let ttl_ms = longest.entry(kind).or_default();
        *ttl_ms = object.ttl_ms.max(*ttl_ms);
    }
    let mortal = objects.iter_mut().zip(&kinds).take(keys).filter(|(object, _)| object.ttl_ms > 0);
    mortal.for_each(|(object, kind)| object.ttl_ms = longest[kind]);
}
