//! What all models have in common: three measures, sizes in bytes, and one table.

use missratio::{Op, Record, Replay, Trace};

use crate::support::{Folder, int, real};

const CARD: &str =
    "lru,dpl,lpl,1-lru,1-dpl,lru-cfp,gray,cf,ts,scc,sgc,gcore,rqt,occ-uts,utsm-arm,cbl,o2pl,rcp";

fn sample(name: &str) -> String {
    format!("{}/traces/{name}", env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn a_replay_of_several_models_opens_with_a_full_table() {
    for name in ["web.csv", "nginx.log.gz"] {
        let text = Folder::new()
            .ok(&format!("replay {} -s 10% -p {CARD} --format markdown", sample(name)));
        let table = text
            .lines()
            .skip_while(|line| !line.starts_with('|'))
            .take_while(|line| line.starts_with('|'));
        let rows: Vec<Vec<&str>> = table
            .skip(2)
            .map(|line| line.trim_matches('|').split('|').map(str::trim).collect())
            .collect();
        assert_eq!(rows.iter().map(|row| row[1]).collect::<Vec<_>>().join(","), CARD);
        assert!(rows.iter().all(|row| row.len() == 6
            && row[2..].iter().all(|cell| cell.starts_with(|c: char| c.is_ascii_digit()))));
        let marks = |model: &str| {
            rows.iter().filter(|row| row[0] == model && row[4].ends_with('*')).count()
        };
        assert!(marks("broadcast") == 1 && marks("mobile") == 0, "{text}");
        assert!(
            text.contains("lru is also a baseline in the broadcast model")
                && text.contains("In mobile a request is")
        );
    }
}

#[test]
fn the_three_measures_follow_from_each_models_own() {
    let flags =
        [("requests", "2k"), ("objects", "300"), ("sizes", "uniform:1:9"), ("write-share", "0.2")];
    let trace = Trace::generate("zipf", &flags, 1).unwrap();
    for (policy, model, latency, factor, bytes) in [
        ("cf", "broadcast", "mean_response", 4096.0 * 8.0 / 1e5, "received_bytes"),
        ("dpl", "cluster", "mean_response_ms", 0.1, "network_bytes"),
        ("ts", "mobile", "mean_response_ms", 1.0, "total_bytes"),
        ("occ-uts", "broadcast-txn", "mean_response_ms", 0.1, "network_bytes"),
        ("rcp", "client-server", "mean_response_ms", 0.1, "network_bytes"),
        ("lru", "cache", "misses", 0.0, "origin_bytes"),
        ("lru", "tiers", "misses", 0.0, "origin_bytes"),
    ] {
        let row =
            &Replay::new().policies([policy]).model(model).sizes([30]).run(&trace).unwrap()[0];
        let is_near = |field, expected: f64| (real(row, field) / expected - 1.0).abs() < 1e-9;
        assert!(
            factor == 0.0 || is_near("mean_latency_ms", real(row, latency) * factor),
            "{model}"
        );
        assert!(is_near("bytes_per_request", real(row, bytes) / real(row, "requests")), "{model}");
    }
    let bound = &Replay::new().policies(["bound"]).sizes([30]).run(&trace).unwrap()[0];
    let hits = real(bound, "hit_ratio");
    assert!((real(bound, "mean_latency_ms") - (0.1 * hits + 10.0 * (1.0 - hits))).abs() < 1e-9);
}

#[test]
fn a_size_in_bytes_is_so_many_pages_and_the_traces_sizes_are_owned_up_to() {
    let trace = Trace::open(sample("web.csv")).unwrap();
    for (policy, pages) in [("cf", 16), ("dpl", 16), ("rcp", 16), ("ts", 256), ("occ-uts", 256)] {
        let report = Replay::new()
            .policies([policy])
            .sizes(["64KiB".to_owned(), pages.to_string()])
            .report(&trace)
            .unwrap();
        assert!(
            report.rows()[0] == report.rows()[1] && int(&report.rows()[0], "cache_size") == pages
        );
        let said = report.warnings().join(" ");
        assert!(
            said.contains(&format!("64 KiB holds {pages} objects"))
                && said.contains("leaves aside the trace's own sizes"),
            "{said}"
        );
    }
}

#[test]
fn one_models_error_names_it_and_keeps_the_other_rows() {
    let write = |key| {
        let mut record = Record::new(key % 7u64);
        record.op = Op::Write;
        record
    };
    let trace = Trace::from_records("t", (0..50).map(write)).unwrap();
    let replay = Replay::new().policies(["ts", "cf", "scc", "rcp"]).sizes([3]);
    let report = replay.report(&trace).unwrap();
    assert_eq!(
        report.rows().iter().map(|row| row.get("policy").to_string()).collect::<Vec<_>>(),
        ["cf", "rcp"]
    );
    assert!(
        report.failures().len() == 2
            && report.failures()[0]
                .to_string()
                .starts_with("the mobile model: t: the trace has no reads")
    );
    assert!(replay.run(&trace).is_err() && Replay::new().policies(["ts"]).report(&trace).is_err());
}

/// Each tie is explained, and what the explanation names ends both.
#[test]
fn a_tie_for_want_of_work_names_the_setting_that_ends_it() {
    let folder = Folder::new();
    folder.ok("generate zipf --objects 200 --requests 2k --rate 0.5 -o reads.mrt");
    folder.ok("generate transactions --clients 1 --transactions 100 -o alone.mrt");
    for (command, words, cure) in [
        (
            "reads.mrt -p ts,scc -s 50",
            "lower sleep-after, and period or window",
            "--set sleep-after=1s --set period=1s --set window=1",
        ),
        ("alone.mrt -p cbl,rcp -s 50", "--set clients=10", "--set clients=10"),
        ("alone.mrt -p occ-uts,utsm-arm -s 50", "--set clients=10", "--set clients=10"),
        ("alone.mrt -p lru,1-lru -s 50", "--set clients=10", "--set clients=10"),
        ("reads.mrt -p lru,lix -s 50", "--set disks=", "--set disks=50x2+150x1"),
    ] {
        let [before, after] =
            ["", cure].map(|flags| folder.unfolded(format!("replay {command} {flags}").trim()));
        assert!(
            before.contains(words) && !after.contains(words) && !after.contains("the policies tie"),
            "{before}\n{after}"
        );
    }
    assert!(folder.unfolded("replay reads.mrt -p lru,dpl -s 9").contains("no page is dirty"));
    assert!(folder.unfolded("replay reads.mrt -p cbl,rcp -s 9").contains("no writes"));
    assert!(folder.unfolded("replay reads.mrt -p cf,gray -s 200").contains("lower -s"));
}
