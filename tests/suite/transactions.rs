//! The two transactional models: serializability under contention, and their papers' claims.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use missratio::{Op, Replay, Row, Trace};
use proptest::prelude::*;

use crate::support::{Folder, int, real, seeded};

const SAFE: [&str; 5] = ["cbl", "o2pl", "rcp:read-only=validate", "occ-uts", "utsm-arm"];

fn one_of(values: &'static [&'static str]) -> impl Strategy<Value = &'static str> {
    prop::sample::select(values)
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn safe_protocols_commit_everything_serializably_at_high_contention(
        seed: u64, pages in one_of(&["4", "6", "20"]), clients in one_of(&["2", "5", "16"]),
        length in one_of(&["1", "2", "4"]), writes in one_of(&["0.1", "0.4", "1"]), size in 0..5u64,
        bandwidth in one_of(&["20kB/s", "1MB/s", "1GB/s"]), disk in one_of(&["0", "20"]),
        pause in one_of(&["0", "3", "100"]), interval in one_of(&["1ms", "1s"]), period in one_of(&["50ms", "1s", "20s"]),
        regrouped: bool, deadlocks in one_of(&["published", "periodic", "at-once"]),
        priority in one_of(&["messages", "none"]), think in one_of(&["0", "2s"]),
    ) {
        let flags = [("transactions", "80"), ("pages", pages), ("clients", clients), ("transaction-size", length), ("write-prob", writes)];
        let mut trace = Trace::generate("transactions", &flags, seed).unwrap();
        if regrouped {
            // Runs of five requests have blind writes and repeated pages.
            trace = Trace::from_records("t", trace.records().map(|mut r| { r.transaction = None; r })).unwrap();
        }
        let mut run = Replay::new().policies(SAFE).sizes([size]).seed(seed).threads(1).set("transaction-size", [5]);
        for (name, value) in [("bandwidth", bandwidth), ("disk-time", disk), ("operation-gap", pause), ("operation-time", pause), ("deadlock-interval", interval), ("period", period), ("deadlocks", deadlocks), ("cpu-priority", priority), ("think-time", think)] {
            run = run.set(name, [value]);
        }
        let rows = run.run(&trace).unwrap();
        for row in &rows {
            prop_assert_eq!(int(row, "violations"), 0, "{:?}", row);
            prop_assert_eq!(int(row, "requests"), trace.requests());
            prop_assert_eq!(int(row, "commits"), if regrouped { int(&rows[0], "commits") } else { 80 });
            let causes = ["deadlock_aborts", "invalidation_aborts", "validation_aborts"].map(|f| int(row, f));
            prop_assert_eq!(causes.iter().sum::<u64>(), int(row, "aborts"));
        }
    }
}

/// One transaction for each client, written as `a` (read), `A` (write) and `.` (a page of its own).
fn scenario(scripts: &[&str]) -> Folder {
    let lines = scripts.iter().enumerate().flat_map(|(client, script)| {
        script.char_indices().map(move |(at, step)| {
            let key = if step == '.' {
                format!("own{client}-{at}")
            } else {
                step.to_lowercase().to_string()
            };
            format!(" / {key},{},{client},1", if step.is_uppercase() { "write" } else { "read" })
        })
    });
    Folder::with(&format!("key,op,client,txn{}", lines.collect::<String>()))
}

#[test]
fn the_published_rcp_lets_a_read_only_transaction_close_a_cycle() {
    let folder = scenario(&["a....................X", "AZ", ".......zx"]);
    let rows = folder.rows("replay t -p rcp,rcp:read-only=validate,cbl,o2pl -s 100");
    assert_eq!(rows.iter().map(|row| &row["violations"]).collect::<Vec<_>>(), [3, 0, 0, 0]);
    let cycle = r#"T23 wrote the "z" that T25 read; T25 read "x" before T1 overwrote it; T1 read "a" before T23 overwrote it"#;
    assert_eq!(rows[0]["cycle"], cycle);
    assert_eq!(rows[1]["validation_aborts"], 1);
    assert!(folder.ok("replay t -p rcp -s 100").contains("rcp at 100 is not serializable: T23"));
}

#[test]
fn rcp_shifts_a_stale_reader_back_even_if_the_page_was_evicted_under_it() {
    for size in [100, 1] {
        let args = format!("replay t -p rcp -s {size}");
        assert_eq!(scenario(&["a..........B", "A"]).counts(&args, ["commits", "aborts"]), [2, 0]);
        assert_eq!(scenario(&["a..........A", "A"]).counts(&args, ["invalidation_aborts"]), [1]);
        assert_eq!(scenario(&["a..........b", "AB"]).counts(&args, ["invalidation_aborts"]), [1]);
    }
}

#[test]
fn a_commit_request_that_crosses_an_invalidation_is_refused() {
    let counts = scenario(&["A", "A"])
        .counts("replay t -p rcp --set disk-time=0", ["validation_aborts", "violations"]);
    assert_eq!(counts, [1, 0]);
}

#[test]
#[ignore = "runs a million transactions under each protocol"]
fn safe_protocols_commit_a_million_transactions_serializably() {
    for seed in 0..10u64 {
        let pages = ["30", "300"][seed as usize % 2];
        let flags = [
            ("transactions", "100k"),
            ("pages", pages),
            ("clients", "6"),
            ("transaction-size", "3"),
            ("write-prob", "0.3"),
        ];
        let trace = Trace::generate("transactions", &flags, seed).unwrap();
        let run =
            Replay::new().policies(SAFE).sizes([2 + 3 * seed]).seed(seed).set("think-time", ["5s"]);
        let rules = if seed < 8 { "published" } else { "at-once" };
        for row in run.set("deadlocks", [rules]).run(&trace).unwrap() {
            assert_eq!([int(&row, "commits"), int(&row, "violations")], [100_000, 0], "{row:?}");
            assert!(int(&row, "aborts") > 1000, "{row:?}");
        }
    }
}

/// The mean response in seconds, when two transactions deadlock and searches are 5 s apart.
fn seconds_to_resolve(scripts: [&str; 2], policy: &str, rules: &str) -> u64 {
    let settings = format!("--set deadlock-interval=5s --set deadlocks={rules}");
    let row = &scenario(&scripts).rows(&format!("replay t -p {policy} -s 100 {settings}"))[0];
    assert_eq!([&row["commits"], &row["violations"]], [2, 0]);
    assert!(row["deadlock_aborts"].as_u64() >= Some(1), "{row}");
    row["mean_response_ms"].as_f64().unwrap() as u64 / 1000
}

#[test]
fn each_rule_ends_its_own_kind_of_deadlock_before_the_next_search() {
    let (crossed, same_page) = (["a...B", "b...A"], ["A...", "A......"]);
    let waits = |scripts, policy| {
        ["periodic", "published", "at-once"].map(|rules| seconds_to_resolve(scripts, policy, rules))
    };
    assert_eq!(waits(crossed, "cbl"), [5, 0, 0]);
    assert_eq!(waits(crossed, "o2pl"), [5, 5, 0]);
    assert_eq!(waits(same_page, "o2pl"), [5, 0, 0]);
    // Here the page is written only after the callback has come.
    assert_eq!(waits(["A...", "a.......A"], "o2pl"), [5, 0, 0]);
}

#[test]
fn o2pl_transactions_do_not_abort_each_other_for_ever() {
    let flags = [("clients", "5"), ("transactions-per-client", "1000")];
    let trace = Trace::generate("transactions", &flags, 1).unwrap();
    let run = Replay::new().policies(["o2pl"]).sizes([62]).set("max-restarts", [1000]);
    assert_eq!(int(&run.run(&trace).unwrap()[0], "commits"), 5000);
}

#[test]
fn the_papers_hit_ratio_counts_the_reads_of_every_attempt_and_no_writes() {
    // The first client reads three pages, is aborted, and finds two of them still cached.
    let folder = Folder::with(
        "key,op,client,txn / a,r,0,1 / b,r,0,1 / c,r,0,1 / a,w,0,1 / a,r,1,1 / a,w,1,1",
    );
    let row = &folder.rows("replay t -p rcp -s 9")[0];
    assert_eq!([&row["aborts"], &row["hits"], &row["requests"]], [1, 2, 6]);
    assert_eq!(row["attempt_hit_ratio"], 2.0 / 7.0);
}

#[test]
fn rates_leave_out_the_drain_and_counts_do_not() {
    let trace = Trace::generate("affinity", &[("transactions", "3000")], 1).unwrap();
    let run = Replay::new().policies(["1-dpl"]).sizes([512]).set("drain", ["skip", "count"]);
    let rows = run.run(&trace).unwrap();
    assert!(["hits", "commits", "disk_reads"].iter().all(|f| int(&rows[0], f) == int(&rows[1], f)));
    assert_eq!(real(&rows[0], "mean_concurrency"), 400.0);
    assert!(real(&rows[1], "mean_concurrency") < 395.0);
}

#[test]
fn think_time_adds_to_a_clients_cycle() {
    let flags = [("clients", "1"), ("transactions", "2000"), ("transaction-size", "1")];
    let trace = Trace::generate("transactions", &flags, 1).unwrap();
    let run = Replay::new().policies(["occ-uts"]).sizes([9]).set("think-time", ["100s"]);
    let row = &run.run(&trace).unwrap()[0];
    let thought = 1.0 / real(row, "throughput") - real(row, "mean_response_ms") / 1000.0;
    assert!((95.0..105.0).contains(&thought), "{thought}");
}

#[test]
fn messages_follow_the_protocols() {
    // Two fetches and a commit. CBL also asks before it writes; OCC-UTS hears back in a report.
    let rows = scenario(&["aB"]).rows("replay t -p cbl,o2pl,rcp,occ-uts -s 9");
    assert_eq!(
        rows.iter().map(|row| &row["messages_per_commit"]).collect::<Vec<_>>(),
        [8.0, 6.0, 6.0, 5.0]
    );
    assert_eq!(
        [&rows[1]["uplink_bytes"], &rows[3]["uplink_bytes"]],
        [3 * 256 + 4096, 2 * 8 + 8 + 2 * 16 + 264]
    );
}

#[test]
fn utsm_arm_takes_values_from_reports_and_refetches_what_changes_often() {
    // Client 0 reads a, and again two transactions later. Client 1 writes it in between.
    let folder =
        Folder::with("key,op,client,txn / a,r,0,1 / b,r,0,2 / a,r,0,3 / c,r,1,1 / a,w,1,2");
    let rows = folder.rows("replay t -p occ-uts,utsm-arm,utsm-arm:alpha=0.1 -s 9");
    assert_eq!(rows.iter().map(|row| &row["hits"]).collect::<Vec<_>>(), [0, 1, 0]);
}

#[test]
fn a_livelock_ends_with_a_message_and_the_other_rows_are_kept() {
    let folder = Folder::new();
    folder.ok("generate transactions --clients 25 --transactions 500 -o t.mrt");
    let output =
        folder.run("replay t.mrt -p rcp -s 50 --set max-restarts=3,100k --format csv", b"");
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(
        stderr.contains("rcp max-restarts=3 at size 50: livelock")
            && stderr.contains("1 job of 2 failed")
    );
    assert_eq!((output.status.code(), stdout.lines().count()), (Some(1), 2));
}

#[test]
fn a_transaction_reads_distinct_pages_and_writes_a_fifth_of_them() {
    let trace = Trace::generate("transactions", &[("transactions", "500")], 1).unwrap();
    let records: Vec<_> = trace.records().collect();
    for transaction in records.chunk_by(|a, b| a.client == b.client) {
        assert_eq!(
            transaction.iter().map(|r| r.key.to_string()).collect::<BTreeSet<_>>().len(),
            20
        );
        assert!(
            transaction.windows(2).all(|pair| pair[1].op == Op::Read || pair[0].key == pair[1].key)
        );
    }
    assert!((11_850..12_150).contains(&records.len()));
}

const CLIENTS: [u64; 6] = [1, 5, 10, 15, 20, 25];

/// By number of clients: cbl, o2pl, rcp, occ-uts and utsm-arm, each at 5% and then at 25%.
static SWEEP: LazyLock<[Vec<Row>; 6]> = LazyLock::new(|| {
    CLIENTS.map(|clients| {
        let (clients, transactions) = (clients.to_string(), (clients * 80).max(500).to_string());
        let trace = Trace::generate(
            "transactions",
            &[("clients", &clients), ("transactions", &transactions)],
            1,
        );
        let run =
            Replay::new().policies(["cbl", "o2pl", "rcp", "occ-uts", "utsm-arm"]).sizes([62, 312]);
        run.run(&trace.unwrap()).unwrap()
    })
});

/// For each number of clients and cache size, a field of the five protocols.
fn points(field: &str) -> impl Iterator<Item = (u64, usize, [f64; 5])> {
    let point = move |at: usize, size| {
        (CLIENTS[at], size, std::array::from_fn(|p| real(&SWEEP[at][2 * p + size], field)))
    };
    (0..CLIENTS.len()).flat_map(move |at| [point(at, 0), point(at, 1)])
}

#[test]
fn claim_rcp_has_the_most_throughput_but_o2pl_falls_below_cbl() {
    for (clients, _, [cbl, o2pl, rcp, ..]) in points("throughput") {
        assert!(rcp > o2pl.max(cbl) && (o2pl > cbl) == (clients == 1), "{clients}");
    }
}

#[test]
fn claim_aborts_are_not_lowest_under_o2pl_but_under_rcp_from_ten_clients_on() {
    for (clients, _, [cbl, o2pl, rcp, ..]) in points("abort_ratio") {
        assert!(clients < 10 || rcp < cbl.min(o2pl) - 0.02, "{clients}");
    }
}

#[test]
fn claim_cbl_sends_the_most_messages() {
    assert!(points("messages_per_commit").all(|(_, _, [cbl, o2pl, rcp, ..])| cbl > rcp.max(o2pl)));
}

#[test]
fn claim_with_the_small_cache_cbl_and_rcp_peak_near_five_clients() {
    let peak = |protocol: usize| {
        let small = points("throughput").filter(|point| point.1 == 0);
        small.max_by(|a, b| a.2[protocol].total_cmp(&b.2[protocol])).unwrap().0
    };
    assert!([peak(0), peak(1)] == [5, 1] && [5, 10].contains(&peak(2)));
}

#[test]
fn claim_utsm_arm_aborts_no_less_than_occ_uts_at_about_the_same_uplink_traffic() {
    assert!(points("abort_ratio").all(|(_, _, [.., occ, utsm])| (utsm - occ).abs() < 0.03));
    assert!(points("uplink_bytes").all(|(_, _, [.., occ, utsm])| (utsm / occ - 1.0).abs() < 0.12));
}

#[test]
fn claim_aborts_grow_with_the_number_of_clients() {
    for (protocol, size) in (0..10).map(|at| (at / 2, at % 2)) {
        let ratios =
            points("abort_ratio").filter(|point| point.1 == size).map(|point| point.2[protocol]);
        assert!(ratios.is_sorted_by(|fewer, more| fewer < more));
    }
}

#[test]
fn a_client_with_pages_of_its_own_favours_them_and_writes_no_shared_private_page() {
    for (access, own) in [("client-hot", 50), ("private", 25)] {
        let flags = [("access", access), ("transaction-size", "1"), ("transactions", "20k")];
        let trace = Trace::generate("transactions", &flags, 1).unwrap();
        let (mut hot, mut written_elsewhere) = (0, 0);
        for record in trace.records() {
            let [page, client] = [record.key.to_string(), record.client.unwrap().to_string()]
                .map(|text| text.parse::<u64>().unwrap());
            hot += u32::from(record.op == Op::Read && page / own == client);
            written_elsewhere += u32::from(record.op == Op::Write && page / own != client);
            assert!(access != "private" || page / own == client || page >= 625);
        }
        assert!(
            hot.abs_diff(16_000) < 250 && (written_elsewhere == 0) == (access == "private"),
            "{hot}"
        );
    }
    let crowded = Trace::generate("transactions", &[("access", "private"), ("clients", "26")], 1);
    assert!(crowded.unwrap_err().to_string().contains("raise pages"));
}

#[test]
fn an_abort_that_drops_its_writes_costs_fetches_and_stays_serializable() {
    let trace = Trace::generate("transactions", &[("transactions", "300")], 1).unwrap();
    let run = Replay::new().policies(["cbl", "o2pl", "rcp:read-only=validate"]).sizes([62]);
    for rows in run.set("aborted-writes", ["restore", "drop"]).run(&trace).unwrap().chunks(2) {
        assert!(real(&rows[1], "attempt_hit_ratio") < real(&rows[0], "attempt_hit_ratio"));
        assert_eq!(int(&rows[1], "violations"), 0);
        assert_eq!(real(&rows[1], "aborts_per_commit"), real(&rows[1], "aborts") / 300.0);
    }
}

#[test]
fn the_usual_deadlock_rules_have_their_old_name_too() {
    let trace = Trace::generate("transactions", &[("transactions", "100")], 1).unwrap();
    let run = Replay::new().policies(["cbl", "o2pl"]).sizes([62]);
    let rates = |run: Replay| {
        run.run(&trace).unwrap().iter().map(|row| real(row, "throughput")).collect::<Vec<_>>()
    };
    let [new, old, other] = ["per-protocol", "published", "periodic"]
        .map(|name| rates(run.clone().set("deadlocks", [name])));
    assert!(new == old && new == rates(run) && new != other);
}

/// With `alpha` at 0, every cached object is fetched again before it is read.
#[test]
fn figure_6_counts_commit_requests_and_refetches() {
    let trace = Trace::generate("transactions", &[("transactions", "100")], 1).unwrap();
    let rows =
        Replay::new().policies(["occ-uts", "utsm-arm:alpha=0"]).sizes([312]).run(&trace).unwrap();
    for row in &rows {
        assert_eq!(int(row, "commit_requests"), 100 + int(row, "validation_aborts"));
        let sent = real(row, "commit_requests") + real(row, "refetches");
        assert_eq!(real(row, "consistency_messages_per_commit"), sent / 100.0);
    }
    assert!(int(&rows[0], "refetches") == 0 && int(&rows[1], "refetches") > 100);
}
