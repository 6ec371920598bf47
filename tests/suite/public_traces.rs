//! Published results on public traces, which are not part of the project. See docs/testing.md.

use std::collections::BTreeMap;
use std::path::PathBuf;

use missratio::{ImportOptions, Replay, Row, Trace};

use crate::support::{Folder, int, listed, real};

pub fn data(path: &str) -> PathBuf {
    let folder = std::env::var_os("MISSRATIO_DATA");
    let folder = folder.expect("set MISSRATIO_DATA to the folder that holds traces/ and expected/");
    PathBuf::from(folder)
        .join(path)
        .canonicalize()
        .unwrap_or_else(|error| panic!("{path}: {error}"))
}

type Line = BTreeMap<String, String>;

fn expected(name: &str) -> Vec<Line> {
    let mut reader = csv::Reader::from_path(data(&format!("expected/{name}"))).unwrap();
    reader.deserialize().map(Result::unwrap).collect()
}

/// Replays each line's file, policy and size, and requires `holds` of every result.
fn check_all(lines: &[Line], holds: impl Fn(&Line, &Row) -> bool) {
    let mut wrong = Vec::new();
    for lines in lines.chunk_by(|a, b| a["file"] == b["file"]) {
        let trace = Trace::open(data(&format!("traces/{}", lines[0]["file"]))).unwrap();
        for line in lines {
            let unit =
                if line.get("size_unit").is_some_and(|unit| unit == "bytes") { "B" } else { "" };
            let replay = Replay::new()
                .policies([&line["policy"]])
                .sizes([line["cache_size"].clone() + unit]);
            let row = &replay.run(&trace).unwrap()[0];
            if !holds(line, row) {
                wrong.push(format!("{:?}: {} misses", line.values(), int(row, "misses")));
            }
        }
    }
    assert!(!lines.is_empty() && wrong.is_empty(), "{wrong:#?}");
}

#[test]
#[ignore = "needs the public traces"]
fn the_arc_papers_hit_ratios_hold() {
    check_all(&expected("arc-paper.csv"), |line, row| {
        let gap = 100.0 * real(row, "hit_ratio") - line["hit_percent"].parse::<f64>().unwrap();
        gap.abs() <= if line["policy"] == "arc" { 0.05 } else { 0.02 }
    });
}

#[test]
#[ignore = "needs the public traces"]
fn libcachesims_miss_counts_hold() {
    check_all(&expected("libcachesim.csv"), |line, row| {
        let [requests, misses] =
            ["requests", "misses"].map(|name| line[name].parse::<f64>().unwrap());
        let points_worse = 100.0 * (real(row, "misses") - misses) / requests;
        real(row, "requests") == requests
            && match (line["policy"].as_str(), line["size_unit"].as_str()) {
                ("arc", "objects") => points_worse.abs() <= 0.05,
                ("arc" | "slru" | "gdsf", _) => points_worse.abs() <= 1.0,
                ("lirs", _) => points_worse.abs() <= 2.0,
                ("wtinylfu", "objects") | ("lhd", _) => points_worse <= 2.0,
                // It is defined for equal sizes, and each simulator extends it in its own way.
                ("wtinylfu", _) => (-2.0..=4.0).contains(&points_worse),
                _ => points_worse == 0.0,
            }
    });
}

#[test]
#[ignore = "needs the public traces"]
fn every_file_is_detected_and_counted() {
    let (folder, lines) = (Folder::new(), expected("counts.csv"));
    assert!(lines.len() > 10);
    for line in lines {
        let path = data(&format!("traces/{}", line["file"]));
        let output = folder.command("stats --format json").arg(path).output().unwrap();
        let rows: serde_json::Value = serde_json::from_slice(&output.stdout).expect(&line["file"]);
        let found =
            ["format", "requests", "objects"].map(|f| rows[0][f].to_string().replace('"', ""));
        assert_eq!(
            found,
            ["format", "requests", "objects"].map(|f| line[f].clone()),
            "{}",
            line["file"]
        );
    }
}

/// The first row that a command gives for the file, which goes after its first word, or else its error.
fn first_row(words: &[&str], file: PathBuf) -> Result<serde_json::Value, String> {
    let mut command = Folder::new().command(words[0]);
    let output = command
        .current_dir(".")
        .arg(file)
        .args(&words[1..])
        .args(["--format", "json"])
        .output()
        .unwrap();
    let rows = serde_json::from_slice::<serde_json::Value>(&output.stdout);
    rows.map(|rows| rows[0].clone())
        .map_err(|_| String::from_utf8_lossy(&output.stderr).into_owned())
}

#[test]
#[ignore = "needs the public traces"]
fn every_sample_of_a_servers_log_is_counted() {
    let (lines, mut wrong) = (expected("samples.csv"), Vec::new());
    for line in &lines {
        let words: Vec<&str> =
            ["stats"].into_iter().chain(line["flags"].split_whitespace()).collect();
        let row = first_row(&words, data(&format!("samples/{}", line["file"])));
        let found = row.map(|row| ["requests", "objects"].map(|name| row[name].to_string()));
        if found != Ok(["requests", "objects"].map(|name| line[name].clone())) {
            wrong.push(format!("{:?}: {found:?}", line.values()));
        }
    }
    assert!(lines.len() > 10 && wrong.is_empty(), "{wrong:#?}");
}

#[test]
#[ignore = "needs the public traces"]
fn every_case_has_its_answer() {
    let (answers, mut wrong) =
        (std::fs::read_to_string(data("cases/answers.jsonl")).unwrap(), Vec::new());
    for line in answers.lines() {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        let words: Vec<&str> =
            case["args"].as_array().unwrap().iter().map(|word| word.as_str().unwrap()).collect();
        let row = first_row(&words, data(&format!("cases/{}", case["file"].as_str().unwrap())));
        for (name, value) in case["expect"].as_object().unwrap() {
            let found = row.as_ref().map(|row| row[name].as_f64());
            if if name == "refused" { row.is_ok() } else { found != Ok(value.as_f64()) } {
                wrong.push(format!("{}: {name} is {found:?}, not {value}", case["file"]));
            }
        }
    }
    assert!(!answers.is_empty() && wrong.is_empty(), "{wrong:#?}");
}

#[test]
#[ignore = "needs the public traces"]
fn the_measured_servers_are_predicted_from_their_logs() {
    let mut gaps = Vec::new();
    for line in csv::Reader::from_path(data("servers/truth.csv"))
        .unwrap()
        .deserialize::<Line>()
        .map(Result::unwrap)
    {
        let rule =
            if line["policy"].starts_with("allkeys") || line["policy"].starts_with("volatile") {
                format!(":policy={}", line["policy"])
            } else {
                String::new()
            };
        let replay = Replay::new()
            .policies([line["server"].clone() + &rule])
            .sizes([line["memory_bytes"].clone() + "B"]);
        let row = &replay
            .run(&Trace::open(data(&format!("servers/{}", line["file"]))).unwrap())
            .unwrap()[0];
        let gap = |field| {
            100.0 * (real(row, field) - line["real_hit_ratio"].parse::<f64>().unwrap()).abs()
        };
        assert!(
            gap("hit_ratio") <= 1.5
                && (line["captured"] == "0" || gap("recorded_hit_ratio") <= 0.1),
            "{line:?}: {row:?}"
        );
        gaps.push(gap("hit_ratio"));
    }
    assert!(gaps.len() > 10 && crate::support::mean(gaps) <= 0.5);
}

#[test]
#[ignore = "needs the public traces"]
fn p6_takes_at_most_10_bytes_a_request() {
    let (folder, trace) = (Folder::new(), Trace::open(data("traces/P6.lis.zst")).unwrap());
    trace.save(folder.path("P6.mrt")).unwrap();
    assert!(folder.path("P6.mrt").metadata().unwrap().len() <= 10 * trace.requests());
}

#[test]
#[ignore = "needs the public traces"]
fn four_forms_of_one_trace_give_the_same_misses() {
    let options = ImportOptions::new().block_size("none").unwrap().ignore_size(true);
    let misses = ["csv", "oracleGeneral.bin", "txt", "vscsi"].map(|form| {
        let trace = Trace::open_with(data(&format!("traces/cloudPhysicsIO.{form}.zst")), &options);
        // Only some of the forms have times, which this policy goes by.
        let policies = listed("policy").into_iter().filter(|name| name != "lru-mad");
        let rows = Replay::new().policies(policies).sizes([500, 5000]).run(&trace.unwrap());
        rows.unwrap().iter().map(|row| int(row, "misses")).collect::<Vec<_>>()
    });
    assert!(misses.iter().all(|other| *other == misses[0]), "{misses:?}");
}

#[test]
#[ignore = "needs the public traces"]
fn a_sample_of_one_percent_of_p6_is_within_a_point_on_average() {
    let trace = Trace::open(data("traces/P6.lis.zst")).unwrap();
    for policy in ["lru", "s3fifo", "arc"] {
        let replay = Replay::new().policies([policy]).sizes((11..20).map(|power| 1 << power));
        let [exact, estimates] =
            [replay.run(&trace).unwrap(), replay.sample(0.01).run(&trace).unwrap()];
        let gaps = exact
            .iter()
            .zip(&estimates)
            .map(|(a, b)| (real(a, "hit_ratio") - real(b, "hit_ratio")).abs());
        assert!(crate::support::mean(gaps) < 0.01, "{policy}");
    }
}

#[test]
#[ignore = "needs the public traces"]
fn the_bounds_equal_an_independent_script() {
    for line in expected("bounds.csv") {
        let trace = Trace::open(data(&format!("traces/{}", line["file"]))).unwrap();
        let run = Replay::new().policies(["bound"]).sizes([line["cache_bytes"].clone() + "B"]);
        let row = &run.run(&trace).unwrap()[0];
        let ours =
            ["hit_ratio", "byte_hit_ratio"].map(|field| format!("{:.6}", 1.0 - real(row, field)));
        assert_eq!(ours, [&line["miss_ratio"][..], &line["byte_miss_ratio"]]);
    }
}

#[test]
#[ignore = "needs the public traces"]
fn clock2q_plus_and_the_prefix_cache_equal_independent_figures() {
    let rows = |file: &str, policy: &str, sizes: &[u64]| {
        let trace = Trace::open(data(&format!("traces/{file}"))).unwrap();
        Replay::new().policies([policy]).sizes(sizes).run(&trace).unwrap()
    };
    assert_eq!(
        format!("{:.6}", 1.0 - real(&rows("OLTP.lis.zst", "clock2q+", &[1000])[0], "hit_ratio")),
        "0.598159"
    );
    let prompts =
        rows("mooncake_conversation.jsonl", "prefix-lru", &[100, 1000, 5000, 10_000, 30_000]);
    assert_eq!(
        prompts.iter().map(|row| int(row, "hits")).collect::<Vec<_>>(),
        [3933, 4190, 11_169, 21_077, 31_116]
    );
}
