//! Every policy against its naive twin.

use missratio::{Op, Record, Replay, Trace};
use proptest::prelude::*;

use crate::support::{int, seeded};
use crate::twin::cache::{Event, Rules, replay, trace_of};
use crate::twin::policies::{NAMES, arc_as_published};

/// Skewed keys, so that ghosts and counters get used. The last event is always a read.
pub fn events(mixed: bool) -> impl Strategy<Value = Vec<Event>> {
    let others = if mixed { 1 } else { 0 };
    let ops = [vec![Op::Read; 6], vec![Op::Write; 3 * others], vec![Op::Delete; others]].concat();
    let key = (0..40u64, 0..40u64, 1..4u64).prop_map(|(a, b, narrowing)| a.min(b) / narrowing);
    let event = (key, prop::sample::select(ops), 0..12u64, 0..3u64, 1..200u64);
    prop::collection::vec(event, 1..250).prop_map(move |drawn| {
        let events = drawn.into_iter().zip(0..).map(|((key, op, size, jitter, ttl), second)| {
            let ttl_s = Some(ttl).filter(|&ttl| mixed && ttl < 40);
            Event { key, op, size, second: second + jitter, ttl_s }
        });
        let mut events: Vec<_> = events.collect();
        events.last_mut().unwrap().op = Op::Read;
        events
    })
}

pub fn capacities() -> impl Strategy<Value = u64> {
    prop_oneof![0..=2u64, 3..14u64, 10..80u64]
}

fn check(events: &[Event], rules: Rules, warmup_share: f64) {
    let trace = trace_of(events);
    let size = format!("{}{}", rules.capacity, if rules.in_bytes { "B" } else { "" });
    for policy in NAMES {
        let twin = replay(policy, events, rules);
        let warmup = (twin.hits.len() as f64 * warmup_share) as usize;
        let replay = Replay::new().policies([policy]).sizes([&size]).set("writes", [rules.writes]);
        for warmup in [warmup, 0] {
            let row = &replay.clone().warmup(warmup).run(&trace).unwrap()[0];
            let counted = &twin.hits[warmup..];
            assert_eq!(int(row, "requests"), counted.len() as u64, "{policy}");
            assert_eq!(
                int(row, "hits"),
                counted.iter().filter(|&&hit| hit).count() as u64,
                "{policy}"
            );
            let others =
                ["evictions", "expirations", "write_backs", "compulsory_misses", "origin_bytes"];
            let expected = [
                twin.evictions,
                twin.expirations,
                twin.write_backs,
                twin.compulsory_misses,
                twin.origin_bytes,
            ];
            assert!(
                warmup > 0 || others.map(|field| int(row, field)) == expected,
                "{row:?} {expected:?}"
            );
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn reads_equal_the_twins(
        events in events(false), capacity in capacities(), in_bytes: bool, warmup in 0.0..1.0,
    ) {
        check(&events, Rules { capacity, in_bytes, writes: "allocate" }, warmup);
    }

    #[test]
    fn writes_deletes_and_ttls_equal_the_twins(
        events in events(true), capacity in capacities(), in_bytes: bool, warmup in 0.0..1.0,
        writes in prop::sample::select(&["allocate", "invalidate", "ignore"]),
    ) {
        check(&events, Rules { capacity, in_bytes, writes }, warmup);
    }

    #[test]
    fn sizes_over_4_gib_equal_the_twins(
        mut events in prop_oneof![events(false), events(true)], capacity in capacities(),
    ) {
        events.iter_mut().for_each(|event| event.size = (event.size << 32) + event.key);
        check(&events, Rules { capacity: capacity << 32, in_bytes: true, writes: "allocate" }, 0.5);
    }

    #[test]
    fn arc_equals_the_published_pseudocode(events in events(false), capacity in 1..16usize) {
        let keys: Vec<u64> = events.iter().map(|event| event.key).collect();
        let trace = Trace::from_records("t", keys.iter().map(|&key| Record::new(key))).unwrap();
        let rows = Replay::new().policies(["arc"]).sizes([capacity]).run(&trace).unwrap();
        prop_assert_eq!(int(&rows[0], "hits"), arc_as_published(&keys, capacity));
    }
}

#[test]
fn long_traces_equal_the_twins_across_batches() {
    let trace = Trace::generate("zipf", &[("objects", "600"), ("requests", "10k")], 3).unwrap();
    let keys = trace.records().map(|record| record.key.to_string().parse().unwrap());
    let events: Vec<_> = keys
        .map(|key| Event { key, op: Op::Read, size: key % 7, second: 0, ttl_s: None })
        .collect();
    for in_bytes in [false, true] {
        check(&events, Rules { capacity: 200, in_bytes, writes: "allocate" }, 0.45);
    }
}
