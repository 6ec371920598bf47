//! Replacement and validation together: the broadcast with a scheme, and the clients' caches under any policy.

use missratio::{Op, Record, Replay, Row, Trace};
use proptest::prelude::*;

use crate::support::{Folder, int, listed, real, seeded};
use crate::twin::broadcast::Setup;
use crate::twin::validation::{Event, PAGE_BYTES, Reports, Totals, UPLINK_BYTES_A_SECOND, replay};

const SCHEMES: [&str; 5] = ["ts", "scc", "sgc", "gcore", "rqt"];
const OWN_POLICIES: [&str; 5] = ["cf", "gray", "lru-cfp", "pix", "lix"];

fn trace_of(events: &[Event]) -> Trace {
    let records = events.iter().map(|&(ms, op, page, client)| {
        let mut record = Record::new(page as u64);
        (record.op, record.time_ns, record.client) =
            (op, Some(ms as u64 * 1_000_000), Some((client as u64).into()));
        record
    });
    Trace::from_records("t", records).unwrap()
}

/// Every page is written at the start, so that all are in the trace. Half seconds make ties and edges the rule.
fn events(pages: usize) -> impl Strategy<Value = Vec<Event>> {
    let ops =
        [&[Op::Read; 8][..], &[Op::Write; 4], &[Op::Disconnect, Op::Disconnect, Op::Reconnect]]
            .concat();
    let gap = prop_oneof![3 => 0..4usize, 4 => 0..60usize, 1 => 0..400usize];
    let event = (gap, prop::sample::select(ops), 0..pages, 0..pages, prop::bool::weighted(0.15));
    prop::collection::vec(event, 1..120).prop_map(move |drawn| {
        let (mut events, mut now): (Vec<Event>, _) =
            ((0..pages).map(|page| (0, Op::Write, page, 0)).collect(), 0);
        for (gap, op, a, b, client) in drawn {
            now += 500 * gap;
            events.push((now, op, a.min(b), client.into()));
        }
        events.extend([(now, Op::Disconnect, 0, 0), (now, Op::Read, 0, 0)]);
        events
    })
}

fn programs_and_events() -> impl Strategy<Value = (Vec<(usize, usize)>, Vec<Event>)> {
    let disks = prop_oneof![
        2 => (1..31usize).prop_map(|pages| vec![(pages, 1)]),
        1 => prop::collection::vec((1..10usize, 1..4usize), 2..4),
    ];
    disks
        .prop_flat_map(|disks| (Just(disks.clone()), events(disks.iter().map(|disk| disk.0).sum())))
}

fn broadcast(disks: &[(usize, usize)], reports: &Reports) -> Replay {
    let program: Vec<_> =
        disks.iter().map(|(pages, frequency)| format!("{pages}x{frequency}")).collect();
    Replay::new()
        .model("broadcast")
        .set("disks", [program.join("+")])
        .set("page-size", [PAGE_BYTES])
        .set("bandwidth", [PAGE_BYTES])
        .set("uplink", [UPLINK_BYTES_A_SECOND])
        .set("validation", [reports.scheme])
        .set("period", [format!("{}ms", reports.period)])
        .set("window", [reports.window])
        .set("history", [reports.history])
        .set("group-size", [reports.group_size])
}

fn reports() -> impl Strategy<Value = (&'static str, usize, usize, usize)> {
    (
        prop::sample::select(&SCHEMES),
        (16..40usize).prop_map(|halves| 500 * halves),
        1..4usize,
        1..9usize,
    )
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn every_policy_and_scheme_equals_the_twin(
        (disks, events) in programs_and_events(),
        (scheme, period, window, history) in reports(),
        think in 0..4usize,
        slots in prop_oneof![4 => 0..9usize, 1 => 0..32usize],
        x in prop::sample::select(&[1.0, 1.5, 2.0, 4.0]),
    ) {
        let (trace, reports) = (trace_of(&events), Reports { scheme, period, window, history, group_size: 3 });
        let run = broadcast(&disks, &reports).set("think", [think]).set("x", [x]).sizes([slots]);
        for row in run.policies(OWN_POLICIES).policies(["lru"]).run(&trace).unwrap() {
            let policy = row.get("policy").as_str().unwrap();
            let [hits, prefetches, validations, validation_bytes] =
                ["hits", "prefetches", "validations", "validation_bytes"].map(|field| int(&row, field) as usize);
            let response = (real(&row, "mean_response") * real(&row, "requests")).round() as usize;
            let expected = replay(policy, &events, &Setup { disks: &disks, think, slots, x }, &reports);
            prop_assert_eq!(Totals { hits, response, prefetches, validations, validation_bytes }, expected, "{}", policy);
        }
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn no_policy_answers_from_a_stale_copy(
        (disks, events) in programs_and_events(), (scheme, period, window, history) in reports(), slots in 0..12usize,
    ) {
        let (trace, reports) = (trace_of(&events), Reports { scheme, period, window, history, group_size: 3 });
        let on_air = broadcast(&disks, &reports).policies(["all"]);
        let mobile = Replay::new().policies([scheme]).set("replacement", listed("policy"));
        let mobile = mobile.set("period", [format!("{period}ms")]).set("window", [window]);
        for row in [on_air, mobile].into_iter().flat_map(|run| run.sizes([slots]).run(&trace).unwrap()) {
            prop_assert_eq!(int(&row, "stale_reads"), 0, "{:?}", row);
        }
    }
}

fn column(rows: &[Row], field: &str) -> Vec<u64> {
    rows.iter().map(|row| int(row, field)).collect()
}

#[test]
fn with_no_update_and_no_sleep_a_client_hits_as_a_plain_cache_does() {
    let trace = Trace::generate("zipf", &[("requests", "3k"), ("objects", "400")], 1).unwrap();
    let hits = |run: Replay| column(&run.sizes([50]).run(&trace).unwrap(), "hits");
    let (general, all) = (Replay::new().policies(listed("policy")), listed("policy"));
    let expected = hits(general.clone());
    assert_eq!(hits(general.model("broadcast").set("validation", ["rqt"])), expected);
    assert_eq!(hits(Replay::new().policies(["ts"]).set("replacement", &all)), expected);
    for protocol in ["occ-uts", "cbl", "rcp"] {
        let alone =
            Replay::new().policies([protocol]).set("clients", [1]).set("transaction-size", [1]);
        assert_eq!(hits(alone.set("replacement", &all)), expected, "{protocol}");
    }
}

/// LRU-K with K = 1 is LRU, and it goes through the engine while `lru` does not.
#[test]
fn an_invalidation_reaches_the_policy_of_a_clients_cache() {
    let transactions =
        Trace::generate("transactions", &[("transactions", "300"), ("pages", "400")], 1).unwrap();
    let flags = [("queries", "3k"), ("clients", "3"), ("objects", "300"), ("update-rate", "0.1")];
    let mobile = Trace::generate("mobile", &flags, 1).unwrap();
    for (trace, policies) in
        [(&mobile, &SCHEMES[..]), (&transactions, &["occ-uts", "utsm-arm", "cbl", "o2pl", "rcp"])]
    {
        let run = Replay::new()
            .policies(policies)
            .sizes([30])
            .set("replacement", ["lru", "lru-k:k=1", "mru"]);
        for rows in run.run(trace).unwrap().chunks(3) {
            let [lru, same, other] = [0, 1, 2].map(|at| {
                ["hits", "mean_latency_ms", "bytes_per_request"].map(|field| real(&rows[at], field))
            });
            assert!(
                lru == same && lru != other,
                "{:?}: {lru:?} {same:?} {other:?}",
                rows[0].get("policy")
            );
        }
    }
}

#[test]
fn the_locking_protocols_are_serializable_under_any_replacement() {
    let trace =
        Trace::generate("transactions", &[("transactions", "60"), ("pages", "100")], 1).unwrap();
    let run =
        Replay::new().policies(["cbl", "o2pl", "rcp:read-only=validate", "occ-uts"]).sizes([0, 12]);
    let rows = run.set("replacement", listed("policy")).run(&trace).unwrap();
    assert!(rows.iter().all(|row| int(row, "violations") == 0 && int(row, "commits") == 60));
}

/// 100 pages of 1 kB go out in 100 s. Each report of 2 kB takes 2 of every 10 s.
#[test]
fn reports_lengthen_the_cycle() {
    let folder = Folder::new();
    folder.ok("generate uniform --objects 100 --requests 4k --rate 0.005 -o u.mrt");
    let flags = "-p cf -s 0 --set page-size=1kB --set bandwidth=1kB/s --set period=10s --set timestamp-size=2kB";
    let rows = folder.rows(&format!("replay u.mrt {flags} --set validation=none,ts"));
    let [alone, shared] = [0, 1].map(|at| rows[at]["mean_miss_delay"].as_f64().unwrap());
    assert!((alone - 51.0).abs() < 2.0 && (shared / alone - 1.25).abs() < 0.05, "{alone} {shared}");
}

#[test]
fn the_settings_of_validation_wait_for_it() {
    let folder = Folder::new();
    folder.ok("generate mobile --queries 200 --objects 100 -o m.mrt");
    folder.fails("replay m.mrt -p cf --set period=5s", 2, &["period", "only with validation"]);
    folder.fails(
        "replay m.mrt -p cf --set validation=lru",
        2,
        &["one of none, ts, scc, sgc, gcore, rqt"],
    );
    folder.fails("replay m.mrt -p ts --set replacement=cf", 2, &["replacement=cf"]);
    let jammed =
        folder.run("replay m.mrt -p cf -s 5 --set validation=ts --set bandwidth=1B/s", b"");
    assert!(String::from_utf8_lossy(&jammed.stderr).contains("over half the period"));
    assert_eq!(folder.rows("replay m.mrt -p cf,ts -s 5 --set period=5s,9s").len(), 3);
}
