//! The cluster model against independent figures, queueing laws and its paper's claims.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use missratio::{Key, Op, Replay, Row, Trace};

use crate::support::{Folder, int, real};
use crate::workloads::assert_drawn_from;

const POLICIES: [&str; 5] = ["lru", "dpl", "lpl", "1-lru", "1-dpl"];

fn affinity(flags: &[(&str, &str)]) -> Trace {
    Trace::generate("affinity", &[&[("transactions", "16k")], flags].concat(), 1).unwrap()
}

/// The coherence, the buffer size, and the update probability or `low` for low locality.
type Setting = (&'static str, u64, &'static str);

/// A row for each policy.
static RUNS: LazyLock<BTreeMap<Setting, Vec<Row>>> = LazyLock::new(|| {
    let settings = [
        ("aries-sd", 512, "0"),
        ("aries-sd", 512, "0.3"),
        ("ro-aries", 512, "0"),
        ("ro-aries", 512, "0.3"),
        ("ro-aries", 512, "0.5"),
        ("ro-aries", 256, "0.3"),
        ("ro-aries", 1024, "0.3"),
        ("ro-aries", 1024, "low"),
    ];
    let run = |setting @ (coherence, size, load)| {
        let trace = match load {
            "low" => affinity(&[("locality", "0.3"), ("hot-prob", "0.2")]),
            _ => affinity(&[("update-prob", load)]),
        };
        let replay = Replay::new().policies(POLICIES).sizes([size]).warmup("40%");
        (setting, replay.set("coherence", [coherence]).run(&trace).unwrap())
    };
    settings.map(run).into()
});

fn column(setting: (&str, u64, &str), field: &str) -> [f64; 5] {
    let rows = &RUNS.iter().find(|run| *run.0 == setting).unwrap().1;
    std::array::from_fn(|at| real(&rows[at], field))
}

fn throughputs(coherence: &str, size: u64, load: &str) -> [f64; 5] {
    column((coherence, size, load), "throughput")
}

/// The figures are from an untimed implementation, in which no frame is pinned. At 256 pages that
/// makes a difference, and docs/cluster.md explains it. With few enough clients it vanishes.
#[test]
fn hits_and_victims_agree_with_an_untimed_model() {
    const FIELDS: [&str; 3] = ["local_hit_ratio", "remote_hit_ratio", "dirty_victim_ratio"];
    let gap = |rows: &[Row], expected: [[u8; 3]; 5]| {
        let cells = rows
            .iter()
            .zip(expected)
            .flat_map(|(row, cells)| FIELDS.map(|f| real(row, f)).into_iter().zip(cells));
        cells.map(|(ours, theirs)| (100.0 * ours - f64::from(theirs)).abs()).fold(0.0, f64::max)
    };
    let small = [[42, 18, 36], [50, 24, 16], [52, 13, 38], [46, 23, 29], [49, 27, 14]];
    for (setting, expected) in [
        (
            ("aries-sd", 512, "0.3"),
            [[61, 17, 27], [57, 30, 9], [65, 13, 33], [57, 29, 12], [57, 31, 9]],
        ),
        (("ro-aries", 512, "0"), [[65, 17, 0], [65, 17, 0], [70, 17, 0], [69, 18, 0], [69, 18, 0]]),
        (
            ("ro-aries", 512, "0.3"),
            [[61, 21, 26], [57, 30, 9], [65, 16, 33], [57, 30, 12], [57, 31, 9]],
        ),
    ] {
        assert!(
            gap(&RUNS[&setting], expected) <= 3.0,
            "{setting:?}: {}",
            gap(&RUNS[&setting], expected)
        );
    }
    assert!((3.0..5.0).contains(&gap(&RUNS[&("ro-aries", 256, "0.3")], small)));
    let few = Replay::new()
        .policies(POLICIES)
        .sizes([256])
        .warmup("40%")
        .run(&affinity(&[("clients", "8")]));
    assert!(gap(&few.unwrap(), small) <= 1.5);
}

#[test]
fn claim_1_dpl_is_best_or_tied_except_where_lpl_edges_it_with_no_updates_under_aries_sd() {
    for (setting, rows) in RUNS.iter() {
        let best = rows.iter().map(|row| real(row, "throughput")).fold(0.0, f64::max);
        let is_tied = real(&rows[4], "throughput") > 0.97 * best;
        assert_eq!(is_tied, *setting != ("aries-sd", 512, "0"), "{setting:?}");
    }
}

#[test]
fn claim_1_dpl_comes_near_twice_lru_at_512_pages() {
    let [lru, .., one_dpl] = throughputs("aries-sd", 512, "0.3");
    assert!((1.75..2.0).contains(&(one_dpl / lru)));
}

#[test]
fn claim_dpl_equals_lru_with_no_updates() {
    let [lru, dpl, ..] = throughputs("ro-aries", 512, "0");
    assert_eq!(lru, dpl);
}

#[test]
fn claim_lpl_has_the_most_local_hits_but_falls_below_lru_at_update_one_half() {
    for &setting in RUNS.keys() {
        let local = column(setting, "local_hit_ratio");
        assert!(local.iter().all(|&other| other <= local[2]), "{setting:?}");
    }
    let ([lru, _, lpl, ..], [busy_lru, _, busy_lpl, ..]) =
        ["0.3", "0.5"].map(|u| throughputs("ro-aries", 512, u)).into();
    assert!(lpl > lru && busy_lpl < busy_lru);
}

#[test]
fn claim_ro_aries_is_two_to_three_times_aries_sd_with_no_updates() {
    let [fast, slow] = ["ro-aries", "aries-sd"].map(|coherence| throughputs(coherence, 512, "0"));
    assert!((2..5).all(|at| (2.2..3.0).contains(&(fast[at] / slow[at]))), "{fast:?} {slow:?}");
}

#[test]
fn claim_at_1024_pages_1_dpl_hits_more_than_the_papers_95_percent() {
    assert!(column(("ro-aries", 1024, "0.3"), "hit_ratio")[4] > 0.97);
}

#[test]
fn claim_at_low_locality_the_1_copy_policies_are_over_five_times_lru() {
    let [lru, _, _, one_lru, one_dpl] = throughputs("ro-aries", 1024, "low");
    assert!((5.0..9.0).contains(&(one_lru / lru)) && (5.0..9.0).contains(&(one_dpl / lru)));
}

#[test]
fn the_cluster_obeys_littles_law_and_the_utilisation_law() {
    // The law is exact only where no transaction is still under way at the end.
    let run = Replay::new().policies(["dpl"]).sizes([256]).set("drain", ["count"]);
    let row = &run.run(&affinity(&[("clients", "40")])).unwrap()[0];
    let population = real(row, "throughput") * real(row, "mean_response_ms") / 1000.0;
    assert!((population / real(row, "mean_concurrency") - 1.0).abs() < 0.001);
    assert!((38.0..=40.0).contains(&population), "{population}");
    // With 400 clients the 16 disks are never idle, and an access takes 12.5 ms on average.
    let row = &RUNS[&("ro-aries", 256, "0.3")][0];
    let accesses = (real(row, "disk_reads") + real(row, "disk_writes")) / real(row, "commits");
    assert!((real(row, "throughput") * accesses * 0.0125 / 16.0 - 1.0).abs() < 0.1);
    assert_eq!(row.get("bottleneck").as_str(), Some("disks"));
}

/// Six messages around one lock, one page lock and one read, each at the cost in the paper's table.
#[test]
fn one_miss_takes_the_sum_of_its_costs() {
    let args =
        "replay t -p dpl -s 1 --set coherence=aries-sd --set min-disk-time=7 --set max-disk-time=7";
    let row = &Folder::with("a").rows(args)[0];
    let microseconds = 6.0 * (44.0 + 2.048 + 11.0) + 3.0 * 1.5 + 50.0 + 7000.0 + 50.0;
    assert!(
        (row["mean_response_ms"].as_f64().unwrap() * 1000.0 - microseconds).abs() < 1.0,
        "{row}"
    );
    assert_eq!([&row["messages"], &row["network_bytes"], &row["disk_reads"]], [6, 6 * 256, 1]);
}

#[test]
fn clients_are_routed_to_the_nodes_of_their_cluster() {
    // Each cluster keeps to its own 32 pages, so a node misses each of its clusters' pages once.
    let trace =
        affinity(&[("locality", "1"), ("update-prob", "0"), ("pages", "256"), ("hot-prob", "0.2")]);
    let rows = Replay::new()
        .policies(["lpl"])
        .sizes([64])
        .set("nodes", [4, 8, 16, 40])
        .run(&trace)
        .unwrap();
    let transfers =
        rows.iter().map(|row| (real(row, "remote_hit_ratio") * real(row, "requests")).round());
    assert_eq!(transfers.collect::<Vec<_>>(), [0.0, 0.0, 256.0, 4.0 * 256.0]);
    assert!(rows.iter().all(|row| int(row, "disk_reads") == 256));
}

#[test]
fn nodes_of_one_cluster_share_its_local_pages_also_after_conversion() {
    let folder = Folder::new();
    folder.ok("generate affinity --transactions 1k --pages 512 -o a.mrt");
    folder.ok("convert a.mrt -o b.mrt");
    folder.ok("convert a.mrt -o a.csv");
    let hits = |trace: &str| {
        folder.rows(&format!("replay {trace} -p lpl -s 32 --set nodes=16"))[0]["local_hit_ratio"]
            .as_f64()
    };
    assert_eq!([hits("b.mrt"), hits("a.csv --set clusters=8")], [hits("a.mrt"); 2]);
    assert_ne!(hits("a.csv"), hits("a.mrt"));
}

#[test]
fn the_workload_has_its_locality_its_hot_pages_and_its_sizes() {
    let trace = affinity(&[("pages", "80")]);
    let number = |key: Key| key.to_string().parse::<u64>().unwrap();
    let records: Vec<_> = trace.records().collect();
    let relative =
        records.iter().map(|r| (number(r.key) + 80 - number(r.client.unwrap()) % 8 * 10) % 80);
    let weight = |page: u64| if page < 10 { 0.8 } else { 0.2 / 7.0 } * if page % 10 < 2 { 0.4 } else { 0.025 };
    assert_drawn_from(&relative.collect::<Vec<_>>(), &(0..80).map(weight).collect::<Vec<_>>());
    let sizes =
        records.chunk_by(|a, b| a.client == b.client).map(|records| records.len() as u64 - 9);
    assert_drawn_from(&sizes.collect::<Vec<_>>(), &[1.0; 3]);
    assert_drawn_from(
        &records.iter().map(|r| u64::from(r.op == Op::Write)).collect::<Vec<_>>(),
        &[0.7, 0.3],
    );
}

#[test]
fn policies_of_several_models_give_one_table_each() {
    let folder = Folder::with("a / b / a / c");
    let args = "replay t -p lru,dpl,lpl,1-lru,1-dpl,lru-cfp,gray,cf,arc,rcp -s 2";
    let rows = folder.rows(args);
    let models = rows
        .chunk_by(|a, b| a["model"] == b["model"])
        .map(|rows| (rows[0]["model"].as_str().unwrap(), rows.len()));
    assert_eq!(
        models.collect::<Vec<_>>(),
        [("cluster", 5), ("broadcast", 5), ("client-server", 1)]
    );
    assert_eq!(folder.ok(args).matches(" model, 4 requests").count(), 3);
    folder.fails("replay t -p dpl -s 0", 2, &["at least 1"]);
}
