//! The models of real servers, on cases that can be worked out by hand. `tools/tests` has them beside the servers.

use missratio::{Op, Record, Replay, Trace};
use proptest::prelude::*;

use crate::support::{Folder, draws, int, real, seeded};

const SERVERS: [&str; 6] = [
    "redis",
    "redis:policy=volatile-ttl",
    "valkey:policy=allkeys-lfu",
    "memcached",
    "nginx",
    "varnish",
];

/// A table of `time,key,size` and any `more` columns.
fn table(more: &str, rows: impl IntoIterator<Item = String>) -> Folder {
    Folder::with(&format!(
        "time,key,size{more}\n{}",
        rows.into_iter().collect::<Vec<_>>().join("\n")
    ))
}

fn hits(folder: &Folder, policy: &str, size: &str) -> u64 {
    folder.counts(&format!("replay t -p {policy} -s {size}"), ["hits"])[0]
}

fn trace_of(steps: &[(u64, u64, u8, u64, u64)]) -> Trace {
    let records = steps.iter().map(|&(time_ns, key, op, size, ttl_ms)| {
        let op = [Op::Read, Op::Read, Op::Read, Op::Write, Op::Delete, Op::Renew][op as usize];
        let mut record = Record::new(key);
        (record.op, record.size, record.time_ns, record.ttl_ms) =
            (op, Some(size), Some(time_ns), Some(ttl_ms));
        record
    });
    Trace::from_records("t", records.chain([Record::new(0)])).unwrap()
}

#[test]
fn varnish_without_its_own_ways_is_lru() {
    let mut draw = draws(1);
    let steps: Vec<_> = (0..20_000)
        .map(|at| (at * 1_000_000, draw(500), draw(5) as u8))
        .map(|(time, key, op)| (time, key, op, 100 + key * 7, 0))
        .collect();
    let plain = "varnish:overhead=0:lru-interval=0:nuke-limit=9999";
    let rows = Replay::new()
        .policies(["lru", plain, "varnish"])
        .sizes(["200kB"])
        .run(&trace_of(&steps))
        .unwrap();
    assert_eq!(
        ["hits", "evictions"].map(|field| int(&rows[0], field)),
        ["hits", "evictions"].map(|field| int(&rows[1], field))
    );
    assert!(int(&rows[2], "hits") < int(&rows[0], "hits"));
}

#[test]
fn varnish_moves_an_object_every_two_seconds_and_serves_it_in_its_grace() {
    let order = |hit_at: &str| {
        table(
            "",
            ["0.1,a,648", "0.2,b,648", &format!("{hit_at},a,648"), "5,c,648", "6,a,648"]
                .map(String::from),
        )
    };
    assert_eq!(
        [hits(&order("1"), "varnish", "2000B"), hits(&order("3"), "varnish", "2000B")],
        [1, 2]
    );
    let stale = table(",ttl", ["0.1,a,9,5", "14,a,9,5", "28,a,9,5", "44,a,9,5"].map(String::from));
    assert_eq!([hits(&stale, "varnish", "1MB"), hits(&stale, "varnish:grace=0", "1MB")], [2, 0]);
    let brief = table(",ttl", ["0.1,a,900,5", "0.2,b,900,5", "0.3,a,900,5"].map(String::from));
    assert_eq!([hits(&brief, "varnish", "2kB"), hits(&brief, "varnish:grace=4", "2kB")], [0, 1]);
}

#[test]
fn nginx_deletes_only_when_its_manager_wakes() {
    // Each file takes two blocks, and the manager deletes until there is less than max_size.
    let twice = |again: f64| {
        table(
            "",
            [0.1, again].into_iter().flat_map(|time| {
                (0..5).rev().map(move |key| {
                    format!("{time},{},3600", if time > 1.0 { key } else { 4 - key })
                })
            }),
        )
    };
    assert_eq!(
        [
            hits(&twice(9.0), "nginx", "24KiB"),
            hits(&twice(11.0), "nginx", "24KiB"),
            hits(&twice(11.0), "nginx", "25KiB")
        ],
        [5, 2, 3]
    );
    assert_eq!(
        [
            hits(&twice(500.0), "nginx", "1MB"),
            hits(&twice(700.0), "nginx", "1MB"),
            hits(&twice(9.0), "nginx:min-uses=2", "1MB")
        ],
        [5, 0, 0]
    );
}

#[test]
fn lifetimes_follow_from_when_nginx_found_copies_expired() {
    let status = |second: u64| {
        if second == 0 {
            "MISS"
        } else if second.is_multiple_of(4) {
            "EXPIRED"
        } else {
            "HIT"
        }
    };
    let folder = table(
        ",upstream_cache_status",
        (0..40).map(|second| format!("{second},/a,9,{}", status(second))),
    );
    assert_eq!(
        [hits(&folder, "nginx", "1MB"), hits(&folder, "nginx --set ttl-factor=3", "1MB")],
        [30, 36]
    );
}

#[test]
fn a_class_of_memcached_evicts_only_its_own_items() {
    // Two of the large ones fit a page, and the small ones' page is never touched.
    let rows = ["s", "a", "b", "c", "a", "s"]
        .iter()
        .enumerate()
        .map(|(at, key)| format!("0.{at}1,{key},{}", if *key == "s" { 10 } else { 500_000 }));
    let folder = table("", rows);
    assert_eq!([hits(&folder, "memcached", "2MiB"), hits(&folder, "memcached", "3MiB")], [1, 2]);
    assert_eq!(
        hits(&table("", ["0.1,a,2000000", "0.2,a,2000000"].map(String::from)), "memcached", "1GiB"),
        0
    );
}

#[test]
fn memcached_moves_pages_to_the_class_that_needs_them() {
    let old = (0..16).map(|key| format!("0.5,old{key},500000"));
    let folder = table(
        "",
        old.chain((0..3000).map(|at| format!("{}.5,new{},300000", 1 + at / 10, at % 12))),
    );
    assert_eq!(hits(&folder, "memcached:automove=off", "8MiB"), 0);
    assert!(hits(&folder, "memcached", "8MiB") > 2500);
}

#[test]
fn redis_charges_each_key_what_jemalloc_gives_it() {
    // An entry of 32, a key of 8, an object of 16 and a string of 112; and 8 for each of the table's 1,024 slots.
    let folder = table("", (0..2).flat_map(|_| (1000..2000).map(|key| format!("0.5,{key},100"))));
    let limit = |keys: u64| format!("{}B", 1_050_000 + 168 * keys + 8 * 1020);
    assert_eq!(
        [900, 999].map(|keys| hits(&folder, "redis:policy=noeviction", &limit(keys))),
        [901, 1000]
    );
    assert!(
        folder
            .unfolded(&format!("replay t -p redis:policy=volatile-lru -s {}", limit(900)))
            .contains("finds nothing to evict")
    );
    assert!(folder.unfolded("replay t -p redis -s 1MB").contains("when it is empty"));
}

/// The log of a Redis that has room for everything, from the read numbered `first` on. A tenth of the keys are `missing`.
fn monitor(first: usize, missing: bool) -> (Folder, f64) {
    let (mut draw, mut stored, mut lines, mut hits) =
        (draws(1), std::collections::BTreeSet::new(), Vec::new(), 0.0);
    for at in 0..6000 {
        let bound = draw(3000) + 1;
        let (key, start) = (draw(bound), format!("{}.{:03}000 [0 c]", at / 1000, at % 1000));
        let is_filled = !(missing && key % 10 == 0) && stored.insert(key);
        if at >= first {
            hits += f64::from(stored.contains(&key) && !is_filled);
            lines.push(format!("{start} \"GET\" \"k:{key}\""));
            lines.extend(is_filled.then(|| format!("{start} \"SET\" \"k:{key}\" \"value\"")));
        }
    }
    (Folder::with(&lines.join("\n")), hits / (6000 - first) as f64)
}

#[test]
fn a_key_that_is_never_written_exists_only_if_the_cache_was_warm() {
    for (first, missing, words) in [(0, true, "count as misses"), (3000, false, "was warm")] {
        let (folder, truth) = monitor(first, missing);
        let row = &folder.rows("replay t -p redis -s 1GB")[0];
        assert_eq!(
            [&row["hit_ratio"], &row["recorded_hit_ratio"]]
                .map(|ratio| (ratio.as_f64().unwrap() - truth).abs() < 1e-9),
            [true; 2],
            "{row} {truth}"
        );
        assert!(folder.unfolded("replay t -p redis -s 1GB").contains(words));
    }
    let (folder, _) = monitor(0, true);
    assert!(hits(&folder, "redis:unwritten=exist", "1GB") > hits(&folder, "redis", "1GB"));
}

#[test]
fn a_collection_costs_more_than_its_bytes_and_a_mrt_keeps_that() {
    let log = |command: &str| {
        let fields: String =
            (0..20).map(|field| format!(" \"f{field:02}\" \"{}\"", "v".repeat(97))).collect();
        let rest = if command == "HSET" { fields } else { format!(" \"{}\"", "v".repeat(2000)) };
        Folder::with(
            &(0..500)
                .map(|key| format!("1.5 [0 c] \"{command}\" \"{key}\"{rest}"))
                .collect::<Vec<_>>()
                .join("\n"),
        )
    };
    let evictions = |folder: &Folder, file| {
        folder.counts(&format!("replay {file} -p redis -s 2200kB"), ["evictions"])[0]
    };
    let hashes = log("HSET");
    hashes.ok("convert t -o t.mrt");
    assert!(evictions(&log("SET"), "t") == 0 && evictions(&hashes, "t") > 100);
    assert_eq!(evictions(&hashes, "t.mrt"), evictions(&hashes, "t"));
}

#[test]
fn the_largest_size_of_a_curve_holds_everything() {
    let twice = |keys: usize, line: &dyn Fn(usize) -> String| {
        (0..2 * keys).map(|at| line(at % keys)).collect::<Vec<_>>()
    };
    let many_clients =
        twice(400, &|key| format!("1.5 [0 10.0.0.1:{key}] \"SET\" \"k{key}\" \"v\""));
    for (policy, folder) in [
        ("redis", Folder::with(&many_clients.join("\n"))),
        ("valkey", table("", twice(4000, &|key| format!("0.5,{}{key},10", "k".repeat(900))))),
        ("memcached", table("", twice(500, &|key| format!("0.5,{key},530000")))),
        ("varnish:start=warm", table("", (0..900).map(|key| format!("0.5,{key},1000")))),
    ] {
        let largest = &folder.rows(&format!("curve t -p {policy}")).pop().unwrap()["cache_size"];
        let counts = |size: &str| {
            folder.counts(&format!("replay t -p {policy} -s {size}"), ["hits", "evictions"])
        };
        assert_eq!(counts(&format!("{largest}B")), counts("1TB"), "{policy}");
    }
}

#[test]
fn a_server_runs_on_any_trace_or_says_why_not() {
    let folder = Folder::with("a / b / a");
    let said = folder.unfolded("replay t -p redis,memcached,nginx,varnish -s 64MiB");
    assert!(
        said.contains("no sizes")
            && said.contains("no times")
            && said.matches("33.33%").count() == 4,
        "{said}"
    );
    assert_eq!(
        folder.rows("replay t -p redis --set policy=allkeys-lfu -s 9MB")[0]["maxmemory-policy"],
        "allkeys-lfu"
    );
    assert_eq!(
        folder.rows("curve t -p varnish --target-hit-ratio 0.3")[0]["cache_size"],
        2 * (1024 + 352)
    );
    folder.fails("replay t -p redis -s 1000", 2, &["in bytes"]);
    folder.fails("replay t -p redis --sample 0.1", 2, &["--sample"]);
    folder.fails("replay t -p nginx --set admit=tinylfu", 2, &["min-uses"]);
    folder.fails("replay t -p nginx:unwritten=exist", 2, &["would change nothing"]);
    folder.fails("replay t -p lru --set ttl-factor=2", 2, &["nothing expires"]);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn no_size_hits_more_than_one_that_holds_everything(
        steps in prop::collection::vec((prop_oneof![9 => 0..200_000_000_000u64, 1 => any::<u64>()], 0..30u64, 0..6u8, prop_oneof![0..900_000u64, 0..1u64 << 50]), 1..300),
        size in 0..8_000_000u64,
        start in prop::sample::select(&["cold", "warm"][..]),
    ) {
        let with_ttls = |factor| trace_of(&steps.iter().map(|&(time, key, op, size)| (time, key, op, size, factor * key * 999)).collect::<Vec<_>>());
        let replay = Replay::new().policies(SERVERS).set("start", [start]).sizes([format!("{size}B"), format!("{}B", 1u64 << 60)]);
        prop_assert_eq!(replay.run(&with_ttls(1)).unwrap().len(), 2 * SERVERS.len());
        for rows in replay.run(&with_ttls(0)).unwrap().chunks(2) {
            prop_assert!(real(&rows[0], "hit_ratio") <= real(&rows[1], "hit_ratio"), "{rows:?}");
        }
    }
}
