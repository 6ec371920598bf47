//! What version 1 of each format stored must open, whole, in every later release. These fixtures are
//! never made again.

use std::path::{Path, PathBuf};

use missratio::Trace;
use serde_json::Value;

use crate::support::Folder;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v1").join(name)
}

#[test]
fn a_version_1_trace_with_every_section_opens() {
    let [stored, source] =
        ["every-column.mrt", "every-column.csv"].map(|name| Trace::open(fixture(name)).unwrap());
    assert!(stored.records().eq(source.records()) && stored.records().count() == 10);
    let bytes = std::fs::read(fixture("every-column.mrt")).unwrap();
    assert_eq!(bytes[8..16], [1, 0, 0, 0, 14, 0, 0, 0], "the version, and the number of sections");
    let rows = [&stored, &source]
        .map(|trace| missratio::Replay::new().policies(["belady"]).sizes([1]).run(trace).unwrap());
    assert!(rows[0][0].fields().skip(1).eq(rows[1][0].fields().skip(1)));
}

#[test]
fn a_version_1_results_folder_opens() {
    let folder = Folder::new();
    for table in ["means", "claims"] {
        let output = folder
            .command(&format!("merge --format json --rows {table}"))
            .arg(fixture("results"))
            .output()
            .unwrap();
        let [rows, expected]: [Vec<Value>; 2] =
            [output.stdout, std::fs::read(fixture(&format!("{table}.json"))).unwrap()]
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
        .arg(fixture("experiment.toml"))
        .output()
        .unwrap();
    let rows: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap();
    assert!(output.status.success() && rows.len() == 6);
}
