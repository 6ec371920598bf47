//! The bound that holds where objects differ in size.

use std::collections::BTreeMap;

use missratio::{Replay, Row, Trace};
use proptest::prelude::*;

use crate::policies::{capacities, events, steady};
use crate::support::{Folder, int, real, seeded};
use crate::twin::cache::{Event, trace_of};

/// The reuses that fit, the smallest areas first.
fn most_hits(events: &[Event], capacity: u64) -> u64 {
    let area = |(at, event): (usize, &Event)| {
        let gap = events[..at].iter().rev().position(|earlier| earlier.key == event.key)? + 1;
        (event.size <= capacity).then_some(gap as u64 * event.size)
    };
    let mut areas: Vec<u64> = events.iter().enumerate().filter_map(area).collect();
    areas.sort_unstable();
    (1..=areas.len())
        .filter(|&count| areas[..count].iter().sum::<u64>() <= capacity * events.len() as u64)
        .count() as u64
}

/// Belady on single bytes.
fn fewest_missed_bytes(events: &[Event], capacity: u64) -> u64 {
    let (mut cached, mut missed) = (BTreeMap::new(), 0);
    for (at, event) in events.iter().enumerate() {
        let next =
            events[at + 1..].iter().position(|later| later.key == event.key).map(|gap| at + gap);
        for byte in 0..event.size {
            missed += u64::from(cached.remove(&(event.key, byte)).is_none());
            cached.extend(
                next.filter(|_| event.size <= capacity).map(|next| ((event.key, byte), next)),
            );
        }
        while cached.len() as u64 > capacity {
            let last = *cached.iter().max_by_key(|entry| entry.1).unwrap().0;
            cached.remove(&last);
        }
    }
    missed
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_bound_equals_its_definition(events in events(false), capacity in capacities()) {
        let events = steady(events);
        let row = &Replay::new().policies(["bound"]).sizes([format!("{capacity}B")]).run(&trace_of(&events)).unwrap()[0];
        prop_assert_eq!([int(row, "hits"), int(row, "origin_bytes")], [most_hits(&events, capacity), fewest_missed_bytes(&events, capacity)]);
    }

    #[test]
    fn no_policy_passes_the_bound(
        events in prop_oneof![events(false), events(true)], is_steady: bool, capacity in capacities(), unit in prop::sample::select(&["", "B"]),
        writes in prop::sample::select(&["allocate", "invalidate", "ignore"]), warmup in prop::sample::select(&["0", "40%"]),
    ) {
        let trace = trace_of(&if is_steady { steady(events) } else { events });
        let run = Replay::new().policies(["bound", "all", "belady:bypass=true"]).sizes([format!("{capacity}{unit}")]);
        let rows = run.set("writes", [writes]).warmup(warmup).threads(1).run(&trace).unwrap();
        let bytes = |row: &Row| row.get("byte_hit_ratio").as_f64();
        for row in &rows {
            prop_assert!(int(row, "hits") <= int(&rows[0], "hits") && int(row, "requests") == int(&rows[0], "requests"), "{:?}", row);
            prop_assert!(bytes(&rows[0]).is_none_or(|bound| bytes(row) <= Some(bound + 1e-12)), "{:?}", row);
        }
    }
}

#[test]
fn the_report_measures_against_belady_only_where_that_is_a_bound() {
    let folder = Folder::new();
    folder.ok("generate zipf --objects 500 --requests 5k --sizes lognormal:1KiB:2 -o t.mrt");
    let report = |args: &str| folder.unfolded(&format!("replay t.mrt {args}"));
    assert!(report("-p lru,gdsf,belady,bound -s 5%").contains("points below bound"));
    assert!(report("-p lru,gdsf,belady,bound -s 50").contains("points below belady"));
    assert!(!report("-p lru,gdsf,belady -s 5%").contains("points"));
    folder.fails("replay t.mrt -p bound --window 10%", 2, &["whole trace"]);
}

#[test]
fn adaptsize_learns_to_keep_large_objects_out() {
    let flags = [
        ("objects", "50k"),
        ("requests", "300k"),
        ("alpha", "0.7"),
        ("sizes", "lognormal:1KiB:1.5"),
    ];
    let run = Replay::new()
        .policies(["lru"])
        .sizes(["2%"])
        .warmup("50%")
        .set("admit", ["all", "adaptsize"]);
    let rows = run.run(&Trace::generate("zipf", &flags, 1).unwrap()).unwrap();
    // Its first limit, 32 KiB, would let nearly all of these in.
    assert!(real(&rows[1], "hit_ratio") > 1.5 * real(&rows[0], "hit_ratio"), "{rows:?}");
    assert!(5 * int(&rows[1], "written_bytes") < int(&rows[0], "written_bytes"), "{rows:?}");
}
