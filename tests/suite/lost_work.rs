//! What no output may replace, and traces that change under a run.

#![cfg(target_os = "linux")]

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::symlink;
use std::process::Stdio;

use crate::support::Folder;

const TABLE: &str = "key,size / a,1 / b,2 / a,1";

#[test]
fn a_report_replaces_an_earlier_report_and_no_trace() {
    let folder = Folder::with(TABLE);
    for name in ["a.mrt", "b --to mrt", "c.csv"] {
        folder.ok(&format!("convert t -o {name}"));
    }
    symlink("a.mrt", folder.path("link")).unwrap();
    for name in ["a.mrt", "b", "c.csv", "./link"] {
        let before = folder.read(name);
        folder.fails(&format!("replay -o {name} t"), 2, &["holds a trace"]);
        assert_eq!(folder.read(name), before);
    }
    folder.fails("replay -o new.mrt t", 2, &["the name of a trace"]);
    for command in ["replay", "curve", "advise", "stats", "stats --rows keys"] {
        for end in ["txt", "csv", "json", "md", "html"].repeat(2) {
            folder.ok(&format!("{command} t -o r.{end}"));
        }
    }
}

#[test]
fn no_output_replaces_an_input_or_another_output_however_it_is_spelled() {
    let folder = Folder::with(TABLE);
    fs::create_dir(folder.path("d")).unwrap();
    folder.write("d/part.csv", folder.read("t"));
    symlink("m.csv", folder.path("dangling")).unwrap();
    folder.fails("convert d -o d/../d/part.csv", 2, &["also an input"]);
    for outputs in ["m.csv -o d/../m.csv", "m.csv -o dangling", "- -o /dev/stdout"] {
        folder.fails(&format!("replay t -p lru -s 1 --misses {outputs}"), 2, &["the same place"]);
    }
    let status = folder
        .command("convert - -o d/part.csv")
        .stdin(File::open(folder.path("d/part.csv")).unwrap())
        .output()
        .unwrap()
        .status;
    assert_eq!(status.code(), Some(2));
}

#[test]
fn a_results_folder_keeps_its_own_files() {
    let folder = Folder::with(TABLE);
    folder.write("e.toml", "traces = 't'\npolicies = ['lru']\nsizes = [1]");
    fs::create_dir(folder.path("r")).unwrap();
    folder.fails("run e.toml --results r -o r/experiment.json", 2, &["results folder"]);
    let rows = folder.ok("run e.toml --results r --format csv");
    let job = fs::read_dir(folder.path("r/jobs"))
        .unwrap()
        .next()
        .unwrap()
        .unwrap()
        .file_name()
        .into_string()
        .unwrap();
    for command in [
        "merge r -o r/experiment.json".to_owned(),
        format!("merge r -o r/traces/../jobs/{job}"),
        "convert t --to csv -o r/experiment.json".to_owned(),
    ] {
        folder.fails(&command, 2, &["results folder"]);
    }
    for _ in 0..2 {
        folder.ok("merge r -o r/report.csv");
    }
    assert_eq!(folder.read("r/report.csv"), rows.into_bytes());
}

#[test]
fn an_open_descriptor_is_written_to_and_not_replaced() {
    let folder = Folder::with(TABLE);
    let mut file = File::create(folder.path("log")).unwrap();
    writeln!(file, "before").unwrap();
    for name in ["/dev/stdout", "/dev/fd/1"] {
        assert!(
            folder
                .command(&format!("convert t --to csv -o {name}"))
                .stdout(file.try_clone().unwrap())
                .stderr(Stdio::null())
                .status()
                .unwrap()
                .success()
        );
    }
    assert_eq!(
        folder.read("log"),
        [&b"before\n"[..], &folder.read("t"), &folder.read("t")].concat()
    );
}

#[test]
fn a_trace_that_changes_under_a_run_gives_an_error_and_no_wrong_row() {
    let folder = Folder::new();
    folder.write("e.toml", "traces = 't.mrt'\npolicies = ['random']\nsizes = [100]\nseeds = 150");
    folder.ok("generate uniform --objects 1000 --requests 100k -o other.mrt");
    folder.ok("generate zipf --objects 1000 --requests 100k -o t.mrt");
    let (original, rows) = (folder.read("t.mrt"), folder.ok("run e.toml --format csv"));
    for (results, length) in [("overwritten", None), ("truncated", Some(4096))] {
        let command = format!("run e.toml --results {results} --threads 1 --format csv");
        let child =
            folder.command(&command).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        while fs::read_dir(folder.path(results).join("jobs")).map_or(0, Iterator::count) == 0 {
            std::thread::yield_now();
        }
        let mut file = File::options().write(true).open(folder.path("t.mrt")).unwrap();
        length
            .map_or_else(
                || (&file).write_all(&folder.read("other.mrt")),
                |length| file.set_len(length),
            )
            .unwrap();
        file.flush().unwrap();
        let output = child.wait_with_output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.code() == Some(1)
                && said.contains("t.mrt: the file changed")
                && !said.contains("panicked"),
            "{said}"
        );
        folder.write("t.mrt", &original);
        assert_eq!(folder.ok(&command), rows);
    }
}
