//! Curves, targets, samples, windows and second tiers, each against plain replays.

use missratio::{Op, Record, Replay, Trace};
use proptest::prelude::*;
use serde_json::Value;

use crate::policies::events;
use crate::support::{Folder, draws, int, real, seeded};
use crate::twin::cache::{Event, trace_of};

fn column(rows: &[Value], field: &str) -> Vec<u64> {
    rows.iter()
        .map(|row| row[field].as_u64().unwrap_or_else(|| panic!("no {field} in {row}")))
        .collect()
}

/// Returns how many of the sizes took one pass.
fn assert_equals_replay(folder: &Folder, flags: &str) -> usize {
    let [curve, replay] =
        ["curve", "replay"].map(|command| folder.rows(&format!("{command} t.mrt -p lru {flags}")));
    let counts = |rows: &[Value]| {
        let fields = ["writes", "size_unit", "cache_size", "requests", "hits"];
        let mut counts: Vec<_> =
            rows.iter().map(|row| fields.map(|field| row[field].to_string())).collect();
        counts.sort();
        counts
    };
    assert_eq!(counts(&curve), counts(&replay), "{flags}");
    curve.iter().filter(|row| row["method"] == "one pass").count()
}

/// Takes away the TTLs, and has each read show the size that its object has had since a write or a delete.
fn with_sizes_set_by_writes(events: &mut [Event]) -> &[Event] {
    let mut sizes = std::collections::HashMap::new();
    for event in events.iter_mut() {
        if event.op != Op::Read {
            sizes.insert(event.key, event.size);
        }
        (event.size, event.ttl_s) = (*sizes.entry(event.key).or_insert(event.size), None);
    }
    events
}

#[test]
fn holes_outlast_the_renumbering_of_the_slots() {
    let (folder, mut below) = (Folder::new(), draws(1));
    let events = (0..300_000u64).map(|second| {
        // Stretches of many deletes leave holes that lie deep, and side by side.
        let deletes = if second / 9000 % 2 == 0 { 1 } else { 12 };
        let op = if below(20) < deletes {
            Op::Delete
        } else {
            [Op::Read, Op::Read, Op::Write][below(3) as usize]
        };
        Event {
            key: below(3000).min(below(3000)),
            op,
            size: below(30) * below(30),
            second,
            ttl_s: None,
        }
    });
    trace_of(with_sizes_set_by_writes(&mut events.collect::<Vec<_>>()))
        .save(folder.path("t.mrt"))
        .unwrap();
    let flags = "-s 1,64,700,1500,2500,900B,1%,5%,10%,20%,40% --set writes=allocate,invalidate";
    assert_eq!(assert_equals_replay(&folder, flags), 22);
    assert_eq!(assert_equals_replay(&folder, "-s 700 --set ttl=1h"), 0);
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_curve_equals_a_replay_at_every_size(mut events in events(false), mixed in events(true), warmup in 0..90u32) {
        let folder = Folder::new();
        let sizes = |unit: &str| (0..150).rev().map(|size| format!("{size}{unit}")).collect::<Vec<_>>().join(",");
        let check = |unit| assert_equals_replay(&folder, &format!("-s {} --warmup {warmup}%", sizes(unit)));
        // With TTLs, or reads that show new sizes, LRU is no stack, and the curve must still be right.
        for events in [&mixed, &events] {
            trace_of(events).save(folder.path("t.mrt")).unwrap();
            check(""); check("B");
        }
        events.iter_mut().for_each(|event| event.size = event.key * 7 % 12);
        trace_of(&events).save(folder.path("t.mrt")).unwrap();
        prop_assert_eq!(check(""), 150);
        prop_assert!(check("B") >= 139);
    }

    #[test]
    fn deletes_and_writes_of_new_sizes_take_one_pass_too(mut events in events(true), warmup in 0..90u32) {
        let folder = Folder::new();
        trace_of(with_sizes_set_by_writes(&mut events)).save(folder.path("t.mrt")).unwrap();
        let sizes: Vec<_> = (11..90).flat_map(|size| [format!("{}", size - 11), format!("{size}B")]).collect();
        let flags = format!("-s {} --warmup {warmup}% --set writes=", sizes.join(","));
        prop_assert_eq!(assert_equals_replay(&folder, &(flags.clone() + "allocate,invalidate")), 4 * 79);
        prop_assert!(assert_equals_replay(&folder, &(flags + "ignore")) >= 79);
    }
}

#[test]
fn so_it_does_on_a_trace_long_enough_to_renumber_the_slots() {
    let folder = Folder::new();
    folder.ok("generate zipf --objects 3k --requests 300k --alpha 0.7 --sizes uniform:1:900 --write-share 0.2 -o t.mrt");
    assert_eq!(
        assert_equals_replay(
            &folder,
            "-s 1,63,64,65,1000,2999,9000,900B,1%,40%,100% --warmup 77777"
        ),
        11
    );
    assert_eq!(assert_equals_replay(&folder, "-s 100,10% --set writes=invalidate,ignore"), 4);
    assert_eq!(assert_equals_replay(&folder, "-s 100 --set admit=second-request"), 0);
}

#[test]
fn the_usual_sizes_rise_to_the_footprint_and_are_drawn() {
    let folder = Folder::new();
    folder.ok("generate zipf --objects 3k --requests 30k -o t.mrt");
    let [objects] = folder.counts("stats t.mrt", ["objects"]);
    let sizes = column(&folder.rows("curve t.mrt"), "cache_size");
    assert!(sizes.len() > 20 && sizes.is_sorted_by(|a, b| a < b) && sizes.last() == Some(&objects));
    assert_eq!(
        column(&folder.rows("curve t.mrt --points 5000"), "cache_size"),
        Vec::from_iter(1..=objects)
    );
    let text = folder.ok("curve t.mrt -p lru,belady");
    assert!(
        ["|", "***", "o belady", "(log scale)"].iter().all(|part| text.contains(part)),
        "{text}"
    );
    assert!(text.lines().all(|line| line.chars().count() <= 100));
}

#[test]
fn each_hit_ratio_in_a_table_stands_beside_its_own_size() {
    let folder = Folder::new();
    folder.ok(
        "generate zipf --objects 300 --requests 3k --sizes uniform:100:9000 --rate 100 -o t.mrt",
    );
    let table = |policies: &str| {
        let text = folder.ok(&format!("curve t.mrt -p {policies} --points 5"));
        let lines = text.lines().filter(|line| line.ends_with('%'));
        lines.map(str::to_owned).collect::<Vec<_>>()
    };
    // nginx rounds each object up to whole blocks, so its curve runs over other sizes.
    assert_eq!(table("lru,nginx"), [table("lru"), table("nginx")].concat());
    assert_eq!(table("lru,fifo").len(), 5);
}

#[test]
fn the_target_size_reaches_the_ratio_and_one_less_does_not() {
    let folder = Folder::new();
    for (flags, unit) in [("", ""), (" --sizes uniform:10:900", "B")] {
        folder.ok(&format!("generate zipf --objects 9k --requests 40k -o t.mrt{flags}"));
        for row in folder.rows("curve t.mrt -p lru,s3fifo,belady --target-hit-ratio 70%") {
            let (policy, size) =
                (row["policy"].as_str().unwrap(), row["cache_size"].as_u64().unwrap());
            let hits = column(
                &folder
                    .rows(&format!("replay t.mrt -p {policy} -s {}{unit},{size}{unit}", size - 1)),
                "hits",
            );
            assert!(
                hits[0] < 28_000 && hits[1] >= 28_000 && row["reached"] == true,
                "{row} {hits:?}"
            );
        }
    }
}

#[test]
fn compulsory_misses_can_rule_a_target_out() {
    let folder = Folder::with("a / b / a / b");
    assert_eq!(folder.counts("curve t --target-hit-ratio 0.5", ["cache_size"]), [2]);
    let row = &folder.rows("curve t --target-hit-ratio 0.6")[0];
    assert!(row["cache_size"].is_null() && row["reached"] == false && row["hit_ratio"] == 0.5);
    assert!(folder.ok("curve t --target-hit-ratio 0.6").contains("compulsory misses rule it out"));
    folder.fails("curve t --target-hit-ratio 90", 2, &["up to 1"]);
}

#[test]
fn samples_come_near_the_exact_result_and_say_how_near() {
    let flags = [
        ("objects", "60k"),
        ("requests", "400k"),
        ("alpha", "0.9"),
        ("write-share", "0.2"),
        ("sizes", "uniform:1:99"),
    ];
    let trace = Trace::generate("zipf", &flags, 1).unwrap();
    let replay = Replay::new().policies(["lru", "s3fifo"]).sizes(["5000", "30%"]).warmup("25%");
    for (exact, estimate) in
        replay.run(&trace).unwrap().iter().zip(&replay.sample(0.05).run(&trace).unwrap())
    {
        assert_eq!(
            ["requests", "cache_size"].map(|f| int(exact, f)),
            ["requests", "cache_size"].map(|f| int(estimate, f))
        );
        let gap = |field| (real(exact, field) - real(estimate, field)).abs();
        assert!(
            gap("hit_ratio") < 0.01
                && gap("byte_hit_ratio") < 0.02
                && gap("write_backs") < 0.1 * real(exact, "write_backs"),
            "{estimate:?}"
        );
        assert!(
            (0.0001..0.03).contains(&real(estimate, "hit_ratio_ci95"))
                && real(estimate, "sample") == 0.05
        );
    }
}

#[test]
fn an_estimate_is_marked_and_a_thin_sample_is_warned_of() {
    let folder = Folder::new();
    folder.ok("generate uniform --objects 2k --requests 20k -o t.mrt");
    for command in ["replay", "curve"] {
        let text = folder.ok(&format!("{command} t.mrt -p lru -s 900 --sample 10%"));
        assert!(
            ["estimated", "±", "raise --sample"].iter().all(|part| text.contains(part)),
            "{text}"
        );
    }
    folder.fails("replay t.mrt --sample 0.00001", 1, &["leaves none", "raise --sample"]);
    folder.fails("replay t.mrt -p gray --sample 0.5", 2, &["cache model"]);
    folder.fails("replay t.mrt --sample 0", 2, &["above 0"]);
}

#[test]
fn windows_add_up_to_the_whole_and_skip_idle_time() {
    let folder =
        Folder::with("time,key / 0,a / 1,b / 9,a / 10,a / 8,c / 4000000000,b / 4000000001,c");
    let fields = |flags: &str| {
        let rows = folder.rows(&format!("replay t -p lru -s 2 {flags}"));
        ["window_index", "window_start", "requests", "hits"].map(|field| column(&rows, field))
    };
    assert_eq!(fields("--window 3"), [[0, 1, 2], [0, 3, 6], [3, 3, 1], [1, 1, 1]]);
    assert_eq!(
        fields("--window 10s --time-unit s"),
        [[0, 1, 400_000_000], [0, 3, 5], [3, 2, 2], [1, 1, 1]]
    );
    assert_eq!(fields("--window 50% --warmup 2"), [[0, 1], [2, 5], [3, 2], [2, 1]]);
    assert!(folder.ok("replay t -p lru -s 2 --window 3").contains("42.86%"));
    folder.fails("replay t --window 0", 2, &["--window cannot be"]);
    folder.ok("generate scan --requests 20k -o long.mrt");
    folder.fails("replay long.mrt --window 1", 2, &["over 10,000 windows"]);
    folder.fails("replay long.mrt --window 1s", 1, &["no times"]);
}

#[test]
fn the_next_tier_sees_misses_write_backs_and_deletes() {
    let folder = Folder::with(
        "key,op,size / a,read,1 / a,write,5 / a,read,5 / b,read,2 / b,delete, / b,read,2",
    );
    folder.ok("replay t -p lru -s 1 --misses next.mrt");
    let next = Trace::open(folder.path("next.mrt")).unwrap();
    let spelled =
        |record: Record| format!("{:?} {} {}", record.op, record.key, record.size.unwrap_or(0));
    assert_eq!(
        next.records().map(spelled).collect::<Vec<_>>(),
        ["Read a 1", "Write a 5", "Read b 2", "Delete b 0", "Read b 2"]
    );
    folder.fails("replay t -p lru,arc -s 1 --misses other.mrt", 2, &["one policy"]);

    folder.ok("generate zipf --objects 2k --requests 20k -o z.mrt");
    let misses =
        folder.counts("replay z.mrt -p belady -s 100 --warmup 10% --misses next.csv", ["misses"]);
    assert_eq!(folder.counts("stats next.csv", ["requests"]), misses);
}
