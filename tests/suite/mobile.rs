//! The mobile model: small cases worked by hand, its invariants, and independent figures.

use missratio::{Op, Record, Replay, Row, Trace};
use proptest::prelude::*;

use crate::support::{Folder, int, real, seeded};

const SCHEMES: [&str; 5] = ["scc", "gcore", "sgc", "ts", "rqt"];

/// The second, the operation, the key and the client.
type Event = (u64, Op, u64, u64);

fn trace_of(events: &[Event]) -> Trace {
    let records = events.iter().map(|&(second, op, key, client)| {
        let mut record = Record::new(key);
        (record.op, record.time_ns, record.client) =
            (op, Some(second * 1_000_000_000), Some(client.into()));
        record
    });
    Trace::from_records("t", records).unwrap()
}

fn all_schemes() -> Replay {
    Replay::new().policies(SCHEMES)
}

fn hits(rows: &[Row]) -> Vec<u64> {
    rows.iter().map(|row| int(row, "hits")).collect()
}

/// Reports come every 2 seconds and times are whole seconds, so edges and ties are the rule.
fn busy_events() -> impl Strategy<Value = Vec<Event>> {
    let ops = [&[Op::Read; 5][..], &[Op::Write; 3], &[Op::Disconnect, Op::Reconnect]].concat();
    let event = (
        prop::sample::select(&[0, 0, 0, 1, 1, 2, 4, 6, 8]),
        prop::sample::select(ops),
        0..8u64,
        0..2u64,
    );
    prop::collection::vec(event, 1..150).prop_map(|mut events| {
        events.push((1, Op::Read, 0, 0));
        (1..events.len()).for_each(|at| events[at].0 += events[at - 1].0);
        events
    })
}

proptest! {
    #![proptest_config(seeded(500))]

    /// At the lower bandwidths a fetch crosses one report or several.
    #[test]
    fn no_scheme_answers_from_a_stale_copy(
        events in busy_events(), window in 1..4u64, history in 1..8u64, size in 0..10u64,
        bandwidth in prop::sample::select(&["50", "200", "1MB/s"]),
    ) {
        let run = all_schemes().sizes([size]).set("period", [2]).set("window", [window]).set("history", [history]);
        for row in run.set("group-size", [3]).set("bandwidth", [bandwidth]).run(&trace_of(&events)).unwrap() {
            prop_assert_eq!(int(&row, "stale_reads"), 0, "{:?}", row);
            prop_assert_eq!(int(&row, "requests"), events.iter().filter(|e| e.1 == Op::Read).count() as u64);
        }
    }

    /// All fill the same cache, sleep while updates come, and then ask for everything again.
    #[test]
    fn scc_keeps_the_most_then_gcore_then_sgc_then_ts(
        cached in prop::collection::btree_set(0..60u64, 1..30),
        updates in prop::collection::btree_map(100..1150u64, 0..60u64, 0..12),
        sleep in 100..1150u64,
    ) {
        let queries = |second| cached.iter().map(move |&key| (second, Op::Read, key, 0));
        let mut events: Vec<Event> = queries(1).chain([(90, Op::Disconnect, 0, 0)]).collect();
        events.extend(updates.range(..sleep).map(|(&second, &key)| (second, Op::Write, key, 0)));
        events.extend(queries(sleep));
        let rows = all_schemes().set("group-size", [10]).run(&trace_of(&events)).unwrap();
        prop_assert!(hits(&rows)[..4].iter().rev().is_sorted(), "{:?}", hits(&rows));
        let valid = cached.iter().filter(|key| !updates.range(..sleep).any(|update| update.1 == *key)).count() as u64;
        for row in &rows {
            prop_assert_eq!(int(row, "hits") + int(row, "false_invalidations"), valid);
        }
        prop_assert_eq!(int(&rows[0], "hits"), valid);
    }
}

/// Caches 1, 2 and 15, hears the report at 40 s, sleeps, and asks for all three on waking.
fn sleeper(updates: &[(u64, u64)], wakes: u64) -> Vec<Row> {
    let queries = |second| [1, 2, 15].map(|key| (second, Op::Read, key, 0));
    let updates = updates.iter().map(|&(second, key)| (second, Op::Write, key, 0));
    let events: Vec<_> = queries(1)
        .into_iter()
        .chain([(45, Op::Disconnect, 0, 0)])
        .chain(updates)
        .chain(queries(wakes))
        .collect();
    all_schemes().set("group-size", [10]).run(&trace_of(&events)).unwrap()
}

#[test]
fn a_sleep_that_ends_on_the_windows_edge_needs_no_validation() {
    // The report at 240 s covers everything after 40 s.
    let (edge, beyond) = (sleeper(&[(46, 1)], 240), sleeper(&[(46, 1)], 241));
    assert!(edge.iter().all(|row| int(row, "validations") == 0 && int(row, "hits") == 2));
    assert_eq!(hits(&beyond), [2, 1, 1, 0, 2]);
    let bytes = beyond.iter().map(|row| int(row, "validation_bytes"));
    assert_eq!(bytes.collect::<Vec<_>>(), [8 + 24 + 1, 8 + 16 + 1, 8 + 16 + 1, 0, 8 + 24 + 1]);
}

#[test]
fn gcore_spares_a_group_whose_update_is_in_the_report_until_its_history_runs_out() {
    assert_eq!(hits(&sleeper(&[(900, 1)], 1001))[1..3], [2, 1]);
    assert_eq!(hits(&sleeper(&[], 1239))[1..3], [3, 3]);
    assert_eq!(hits(&sleeper(&[], 1241))[1..3], [0, 3]);
}

#[test]
fn a_query_waits_for_the_report_and_then_for_the_channel() {
    let folder = Folder::with("time,key,op / 5,a,get / 40,a,set / 30,a,get");
    let row = &folder.rows("replay t -p ts --set bandwidth=1000")[0];
    // The update at the instant of the second report is in it. The clock does not step back.
    let responses = [15_000.0 + 8.0 + 8.0 + 256.0, 20_000.0 + 24.0 + 8.0 + 256.0];
    assert_eq!(row["mean_response_ms"], (responses[0] + responses[1]) / 2.0);
    let bytes = ["report_bytes", "data_bytes", "uplink_bytes"].map(|field| &row[field]);
    assert_eq!(bytes, [8 + 24 + 24, 2 * 264, 16]);
}

#[test]
fn a_year_between_two_queries_is_a_sleep_with_its_reports_counted() {
    let folder = Folder::with("time,key / 0,a / 31536000,a");
    let rows = folder.rows("replay t -p ts,scc --set period=0.01s --set bandwidth=1MB/s");
    assert_eq!([&rows[0]["hits"], &rows[1]["hits"]], [0, 1]);
    assert_eq!(rows[0]["report_bytes"], 8 * 3_153_600_001u64);
    assert_eq!(folder.counts("replay t -p ts --set sleep-after=400d", ["hits"]), [1]);
}

#[test]
fn a_trace_with_no_times_is_given_a_rate() {
    let (bare, timed) =
        (Folder::with("a / b / a / a"), Folder::with("time,key / 0,a / 10,b / 20,a / 30,a"));
    let fields = ["hits", "report_bytes", "data_bytes"];
    assert_eq!(bare.counts("replay t -p ts", fields), timed.counts("replay t -p ts", fields));
    assert!(bare.unfolded("replay t -p ts").contains("taken to have 0.1 records a second"));
    // A hundred seconds apart, the client sleeps between its queries.
    assert_eq!(bare.counts("replay t -p ts --set request-rate=0.001", ["hits"]), [0]);
    assert!(timed.unfolded("replay t -p ts --set request-rate=5").contains("has no effect"));
    let all = "replay t -p lru,dpl,lpl,1-lru,1-dpl,lru-cfp,gray,cf,rqt,rcp,utsm-arm";
    assert!(bare.rows(all).iter().all(|row| row["requests"] == 4));
}

#[test]
fn bytes_a_query_agree_with_an_independent_implementation() {
    let uniform = [
        ("scc", 1769.0),
        ("sgc:group-size=10", 1449.0),
        ("sgc", 505.0),
        ("sgc:group-size=1000", 287.0),
        ("sgc:group-size=10000", 267.0),
        ("rqt", 279.0),
        ("ts", 264.0),
    ];
    let skewed = [
        ("rqt", 183.0),
        ("ts", 228.0),
        ("sgc", 263.0),
        ("sgc:group-size=1000", 111.0),
        ("sgc:group-size=10000", 163.0),
    ];
    for (hot, expected) in [("0.02", &uniform[..]), ("0.8", &skewed)] {
        let trace = Trace::generate("mobile", &[("hot-query-prob", hot)], 1).unwrap();
        let rows =
            Replay::new().policies(expected.iter().map(|e| e.0)).warmup("25%").run(&trace).unwrap();
        let ours: Vec<f64> =
            rows.iter().map(|row| real(row, "total_bytes") / real(row, "requests")).collect();
        assert!(
            ours.iter().zip(expected).all(|(ours, e)| (ours / e.1 - 1.0).abs() < 0.1),
            "{ours:?}"
        );
        assert_eq!(
            hot == "0.02",
            ours.iter().all(|&bytes| bytes >= ours[ours.len() - 1]),
            "ts is cheapest"
        );
    }
}

#[test]
fn updates_and_disconnections_survive_csv() {
    let folder = Folder::new();
    folder.ok("generate mobile --queries 3k --clients 4 --objects 2k -o m.mrt");
    folder.ok("convert m.mrt -o m.csv");
    folder.ok("convert m.csv -o n.mrt");
    let table = |name: &str| {
        folder.ok(&format!("replay {name} --model mobile --format csv")).replace(name, "")
    };
    assert_eq!(table("m.mrt"), table("n.mrt"));
    let text = String::from_utf8(folder.read("m.csv")).unwrap();
    assert!((250..350).contains(&text.matches(",disconnect,").count()) && text.contains(",write,"));
}
