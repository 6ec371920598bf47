//! `--by`: who hits and who misses in one shared cache.

use std::collections::BTreeMap;

use missratio::Op;
use proptest::prelude::*;

use crate::policies::{capacities, events, steady};
use crate::support::{Folder, seeded};
use crate::twin::cache::{Event, Rules, replay};

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn groups_equal_the_twins_hits_sorted_by_hand(events in events(true), capacity in capacities()) {
        let events = steady(events);
        let word = |event: &Event| format!("{:?}", event.op).to_lowercase();
        let line = |event: &Event| format!(" / p{}:{},{},{},c{}", event.key % 3, event.key, word(event), 1 << (2 * event.size), event.second % 4);
        let folder = Folder::with(&format!("key,op,size,client{}", events.iter().map(line).collect::<String>()));
        let hits = replay("lru", &events, Rules { capacity, in_bytes: false, writes: "allocate" }).hits;
        for by in ["client", "op", "size", "prefix"] {
            let mut expected = BTreeMap::<String, [u64; 2]>::new();
            for (event, &hit) in events.iter().filter(|event| event.op != Op::Delete).zip(&hits) {
                let counts = expected.entry(match by {
                    "client" => format!("c{}", event.second % 4),
                    "op" => word(event),
                    "size" => format!("up to {}", ["64 B", "64 B", "64 B", "256 B", "1 KiB", "4 KiB", "16 KiB"][event.size as usize - 1]),
                    _ => format!("p{}", event.key % 3),
                }).or_default();
                *counts = [counts[0] + 1, counts[1] + u64::from(hit)];
            }
            let rows = folder.rows(&format!("replay t --columns key=key,op=op,size=size,client=client -p lru -s {capacity} --by {by}"));
            let found = rows.iter().map(|row| (row["group"].as_str().unwrap().to_owned(), ["requests", "hits"].map(|field| row[field].as_u64().unwrap())));
            prop_assert_eq!(found.collect::<BTreeMap<_, _>>(), expected);
        }
    }
}

#[test]
fn a_scan_costs_the_lookups_half_their_hits() {
    let folder = Folder::with(
        "key,caller / h,get / 1,scan / h,get / 2,scan / 3,scan / h,get / 4,scan / h,get",
    );
    let rows = folder.rows("replay t -p lru -s 2 --by client");
    assert!(rows[0]["group"] == "get" && rows[0]["hit_ratio"] == 0.5 && rows[1]["hits"] == 0);
    let table = folder.ok("replay t -p lru -s 2 --by client");
    assert!(
        table.lines().any(|line| line.split_whitespace().eq(["get", "4", "50.00%"])),
        "{table}"
    );
    folder.fails("replay t --by size", 1, &["no sizes to group by", "--columns size="]);
    folder.fails("replay t -p rcp --by op", 2, &["--by works in the cache model"]);
}

#[test]
fn the_smallest_of_very_many_groups_are_one() {
    let lines: String = (0..1500).map(|client| format!(" / k,c{client}")).collect();
    let rows = Folder::with(&format!("key,client{lines} / k,c1499"))
        .rows("replay t -p lru -s 1 --by client");
    assert!(
        rows[0]["group"] == "c1499"
            && rows[1000]["group"] == "(others)"
            && rows[1000]["requests"] == 500
    );
}
