//! What the command line promises: order, refusals, and files that are whole or absent.

use std::process::Stdio;

use crate::support::{Folder, listed};

#[test]
fn rows_come_in_the_order_asked_for_on_any_number_of_threads() {
    let folder = Folder::new();
    folder.ok("generate zipf --objects 2k --requests 20k -o a.mrt");
    folder.ok("generate hotcold --objects 2k --requests 5k --write-share 0.2 -o b.mrt");
    let args = "replay b.mrt a.mrt -p Sieve,LRU,S3-FIFO:small=0.2 -s 300,10";
    let rows = folder.rows(&format!("{args} --threads 1"));
    assert_eq!(rows, folder.rows(&format!("{args} --threads 5")));
    let names: Vec<_> = rows
        .iter()
        .map(|r| format!("{} {} {}", r["trace"], r["policy"], r["cache_size"]))
        .collect();
    assert_eq!(names[..2], [r#""b.mrt" "sieve" 300"#, r#""b.mrt" "sieve" 10"#]);
    assert_eq!(names[11], r#""a.mrt" "s3fifo:small=0.2" 10"#);
}

#[test]
fn several_settings_make_a_grid_for_the_policies_that_have_them() {
    let rows = Folder::with("a / b")
        .rows("replay t -p lru,s3fifo -s 1 --set small=0.1,0.5 --set miss-latency=1,2s");
    let points: Vec<_> =
        rows.iter().map(|r| (r["small"].as_f64(), r["miss-latency"].as_f64().unwrap())).collect();
    let expected =
        [None, Some(0.1), Some(0.5)].map(|small| [(small, 1.0), (small, 2000.0)]).concat();
    assert_eq!(points, expected);
}

#[test]
fn bad_usage_is_refused_before_any_trace_is_read() {
    let folder = Folder::new();
    for (flags, words) in [
        ("-p lur", &["unknown policy \"lur\"", "did you mean lru?"][..]),
        ("-p s3fifo:smal=0.1", &["did you mean small?"]),
        ("-p s3fifo:small=2", &["small", "from 0 to 1"]),
        ("-p s3fifo:small", &["NAME:KEY=VALUE"]),
        ("-s 12x", &["\"12x\" is not a size"]),
        ("--model cash", &["did you mean cache?"]),
        ("--set wirtes=ignore", &["did you mean writes?"]),
        ("--set writes", &["KEY=VALUE"]),
        ("-p lru --set small=0.1", &["belongs to s3fifo"]),
        ("--set ttl=1 --set ttl=2", &["set twice"]),
        ("--input-format cvs", &["did you mean csv?"]),
        ("--warmup 100%", &["below 100%"]),
    ] {
        folder.fails(&format!("replay missing {flags}"), 2, words);
    }
    folder.fails("replay missing", 1, &["missing: cannot read", "check the path"]);
}

#[test]
fn an_unwritable_output_is_reported_before_the_work() {
    let folder = Folder::with("key,size / a,oops");
    folder.fails("replay t -o no/such/out.csv", 1, &["no/such/out.csv: cannot write"]);
    folder.fails("convert t -o no/such/out.mrt", 1, &["cannot write"]);
    folder.fails("generate zipf --requests 900G -o no/such/out.mrt", 1, &["cannot write"]);
    folder.fails("stats t -o .", 1, &["name a file"]);
    folder.fails("replay t -o t", 2, &["is also an input"]);
}

#[test]
fn a_failed_run_leaves_the_old_output_whole() {
    let folder = Folder::with("key,size / a,1 / b,12x");
    folder.write("old.mrt", "precious");
    folder.fails(
        "convert t -o old.mrt",
        1,
        &["t:3: size \"12x\" is not a number", "--skip-bad-lines"],
    );
    assert_eq!(folder.read("old.mrt"), b"precious");
    assert_eq!(folder.counts("stats t --skip-bad-lines", ["requests", "skipped_lines"]), [1, 1]);
}

#[test]
fn a_closed_pipe_is_a_quiet_exit() {
    let mut command = Folder::new().command("generate scan --requests 200k -o - --to csv");
    command.current_dir(std::env::temp_dir()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
fn everything_listed_can_be_looked_up() {
    let folder = Folder::new();
    for row in folder.rows("list") {
        let name = row["name"].as_str().unwrap();
        assert!(folder.ok(&format!("list {name}")).contains(name));
    }
    assert_eq!(folder.rows("list s3fifo")[0]["default"], "0.1");
    folder.fails("list seive", 2, &["did you mean sieve?"]);
}

#[test]
fn every_default_can_be_given_back() {
    let folder = Folder::new();
    folder.ok("generate zipf --objects 50 --requests 300 --rate 1 --write-share 0.1 -o t.mrt");
    for (kind, flag) in [("model", "--model"), ("policy", "-p")] {
        for name in listed(kind) {
            let params = folder.rows(&format!("list {name}"));
            let settings =
                params.iter().filter(|param| param["kind"] == kind).filter_map(|param| {
                    Some(format!(
                        " --set {}={}",
                        param["parameter"].as_str()?,
                        param["default"].as_str()?
                    ))
                });
            let args = format!("replay t.mrt -s 20 {flag} {name}");
            let given = folder.rows(&(args.clone() + &settings.collect::<String>()));
            for (plain, given) in folder.rows(&args).iter().zip(given) {
                let mut fields = plain.as_object().unwrap().iter();
                assert!(fields.all(|(field, value)| given[field] == *value), "{plain} {given}");
            }
        }
    }
}

#[test]
fn completions_know_the_workloads_and_their_flags() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Folder::new().ok(&format!("completions {shell}"));
        assert!(["replay", "hotcold", "write-share"].iter().all(|word| script.contains(word)));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn an_interrupt_while_writing_leaves_the_old_output_and_nothing_else() {
    let folder = Folder::with("precious");
    let mut child = folder.command("generate scan --requests 3M -o t --to csv").spawn().unwrap();
    // The output is the only file that is open for writing alone.
    let is_writing = |entry: std::fs::DirEntry| {
        let info = std::fs::read_to_string(entry.path()).unwrap_or_default();
        let field =
            |name| info.lines().find_map(|line| line.strip_prefix(name)).unwrap_or("0").trim();
        entry.file_name().to_str().unwrap().parse::<u32>().unwrap() > 2
            && field("flags:").ends_with('1')
            && field("pos:") != "0"
    };
    while !std::fs::read_dir(format!("/proc/{}/fdinfo", child.id()))
        .unwrap()
        .flatten()
        .any(is_writing)
    {
        assert!(child.try_wait().unwrap().is_none());
    }
    // A shell's background jobs ignore SIGINT, and this test may be one. SIGTERM ends it just as abruptly.
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {0}; kill -TERM {0}", child.id())])
        .status()
        .unwrap();
    assert!(!child.wait().unwrap().success());
    assert_eq!((folder.files(), folder.read("t")), (vec!["t".to_owned()], b"precious\n".to_vec()));
}

/// A limit on file size makes writes fail as a full disk does.
#[cfg(target_os = "linux")]
#[test]
fn so_does_a_full_disk() {
    let folder = Folder::with("precious");
    for requests in ["100k", "3M"] {
        let script = format!(
            "trap '' XFSZ; ulimit -f 100; exec \"$0\" generate scan --requests {requests} -o t"
        );
        let output = std::process::Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_missratio")])
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        assert!(
            output.status.code() == Some(1)
                && String::from_utf8_lossy(&output.stderr).contains("cannot write"),
            "{output:?}"
        );
        assert_eq!(
            (folder.files(), folder.read("t")),
            (vec!["t".to_owned()], b"precious\n".to_vec())
        );
    }
    folder.fails("list -o /dev/full", 1, &["free some space"]);
}
