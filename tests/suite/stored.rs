//! What a release stored must open, whole, in every later one. These fixtures are never made again: `v1` is
//! from version 0.1, and `v0.2` has the sections and the keys that version 0.2 added to the same formats.

use std::path::{Path, PathBuf};

use missratio::Trace;
use serde_json::Value;

use crate::support::Folder;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

#[test]
fn a_version_1_trace_with_every_section_opens() {
    let [stored, source] = ["v1/every-column.mrt", "v1/every-column.csv"]
        .map(|name| Trace::open(fixture(name)).unwrap());
    assert!(stored.records().eq(source.records()) && stored.records().count() == 10);
    let bytes = std::fs::read(fixture("v1/every-column.mrt")).unwrap();
    assert_eq!(bytes[8..16], [1, 0, 0, 0, 14, 0, 0, 0], "the version, and the number of sections");
    let rows = [&stored, &source]
        .map(|trace| missratio::Replay::new().policies(["belady"]).sizes([1]).run(trace).unwrap());
    assert!(rows[0][0].fields().skip(1).eq(rows[1][0].fields().skip(1)));
}

#[test]
fn the_results_folder_of_each_release_opens() {
    let folder = Folder::new();
    for (release, table) in
        ["v1", "v0.2"].into_iter().flat_map(|release| [(release, "means"), (release, "claims")])
    {
        let output = folder
            .command(&format!("merge --format json --rows {table}"))
            .arg(fixture(release).join("results"))
            .output()
            .unwrap();
        let [rows, expected]: [Vec<Value>; 2] =
            [output.stdout, std::fs::read(fixture(&format!("{release}/{table}.json"))).unwrap()]
                .map(|text| serde_json::from_slice(&text).unwrap());
        assert!(output.status.success() && rows.len() == expected.len() && !rows.is_empty());
        for (row, expected) in rows.iter().zip(&expected) {
            assert!(
                expected.as_object().unwrap().iter().all(|(field, value)| row[field] == *value),
                "{row}"
            );
        }
    }
}

#[test]
fn a_version_1_experiment_file_runs() {
    let output = Folder::new()
        .command("run --format json")
        .arg(fixture("v1/experiment.toml"))
        .output()
        .unwrap();
    let rows: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap();
    assert!(output.status.success() && rows.len() == 6);
}

#[test]
fn traces_with_the_sections_of_version_0_2_open() {
    for (source, policy, size) in [
        ("redis.log", "redis", "9MiB"),
        ("web.csv", "lru", "120B"),
        ("prompts.jsonl", "prefix-lru", "2"),
    ] {
        let source = fixture("v0.2").join(source);
        let traces = [source.with_extension("mrt"), source].map(|path| Trace::open(path).unwrap());
        assert!(traces[0].records().eq(traces[1].records()));
        let run = missratio::Replay::new().policies([policy]).sizes([size]);
        let rows = traces.each_ref().map(|trace| run.run(trace).unwrap());
        assert!(rows[0][0].fields().skip(1).eq(rows[1][0].fields().skip(1)));
    }
    let kinds = |name: &str| {
        let bytes = std::fs::read(fixture("v0.2").join(name)).unwrap();
        let directory = &bytes[bytes.len() - 8 - 32 * usize::from(bytes[12])..];
        directory
            .chunks_exact(32)
            .map(|section| section[0])
            .filter(|&kind| kind >= 14)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        ["web.mrt", "redis.mrt", "prompts.mrt"].map(kinds),
        [vec![14, 15], vec![16, 14], vec![17]]
    );
}

#[test]
fn an_expiry_is_read_under_the_name_that_each_release_exported() {
    for name in ["stale", "expired"] {
        let folder = Folder::with(&format!("key,op / a,read / a,{name} / a,read / a,read"));
        assert_eq!(folder.counts("replay t -p lru -s 1", ["requests", "hits"]), [3, 1]);
        assert!(folder.as_csv("").contains("expired"));
    }
}
