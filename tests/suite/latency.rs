//! Fetches in flight, recorded latencies, percentiles, and the policies that aim at latency.

use missratio::{Op, Replay, Row};
use proptest::prelude::*;

use crate::policies::{capacities, events, size_of, steady};
use crate::support::{Folder, int, listed, real, seeded};
use crate::twin::cache::{Event, Rules, replay, trace_of};
use crate::twin::flights::{Flights, Origin};

fn in_flight(
    events: &[Event],
    rules: Rules,
    origin: Origin,
    policy: &str,
    more: &[(&str, String)],
) -> Row {
    let mut run =
        Replay::new().policies([policy]).sizes([size_of(rules)]).set("writes", [rules.writes]);
    run = run.set("in-flight", [if origin.coalesces { "coalesce" } else { "duplicate" }]);
    run = run.set("hit-latency", [0]).set("miss-latency", [format!("{}s", origin.latency)]);
    more.iter()
        .fold(run, |run, (name, value)| run.set(name, [value]))
        .run(&trace_of(events))
        .unwrap()
        .remove(0)
}

fn agree(row: &Row, mut twin: Flights) {
    let counts = ["hits", "delayed_hits", "evictions"].map(|field| int(row, field));
    assert_eq!(counts, [twin.hits, twin.delayed_hits, twin.evictions], "{row:?}");
    twin.waits.resize(int(row, "requests") as usize, 0.0);
    twin.waits.sort_by(f64::total_cmp);
    let percentile = |percent: usize| twin.waits[(twin.waits.len() * percent).div_ceil(100) - 1];
    let mean = twin.waits.iter().sum::<f64>() / twin.waits.len() as f64;
    for (field, seconds) in [
        ("mean_latency_ms", mean),
        ("p50_latency_ms", percentile(50)),
        ("p99_latency_ms", percentile(99)),
    ] {
        assert!(
            (real(row, field) - 1000.0 * seconds).abs() <= 0.51 * seconds + 1e-3,
            "{field} is not {seconds} s: {row:?}"
        );
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn fetches_in_flight_equal_the_twin(
        mut events in events(true), capacity in capacities(), in_bytes: bool, coalesces: bool, is_mad: bool,
        latency in 0..30u32, ttl in prop_oneof![1..60u64, Just(1_000_000)],
    ) {
        events.iter_mut().for_each(|event| event.ttl_s = None);
        let rules = Rules { capacity, in_bytes, writes: "invalidate" };
        let origin = Origin { latency: latency.into(), bytes_a_second: f64::INFINITY, coalesces };
        let more: Vec<_> = (ttl < 60).then(|| ("ttl", ttl.to_string())).into_iter().collect();
        let row = in_flight(&events, rules, origin, if is_mad { "lru-mad" } else { "lru" }, &more);
        agree(&row, Flights::replay(&events, rules, origin, is_mad, ttl));
    }

    #[test]
    fn fetches_share_the_link_as_in_the_twin(events in events(true), capacity in capacities(), coalesces: bool, rate in 200..9000u32) {
        // Uneven figures, so that no two transfers end together and none at a request.
        let mut events = steady(events);
        events.iter_mut().for_each(|event| event.size = 1009 + 97 * event.key * event.key % 1801);
        let rules = Rules { capacity: 500 * capacity, in_bytes: true, writes: "invalidate" };
        let origin = Origin { latency: 2.731997, bytes_a_second: rate.into(), coalesces };
        let row = in_flight(&events, rules, origin, "lru", &[("origin-bandwidth", format!("{rate}B/s"))]);
        agree(&row, Flights::replay(&events, rules, origin, false, 1_000_000));
    }

    #[test]
    fn fetches_that_take_no_time_change_nothing(events in events(true), capacity in capacities(), in_bytes: bool) {
        let (events, rules) = (steady(events), Rules { capacity, in_bytes, writes: "allocate" });
        let run = Replay::new().policies(["all"]).sizes([size_of(rules)]).set("miss-latency", [0]).threads(1);
        for pair in run.set("in-flight", ["none", "coalesce"]).run(&trace_of(&events)).unwrap().chunks(2) {
            let counts = |row: &Row| ["hits", "evictions", "write_backs", "written_bytes"].map(|field| int(row, field));
            // An object arrives as the next record comes, which shortens the distances that this policy weighs.
            let minds_distance = pair[0].get("policy").as_str() == Some("belady-size");
            prop_assert!(minds_distance || counts(&pair[0]) == counts(&pair[1]), "{:?}", pair);
        }
    }

    #[test]
    fn the_origins_peak_equals_the_twin(events in events(true), capacity in capacities(), crowding in 1..200u64) {
        let mut events = steady(events);
        events.iter_mut().for_each(|event| event.second /= crowding);
        let rules = Rules { capacity, in_bytes: true, writes: "allocate" };
        let row = &Replay::new().policies(["lru"]).sizes([size_of(rules)]).run(&trace_of(&events)).unwrap()[0];
        prop_assert_eq!(Some(int(row, "peak_origin_bytes_per_s")), replay("lru", &events, rules).fetched.into_values().max());
    }

    #[test]
    fn a_read_that_shows_a_new_size_is_a_delete_and_a_miss(events in events(true), capacity in capacities(), in_bytes: bool) {
        let (mut sizes, mut plain) = (std::collections::BTreeMap::new(), Vec::new());
        let events: Vec<_> = events.iter().map(|&event| Event { size: event.size % 3 + 1, ttl_s: None, ..event }).collect();
        for &event in &events {
            if event.op != Op::Delete && sizes.insert(event.key, event.size).is_some_and(|old| old != event.size) && event.op == Op::Read {
                plain.push(Event { op: Op::Delete, ..event });
            }
            plain.push(event);
        }
        let rules = Rules { capacity, in_bytes, writes: "allocate" };
        for policy in ["lru", "s3fifo"] {
            let run = Replay::new().policies([policy]).sizes([size_of(rules)]).set("resized", ["miss"]);
            let hits = replay(policy, &plain, rules).hits.into_iter().filter(|&hit| hit).count();
            prop_assert_eq!(int(&run.run(&trace_of(&events)).unwrap()[0], "hits"), hits as u64);
        }
    }

    #[test]
    fn gdsf_with_recorded_costs_equals_its_definition(events in events(false), capacity in 1..40u64) {
        let (mut text, mut cached, mut clock, mut hits) = ("key,size,latency_ms".to_owned(), Vec::<(u64, f64, f64)>::new(), 0.0, 0);
        let size = |key: u64| 1 + key % 7;
        for Event { key, .. } in events {
            text += &format!(" / {key},{},{}", size(key), 1 + key * key % 50);
            let before = cached.iter().position(|entry| entry.0 == key).map(|at| cached.remove(at).1);
            hits += u64::from(before.is_some());
            while size(key) <= capacity && cached.iter().map(|entry| size(entry.0)).sum::<u64>() + size(key) > capacity {
                let lowest = (0..cached.len()).min_by(|&a, &b| cached[a].2.total_cmp(&cached[b].2));
                clock = cached.remove(lowest.unwrap()).2;
            }
            let count = before.unwrap_or(0.0) + 1.0;
            let priority = clock + count * (1e6 * (1 + key * key % 50) as f64) / size(key) as f64;
            cached.extend((size(key) <= capacity).then_some((key, count, priority)));
        }
        let args = format!("replay t --columns key=key,size=size,latency=latency_ms -p gdsf:cost=latency -s {capacity}B --set miss-latency=recorded");
        prop_assert_eq!(Folder::with(&text).counts(&args, ["hits"]), [hits]);
    }
}

fn burst() -> Folder {
    Folder::with(&format!(
        "time_ms,key,size{} / 1000,k,10",
        (0..8).map(|at| format!(" / {},k,10", 10 * at)).collect::<String>()
    ))
}

#[test]
fn a_burst_waits_for_one_fetch_or_makes_a_stampede() {
    let rows = burst().rows("replay t -p lru -s 1 --set miss-latency=250 --set hit-latency=0 --set in-flight=none,coalesce,duplicate");
    let fields = [
        "misses",
        "delayed_hits",
        "origin_bytes",
        "written_bytes",
        "p50_latency_ms",
        "p99_latency_ms",
    ];
    let figures: Vec<_> =
        rows.iter().map(|row| fields.map(|field| row[field].as_f64().unwrap() as u64)).collect();
    assert_eq!(
        figures,
        [[1, 0, 10, 10, 0, 250], [1, 7, 10, 10, 210, 250], [8, 0, 80, 10, 250, 250]]
    );
    let means: Vec<_> =
        rows.iter().map(|row| format!("{:.1}", row["mean_latency_ms"].as_f64().unwrap())).collect();
    assert_eq!(means, ["27.8", "191.1", "222.2"]);
}

#[test]
fn a_wait_belongs_to_the_window_of_its_request() {
    let args = "replay t -p lru -s 1 --set miss-latency=250 --set hit-latency=0 --set in-flight=coalesce --warmup 1 --window 4";
    let rows = burst().rows(args);
    assert_eq!([&rows[0]["mean_latency_ms"], &rows[1]["mean_latency_ms"]], [225.0, 142.5]);
}

#[test]
fn each_window_has_its_own_peak_whether_or_not_times_are_in_order() {
    for times in [["0.1", "0.2", "1.1"], ["0.2", "0.1", "1.1"]] {
        let [a, b, c] = times;
        let folder = Folder::with(&format!(
            "time,key,size / {a},a,10 / {b},b,20 / {c},c,25 / 1.2,d,7 / 1.3,d,7 / 2.5,e,5"
        ));
        let rows = folder.rows("replay t -p lru -s 1KB --window 3");
        assert_eq!([0, 1].map(|window| &rows[window]["peak_origin_bytes_per_s"]), [30, 7]);
    }
}

#[test]
fn lru_mad_keeps_the_object_that_delays_most() {
    let folder = Folder::with("time,key / 0,a / 1,a / 2,b / 3,c / 6,a");
    let rows = folder.rows("replay t -p lru,lru-mad -s 2 --set in-flight=coalesce --set miss-latency=3s --set hit-latency=0");
    assert_eq!(
        [&rows[0]["mean_latency_ms"], &rows[1]["mean_latency_ms"]],
        [14e3 / 5.0, 11e3 / 5.0]
    );
}

#[test]
fn a_miss_takes_its_objects_recorded_time_and_never_that_of_a_hit() {
    let folder = Folder::with(
        "key,outcome,latency_ms / a,hit,2 / b,miss,30 / a,miss,100 / c,hit,4 / a,hit,6 / a,hit,8",
    );
    let args = "replay t --columns key=key,outcome=outcome,latency=latency_ms -p lru -s 1 --set miss-latency=recorded";
    let rows = folder.rows(&format!("{args} --set hit-latency=0,recorded"));
    // c was never seen to miss, and gets the median.
    assert_eq!(
        [&rows[0]["mean_latency_ms"], &rows[1]["mean_latency_ms"]],
        [430.0 / 6.0, 438.0 / 6.0]
    );
    assert!(folder.unfolded(args).contains("no miss with a latency for 1 object"));
    burst().fails("replay t --set miss-latency=recorded", 1, &["records the latency of no miss"]);
}

#[test]
fn the_table_shows_percentiles_of_latency_only_where_they_were_asked_about() {
    let plain = burst().unfolded("replay t -p lru,fifo -s 1");
    assert!(plain.contains("mean latency") && !plain.contains("p99"));
    assert!(plain.contains("Latency assumes hit-latency=0.1ms, miss-latency=10ms"));
    let timed = burst()
        .unfolded("replay t -p lru,fifo -s 1 --set in-flight=coalesce --set miss-latency=1s");
    assert!(timed.contains("p99 latency") && timed.contains("delayed hits"));
}

#[test]
fn a_grown_object_can_be_made_a_miss() {
    let folder = Folder::with("key,size / x,100 / x,100 / x,900 / y,500 / x,900");
    let rows = folder.rows("replay t -p lru -s 1000B --set resized=keep,miss");
    assert_eq!([&rows[0]["hits"], &rows[1]["hits"]], [3, 1]);
    assert!(folder.unfolded("replay t -p lru -s 1000B").contains("--set resized=miss"));
}

#[test]
fn what_is_not_modelled_together_is_refused() {
    let folder = burst();
    folder.fails(
        "replay t -p redis -s 9MiB --set in-flight=coalesce",
        2,
        &["redis does not model in-flight"],
    );
    folder.fails(
        "replay t -p lru --sample 0.5 --set in-flight=coalesce",
        2,
        &["leave out --sample"],
    );
    Folder::with("a / b").fails("replay t --set in-flight=coalesce", 1, &["has no times"]);
    let names: Vec<_> = folder
        .rows("replay t -p all -s 1")
        .iter()
        .map(|row| row["policy"].as_str().unwrap().to_owned())
        .collect();
    assert_eq!(names, listed("policy"));
}
