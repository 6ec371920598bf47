//! Upper caches over a lower one.

use missratio::{Key, Op, Replay, Trace};
use proptest::prelude::*;

use crate::policies::{capacities, events, size_of, steady};
use crate::support::{Folder, int, seeded};
use crate::twin::cache::{Cache, Event, Rules, trace_of};

/// The hits of reads and the bytes written, in the upper caches and in the lower. Requests go to the upper caches in turn.
fn twin(events: &[Event], mut uppers: Vec<Cache>, mut lower: Cache, fill: &str) -> [u64; 4] {
    let (mut hits, mut written) = ([0; 2], [0; 2]);
    let mut request = |tier: usize, cache: &mut Cache, key: u64, is_write: bool| {
        let hit = cache.request(key, 1 + key % 7, is_write, 0);
        let is_stored = cache.cached.contains(&key) || cache.victims.contains(&key);
        written[tier] += if is_stored && (is_write || !hit) { 1 + key % 7 } else { 0 };
        (hit, hit || is_stored)
    };
    for (at, &Event { key, op, .. }) in events.iter().enumerate() {
        let own = at % uppers.len();
        let is_outdated =
            |other: &(usize, &mut Cache)| op == Op::Delete || (op == Op::Write && other.0 != own);
        uppers
            .iter_mut()
            .enumerate()
            .filter(is_outdated)
            .for_each(|other| _ = other.1.drop_copy(key));
        if op == Op::Delete || (op == Op::Write && fill != "misses") {
            lower.drop_copy(key);
        }
        if op == Op::Delete {
            continue;
        }
        let (hit, is_kept) = request(0, &mut uppers[own], key, op == Op::Write);
        hits[0] += u64::from(hit && op == Op::Read);
        if (op == Op::Write || !hit) && (fill == "misses" || lower.cached.contains(&key)) {
            hits[1] += u64::from(request(1, &mut lower, key, op == Op::Write).0 && op == Op::Read);
            _ = fill == "exclusive" && lower.drop_copy(key);
        }
        for victim in
            (!is_kept).then_some(key).into_iter().chain(std::mem::take(&mut uppers[own].victims))
        {
            if fill != "misses" && !lower.cached.contains(&victim) {
                request(1, &mut lower, victim, false);
            }
        }
    }
    [hits[0], hits[1], written[0], written[1]]
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn tiers_equal_the_twin(
        events in events(true), sizes in [capacities(), capacities()], uppers in 1..4usize,
        policies in [prop::sample::select(&["lru", "fifo", "s3fifo", "arc"]), prop::sample::select(&["lru", "fifo", "sieve"])],
        fill in prop::sample::select(&["misses", "victims", "exclusive"]),
    ) {
        let (events, plain) = (steady(events.clone()), trace_of(&steady(events)));
        let records = plain.records().zip(0..).map(|(mut record, at)| { record.client = Some(Key::Number(at % uppers as u64)); record });
        let run = Replay::new().model("tiers").policies([policies[0]]).sizes([format!("{}B", sizes[0])]).set("uppers", [uppers]);
        let run = run.set("lower-policy", [policies[1]]).set("lower-size", [format!("{}B", sizes[1])]).set("lower-fill", [fill]);
        let row = &run.run(&Trace::from_records("t", records).unwrap()).unwrap()[0];
        let caches = (0..uppers).map(|_| Cache::new(policies[0], sizes[0])).collect();
        let expected = twin(&events, caches, Cache::new(policies[1], sizes[1]), fill);
        prop_assert_eq!(["upper_hits", "lower_hits", "upper_written_bytes", "lower_written_bytes"].map(|field| int(row, field)), expected);
    }

    #[test]
    fn two_exclusive_lrus_are_one(events in events(false), upper in 1..12u64, lower in 0..12u64, warmup in prop::sample::select(&["0", "30%"])) {
        let (trace, run) = (trace_of(&events), Replay::new().policies(["lru"]).warmup(warmup));
        let tiers = run.clone().model("tiers").sizes([upper]).set("lower-size", [lower]).set("lower-fill", ["exclusive"]);
        prop_assert_eq!(int(&tiers.run(&trace).unwrap()[0], "hits"), int(&run.sizes([upper + lower]).run(&trace).unwrap()[0], "hits"));
    }

    #[test]
    fn either_tier_alone_is_the_plain_cache(events in events(true), capacity in capacities(), in_bytes: bool) {
        let (trace, size) = (trace_of(&events), size_of(Rules { capacity, in_bytes, writes: "" }));
        let run = Replay::new().policies(["lru", "s3fifo", "belady", "lru-mad"]).set("writes", ["invalidate"]).threads(1);
        let hits = |run: Replay| run.run(&trace).unwrap().iter().map(|row| int(row, "hits")).collect::<Vec<_>>();
        let plain = hits(run.clone().sizes([&size]));
        prop_assert_eq!(&hits(run.clone().model("tiers").sizes([&size]).set("lower-size", [0])), &plain);
        prop_assert_eq!(&hits(run.model("tiers").sizes([0]).set("lower-size", [&size])), &plain);
    }
}

#[test]
fn flash_that_takes_the_victims_of_ram_holds_a_loop_that_neither_could() {
    let lines: String = (0..20).map(|at| format!(" / {},{},100", 3600 * at, at % 4)).collect();
    let folder = Folder::with(&format!("time,key,size{lines}"));
    let rows = folder.rows("replay t --model tiers -p lru -s 200B --set lower-size=300B --set lower-fill=misses,victims");
    assert_eq!(
        [&rows[0]["hits"], &rows[1]["hits"], &rows[0]["lower_written_bytes"]],
        [0, 16, 2000]
    );
    assert!(
        (rows[0]["lower_rewrites_per_day"].as_f64().unwrap() - 2000.0 / 300.0 * 24.0 / 19.0).abs()
            < 1e-9
    );
    folder.fails("replay t --model tiers --set uppers=2", 1, &["no clients to route by"]);
    folder.fails("replay t --model tiers --set lower-policy=lur", 2, &["lru"]);
}

#[test]
fn edges_chosen_by_key_hold_each_object_once() {
    let trace = Trace::generate("zipf", &[("objects", "300"), ("requests", "20k")], 1).unwrap();
    let run = Replay::new().model("tiers").policies(["lru"]).sizes([300]).set("uppers", [4]);
    let rows = run.set("route", ["key", "random"]).run(&trace).unwrap();
    assert_eq!(
        [int(&rows[0], "lower_hits"), int(&rows[0], "misses"), int(&rows[1], "misses")],
        [0, 300, 300]
    );
    assert!((850..=900).contains(&int(&rows[1], "lower_hits")));
}

#[test]
fn a_lower_cache_that_no_request_reaches_is_no_error() {
    let folder = Folder::with("key,op / a,write / a,read");
    let args = "replay t --model tiers -p lru -s 2 --set lower-fill=victims";
    assert_eq!(folder.counts(args, ["upper_hits", "lower_hits", "misses"]), [1, 0, 0]);
}

#[test]
fn an_edge_does_not_keep_a_ttl_that_a_write_elsewhere_took_away() {
    let folder = Folder::with(
        "time,key,op,client,ttl / 0,a,read,x,0 / 1,a,write,y,5 / 2,a,write,y,0 / 3,a,read,x,0 / 20,a,read,x,0",
    );
    let args = "replay t --model tiers -p lru -s 2 --set uppers=2";
    assert_eq!(folder.counts(args, ["upper_hits", "lower_hits"]), [1, 1]);
}
