//! Work past a limit is refused with its cause, under caps on memory and on processor time.

#![cfg(target_os = "linux")]

use std::process::Command;

use crate::support::Folder;

/// The status and the stderr of a command that has so many MiB of address space, and a minute.
fn capped(folder: &Folder, mebibytes: u64, args: &str) -> (Option<i32>, String) {
    let script = format!("ulimit -v {} -t 60; exec \"$0\" {args}", mebibytes << 10);
    let output = Command::new("bash")
        .args(["-c", &script, env!("CARGO_BIN_EXE_missratio")])
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn each_is_refused_or_done() {
    let folder = Folder::with("key,offset,size,count / a,0,4GiB,1000000");
    folder.ok("generate zipf --requests 100k -o z.mrt");
    folder.ok("generate mobile --queries 3000 -o m.mrt");
    let members: String = (0..40_000).map(|at| format!("\"{at}\":1,")).collect();
    folder.write(
        "wide",
        format!("{{\"key\":\"a\",\"{}\":{{{members}\"z\":1}}}}\n", "n".repeat(400_000)),
    );
    folder.write(
        "blocks",
        (0..40).fold("offset,size\n".to_owned(), |text, at| {
            format!("{text}{},16GiB\n", at * (16u64 << 30))
        }),
    );
    let values =
        |count| (1..=count).map(|value: u32| value.to_string()).collect::<Vec<_>>().join(",");
    let grid =
        |count| format!("replay z.mrt --set hit-latency={} --set miss-latency={0}", values(count));
    for (args, status, words) in [
        (&*grid(3000), 2, "189,000,000 jobs are over the limit"),
        (&grid(200), 1, "840,000 rows need about"),
        (&(grid(200) + " --memory 100GiB"), 1, "; sweep fewer values\n"),
        ("replay z.mrt --window 10 --memory 100MiB", 1, "widen --window"),
        ("stats t", 1, "requests in one line is over the limit"),
        ("stats blocks", 1, "40 lines stand for 167,772,160 requests"),
        ("stats blocks", 1, "distinct keys need about"),
        ("stats wide", 0, ""),
        (
            "replay m.mrt -p ts --set period=0.02s --set window=100000",
            1,
            "reports wait for the channel",
        ),
        (
            "generate mobile --queries 1M --update-rate 1e6 -o big.mrt",
            2,
            "records are over the limit",
        ),
    ] {
        let (code, said) = capped(&folder, 800, args);
        assert!(
            code == Some(status) && said.contains(words),
            "{}: {code:?} {said}",
            &args[..args.len().min(60)]
        );
    }
}

#[test]
fn an_allocation_that_fails_all_the_same_is_an_error_and_no_abort() {
    let folder = Folder::with("offset,size / 0,16GiB / 17179869184,16GiB / 34359738368,16GiB");
    let (code, said) = capped(&folder, 200, "stats t --memory 100GiB --threads 1");
    assert!(code == Some(1) && said.contains("error: out of memory"), "{code:?} {said}");
}

#[test]
fn a_folder_for_temporary_files_that_is_of_no_use_gets_the_blame() {
    let folder = Folder::with("key,count / a,4000000");
    let output = folder
        .command("stats t --memory 1MiB")
        .env("TMPDIR", folder.path("none"))
        .output()
        .unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(said.contains("TMPDIR") && !said.contains("error: t:"), "{said}");
}
