//! Every policy against its naive twin.

use missratio::{Op, Policy, Record, Replay, Request, Trace};
use proptest::prelude::*;

use crate::support::{Folder, draws, int, listed, seeded};
use crate::twin::cache::{Event, Rules, replay, trace_of};
use crate::twin::more_policies::{car_as_published, lirs_as_published, most_hits};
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

/// The size of these rules, as `-s` takes it.
pub fn size_of(rules: Rules) -> String {
    format!("{}{}", rules.capacity, if rules.in_bytes { "B" } else { "" })
}

/// The same with one size for each key, no TTLs, and time in order.
pub fn steady(mut events: Vec<Event>) -> Vec<Event> {
    events.iter_mut().for_each(|event| (event.size, event.ttl_s) = (1 + event.key % 7, None));
    events.sort_by_key(|event| event.second);
    events
}

pub fn capacities() -> impl Strategy<Value = u64> {
    prop_oneof![0..=2u64, 3..14u64, 10..80u64]
}

fn check(events: &[Event], rules: Rules, warmup_share: f64) {
    check_policies(&NAMES, events, rules, warmup_share);
}

fn check_policies(policies: &[&str], events: &[Event], rules: Rules, warmup_share: f64) {
    let trace = trace_of(events);
    let size = size_of(rules);
    for &policy in policies {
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
            let others = [
                "evictions",
                "expirations",
                "write_backs",
                "compulsory_misses",
                "origin_bytes",
                "written_bytes",
            ];
            let expected = [
                twin.evictions,
                twin.expirations,
                twin.write_backs,
                twin.compulsory_misses,
                twin.origin_bytes,
                twin.written_bytes,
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
    fn arc_car_and_lirs_equal_their_published_pseudocode(events in events(false), capacity in 1..16usize) {
        let keys: Vec<u64> = events.iter().map(|event| event.key).collect();
        prop_assert_eq!(hits(&keys, "arc", capacity), arc_as_published(&keys, capacity));
        prop_assert_eq!(hits(&keys, "car", capacity), car_as_published(&keys, capacity));
        prop_assert_eq!(hits(&keys, "lirs:ghost=8", capacity + 4), lirs_as_published(&keys, capacity + 4));
    }

    #[test]
    fn belady_is_the_best_of_all_choices(keys in prop::collection::vec(0..5u64, 1..13), capacity in 1..4usize) {
        prop_assert_eq!(hits(&keys, "belady", capacity), most_hits(&keys, &[], capacity, false));
        prop_assert_eq!(hits(&keys, "belady:bypass=true", capacity), most_hits(&keys, &[], capacity, true));
    }

    #[test]
    fn no_policy_beats_belady_on_equal_sizes(mut events in prop_oneof![events(false), events(true)], capacity in capacities(), in_bytes: bool) {
        events.iter_mut().for_each(|event| (event.size, event.ttl_s) = (3, None));
        let replay = Replay::new().policies(["belady", "belady:bypass=true"]).policies(&*ALL).threads(1);
        let replay = replay.sizes([format!("{capacity}{}", if in_bytes { "B" } else { "" })]);
        let rows = replay.set("admit", ["all", "second-request", "probability", "tinylfu"]).run(&trace_of(&events)).unwrap();
        for row in &rows[8..] {
            let bound = if row.get("admit").as_str() == Some("all") { &rows[0] } else { &rows[4] };
            prop_assert!(int(row, "hits") <= int(bound, "hits"), "{:?}", row);
        }
    }
}

static ALL: std::sync::LazyLock<Vec<String>> = std::sync::LazyLock::new(|| listed("policy"));

fn hits(keys: &[u64], policy: &str, capacity: usize) -> u64 {
    let trace = Trace::from_records("t", keys.iter().map(|&key| Record::new(key))).unwrap();
    int(&Replay::new().policies([policy]).sizes([capacity]).run(&trace).unwrap()[0], "hits")
}

#[test]
fn some_settings_make_one_policy_another() {
    let trace =
        Trace::generate("zipf", &[("objects", "900"), ("requests", "20k"), ("alpha", "0.8")], 1)
            .unwrap();
    let same = [
        "lru",
        "lru-k:k=1",
        "slru:segments=1",
        "mq:lifetime=0:ghost=0",
        "wtinylfu:window=1",
        "lru-k",
    ];
    let rows = Replay::new().policies(same).sizes([100]).run(&trace).unwrap();
    let hits: Vec<u64> = rows.iter().map(|row| int(row, "hits")).collect();
    assert!(
        [1, 2, 4].iter().all(|&at| hits[at] == hits[0])
            && hits[3].abs_diff(hits[0]) < 200
            && hits[5] > hits[0] + 1000,
        "{hits:?}"
    );
}

#[test]
fn each_filter_keeps_out_what_it_should() {
    let folder = Folder::with("key,size / a,1 / a,1 / a,1 / b,3 / b,3 / a,1");
    let hits = |flags: &str| {
        folder.counts(&format!("replay t -p lru -s 3B --set admit={flags}"), ["hits"])[0]
    };
    let filters = [
        "all",
        "second-request",
        "size --set admit-limit=2",
        "probability --set admit-prob=0",
        "tinylfu",
    ];
    assert_eq!(filters.map(hits), [3, 1, 3, 0, 3]);
    assert_eq!(folder.counts("replay t -p lru -s 3B --set admit=tinylfu", ["evictions"]), [0]);
}

/// FIFO, or a policy that always names object 0.
struct Own(std::collections::VecDeque<u32>, bool);

impl Policy for Own {
    fn hit(&mut self, _: &Request) {}

    fn evict(&mut self, _: &Request) -> u32 {
        if self.1 { self.0.pop_front().unwrap() } else { 0 }
    }

    fn insert(&mut self, request: &Request) {
        self.0.push_back(request.id());
    }

    fn remove(&mut self, request: &Request) {
        self.0.retain(|&id| id != request.id());
    }
}

#[test]
fn a_policy_of_ones_own_runs_like_a_built_in_one() {
    let trace = Trace::generate(
        "zipf",
        &[("requests", "5k"), ("write-share", "0.2"), ("sizes", "uniform:1:9")],
        1,
    )
    .unwrap();
    let replay = Replay::new().custom_policy("own", |_| Own([].into(), true)).policies(["fifo"]);
    let rows = replay.sizes(["300B"]).run(&trace).unwrap();
    assert!(
        rows[0].get("policy").as_str() == Some("own")
            && rows[0].fields().skip(3).eq(rows[1].fields().skip(3))
    );
}

#[test]
#[should_panic(expected = "evicted object 0, which is not cached")]
fn one_that_evicts_what_is_not_cached_is_stopped() {
    let trace = Trace::generate("scan", &[("requests", "9")], 1).unwrap();
    drop(Replay::new().custom_policy("own", |_| Own([].into(), false)).sizes([2]).run(&trace));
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

/// Short traces never fill a line of victims or a cohort of deadlines.
#[test]
fn long_traces_with_few_and_many_ttls_equal_the_twins() {
    let mut below = draws(7);
    for (ttls, in_bytes) in [(1, false), (3, true), (500, true)] {
        let events: Vec<_> = (0..9000)
            .map(|at| Event {
                key: below(2500).min(below(2500)),
                op: [Op::Delete, Op::Write, Op::Write]
                    .get(below(20) as usize)
                    .copied()
                    .unwrap_or(Op::Read),
                size: below(5),
                second: at / 6 + u64::from(at > 7000) * below(3),
                ttl_s: Some(900 - below(ttls) * 850 / ttls).filter(|_| below(9) > 0),
            })
            .collect();
        let rules =
            Rules { capacity: if in_bytes { 2400 } else { 1150 }, in_bytes, writes: "allocate" };
        check_policies(&["fifo", "lru", "sieve"], &events, rules, 0.3);
    }
}
