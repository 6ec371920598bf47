//! Keys that a store's log reads and never writes. The log has no TTL for them, and that of Redis no size either.

use hashbrown::{HashMap, HashSet};

use super::object::Object;
use super::start::Start;
use crate::base::random::Random;
use crate::base::units::{MILLISECOND, SECOND};
use crate::trace::kind_of;
use crate::trace::{Inventory, ObjectId, Op, Recorded, Trace};

/// It takes this many written keys of a kind to show what TTLs that kind has.
const ENOUGH_SIBLINGS: usize = 20;

/// The written keys of one kind.
#[derive(Default)]
struct Siblings {
    ids: Vec<ObjectId>,
    longest_ttl_ms: u64,
}

fn lifetime_ms(object: &Object) -> u64 {
    if object.ttl_ms == 0 { u64::MAX } else { object.ttl_ms.into() }
}

/// Gives each unwritten key the size and TTL of a written key of its kind, and marks those that cannot exist.
pub(super) fn lend(trace: &Trace, objects: &mut [Object]) {
    if objects.iter().all(|object| object.is_written || object.requests == 0) {
        return;
    }
    let (keys, is_blind) = (trace.keys(), trace.structure().has_inferred_hits());
    let (mut kinds, mut all) = (HashMap::<u64, Siblings>::new(), Siblings::default());
    for (id, object) in (0..).zip(&*objects).filter(|(_, object)| object.is_written) {
        for siblings in [kinds.entry(kind_of(keys.get(id as usize))).or_default(), &mut all] {
            siblings.ids.push(id);
            siblings.longest_ttl_ms = siblings.longest_ttl_ms.max(lifetime_ms(object));
        }
    }
    let (mut last_reads, ops) = (vec![0; objects.len()], trace.ops());
    (0..trace.len())
        .filter(|&at| ops.get(at) == Op::Read)
        .for_each(|at| last_reads[trace.ids()[at] as usize] = at);
    let (time_ms, mut random) = (
        |at| trace.times_ns().map_or(0, |times| times.get(at) / MILLISECOND),
        Random::new(0, "lenders"),
    );
    for (id, last_read) in last_reads.into_iter().enumerate().filter(|_| !all.ids.is_empty()) {
        let mut object = objects[id];
        if object.is_written {
            continue;
        }
        let kind = kinds.get(&kind_of(keys.get(id)));
        let siblings = kind.unwrap_or(&all);
        let lender = siblings.ids[random.below(siblings.ids.len() as u64) as usize];
        object.lender = if is_blind { lender + 1 } else { 0 };
        // It was stored before the log began, and had not expired when it was last read.
        let age_ms = time_ms(last_read).saturating_sub(time_ms(trace.traffic().start));
        if object.ttl_ms == 0 {
            let fitting = [lifetime_ms(&objects[lender as usize]), siblings.longest_ttl_ms]
                .into_iter()
                .find(|&ttl_ms| ttl_ms > age_ms);
            object.set_ttl(fitting.filter(|&ttl_ms| ttl_ms != u64::MAX).unwrap_or(0));
            object.is_ever_absent = is_blind
                && fitting.is_none()
                && kind.is_some_and(|kind| kind.ids.len() >= ENOUGH_SIBLINGS);
        }
        objects[id] = object;
    }
}

/// In a Redis log, the positions of the reads that look like hits and are taken to have found nothing, and how many
/// others are of keys that it never writes. In a cache that began empty, no key exists before it is written.
pub(super) fn false_hits(trace: &Trace, start: Start, objects: &mut [Object]) -> (Vec<usize>, u64) {
    let (mut false_hits, mut doubtful, mut is_written) =
        (Vec::new(), 0, vec![false; objects.len()]);
    let (ops, outcome_at) = (trace.ops(), trace.outcome_at());
    let absent_kinds = trace.inventory().map(|inventory| absent_kinds(trace, inventory));
    let is_absent = |id: ObjectId| match &absent_kinds {
        Some(kinds) => kinds.contains(&kind_of(trace.keys().get(id as usize))),
        None => start == Start::Cold,
    };
    for (position, &id) in trace.ids().iter().enumerate() {
        let (outcome, is_written) = (outcome_at(position), &mut is_written[id as usize]);
        *is_written |= outcome == Recorded::Miss || ops.get(position) == Op::Write;
        if outcome == Recorded::Hit && !*is_written {
            let object = &mut objects[id as usize];
            object.is_ever_absent |= is_absent(id);
            false_hits.extend(object.is_ever_absent.then_some(position));
            doubtful += u64::from(!object.is_ever_absent && !object.is_written);
        }
    }
    (false_hits, doubtful)
}

/// The kinds of key that do not exist if they are neither among the contents nor stored since. A few such keys were only stored between
/// the snapshot and the traffic. There are about as many of those as are stored in so long at the start of the traffic and then read.
fn absent_kinds(trace: &Trace, inventory: &Inventory) -> HashSet<u64> {
    if inventory.share < 1.0 {
        return HashSet::new();
    }
    // The date of a dump has whole seconds.
    let gap_ns = ((inventory.lead_s.unwrap_or(0.0).abs() + 1.0) * SECOND as f64) as u64;
    let since_start_ns =
        |at| trace.times_ns().map_or(0, |times| times.get(at).saturating_sub(inventory.time_ns));
    // By id, once a new key has been met: whether it was stored within the gap and has not been read since.
    let mut states = vec![None; trace.id_bound()];
    // By kind: the keys that are read unstored, and those that were stored within the gap and then read.
    let mut counts = HashMap::<u64, [f64; 2]>::new();
    let (ops, outcome_at) = (trace.ops(), trace.outcome_at());
    for position in trace.traffic().filter(|&position| ops.get(position).is_request()) {
        let id = trace.ids()[position] as usize;
        let is_hit = outcome_at(position) == Recorded::Hit;
        let place = match states[id] {
            _ if id < trace.traffic().start => continue,
            None if is_hit => 0,
            None => {
                states[id] = Some(since_start_ns(position) <= gap_ns);
                continue;
            }
            Some(true) if is_hit => 1,
            Some(_) => continue,
        };
        states[id] = Some(false);
        counts.entry(kind_of(trace.keys().get(id))).or_default()[place] += 1.0;
    }
    let gaps = (gap_ns as f64 / since_start_ns(trace.len() - 1).max(1) as f64).max(1.0);
    let is_absent = |[unstored, expected]: [f64; 2]| unstored > 3.0 * gaps * expected;
    counts.into_iter().filter(|kind| is_absent(kind.1)).map(|kind| kind.0).collect()
}
