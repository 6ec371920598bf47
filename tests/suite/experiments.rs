//! Experiment files: their rows, their errors, and results that survive being split or killed.

use serde_json::{Value, json};

use crate::support::{Folder, mean};

const SWEEP: &str = r#"
policies = ["lru", "s3fifo", "random"]
sizes = ["5%", 50]
warmup = "10%"
seeds = 3
[workload]
name = "zipf"
objects = 500
requests = "4k"
alpha = [0.7, 1.1]
[set]
small = [0.1, 0.3]
"#;

fn with(experiment: &str) -> Folder {
    let folder = Folder::new();
    folder.write("e.toml", experiment);
    folder
}

fn saved_jobs(folder: &Folder, results: &str) -> Vec<String> {
    let entries = std::fs::read_dir(folder.path(results).join("jobs")).into_iter().flatten();
    let names =
        entries.map(|entry| format!("{results}/jobs/{}", entry.unwrap().file_name().display()));
    names.filter(|name| name.ends_with(".json")).collect()
}

/// The stdout and stderr of a command that must fail with status 1.
fn failing(folder: &Folder, args: &str) -> [String; 2] {
    let output = folder.run(args, b"");
    assert_eq!(output.status.code(), Some(1), "{args}");
    [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
}

#[test]
fn a_row_is_the_mean_of_separate_replays_with_students_interval() {
    let folder = with(SWEEP);
    let rows = folder.rows("run e.toml");
    assert_eq!(rows.len(), 2 * 2 * 4);
    let row = rows
        .iter()
        .find(|r| r["alpha"] == 1.1 && r["policy"] == "random" && r["cache_size"] == 50)
        .unwrap();
    let ratios = [1, 2, 3].map(|seed| {
        folder.ok(&format!("generate zipf --objects 500 --requests 4k --alpha 1.1 --seed {seed} -o t.mrt"));
        folder.rows(&format!("replay t.mrt -p random -s 50 --warmup 10% --seed {seed}"))[0]["hit_ratio"].as_f64().unwrap()
    });
    let deviation =
        (ratios.map(|ratio| (ratio - mean(ratios)).powi(2)).iter().sum::<f64>() / 2.0).sqrt();
    assert!((row["hit_ratio"].as_f64().unwrap() - mean(ratios)).abs() < 1e-12);
    assert!(
        (row["hit_ratio_ci95"].as_f64().unwrap() / (4.303 * deviation / 3f64.sqrt()) - 1.0).abs()
            < 1e-3
    );
    assert_eq!(
        [&row["replications"], &row["requests"], &row["workload-requests"]],
        [3, 3600, 4000]
    );
    assert_eq!(folder.rows("run e.toml --rows seeds").len(), 3 * rows.len());
    assert_eq!(folder.rows("run e.toml --dry-run").len(), 3 * rows.len());
}

#[test]
fn merged_shards_give_the_rows_of_a_plain_run() {
    let folder = with(SWEEP);
    let plain = folder.ok("run e.toml --format csv --threads 1");
    // Fewer shards than traces, and more; numbered from 1, and from 0.
    for (shards, count) in [(1..5, 4), (0..7, 7)] {
        let folders: Vec<String> =
            shards.clone().map(|shard| format!("r{count}-{shard}")).collect();
        let jobs = shards.zip(&folders).map(|(shard, to)| {
            folder
                .rows(&format!("run e.toml --shard {shard}/{count} --results {to} --threads 3"))
                .len()
        });
        assert_eq!(jobs.sum::<usize>(), 48);
        assert_eq!(folder.ok(&format!("merge {} --format csv", folders.join(" "))), plain);
    }
    for shard in ["1/2", "2/2"] {
        folder.ok(&format!("run e.toml --shard {shard} --results shared"));
    }
    assert_eq!(folder.ok("merge shared"), folder.ok("run e.toml"));
    folder.fails("run e.toml --shard 3/2", 2, &["I/N"]);
}

#[test]
fn a_killed_run_resumes_where_it_stopped() {
    let folder = with(&SWEEP.replace("\"4k\"", "\"150k\""));
    let mut child = folder
        .command("run e.toml --results r --threads 1")
        .stdout(std::process::Stdio::null())
        .spawn()
        .unwrap();
    while saved_jobs(&folder, "r").len() < 3 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::yield_now();
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    let saved = saved_jobs(&folder, "r").len();
    let (resumed, remarks) = folder.both("run e.toml --results r --format json");
    assert!(
        saved < 48 && remarks.contains(&format!("{saved} jobs of 48 already had a result")),
        "{remarks}"
    );
    assert_eq!(resumed, folder.ok("run e.toml --format json"));
}

#[test]
fn merge_names_missing_jobs_and_refuses_other_experiments() {
    let folder = with(SWEEP);
    folder.ok("run e.toml --shard 1/2 --results a");
    let [table, errors] = failing(&folder, "merge a");
    assert!(
        table.contains("only 24 of the experiment's 48 jobs")
            && errors.contains("24 jobs of 48 missing"),
        "{table}{errors}"
    );
    assert!(
        errors.contains("alpha=0.7: s3fifo:small=0.3 at size 5% in the cache model, seed 2"),
        "{errors}"
    );
    folder.write("e.toml", SWEEP.replace("10%", "20%"));
    folder.ok("run e.toml --shard 2/2 --results b");
    folder.fails("merge a b", 1, &["different experiment", "jobs differ"]);
    folder.fails("merge a nowhere", 1, &["nowhere", "no experiment.json"]);
}

#[test]
fn a_result_belongs_to_its_traces_content() {
    let folder = with("traces = 't'\npolicies = ['lru', 'fifo']\nsizes = 1");
    folder.write("t", "a\na\n");
    assert_eq!(folder.counts("run e.toml --results a --shard 1/2", ["hits"]), [1]);
    folder.write("t", "a\nb\n");
    folder.ok("run e.toml --results b --shard 2/2");
    folder.fails("merge a b", 1, &["the trace t differs"]);
    assert_eq!(
        [folder.counts("run e.toml --results a", ["hits"]), folder.counts("merge a b", ["hits"])],
        [[0]; 2]
    );

    folder.write("e.toml", "traces = 't'\npolicies = ['lru', 'fifo', 'arc']\nsizes = 1");
    assert!(folder.both("run e.toml --results a").1.contains("2 jobs of 3 already"));
}

#[test]
fn a_damaged_result_is_named_by_merge_and_redone_by_run() {
    let folder = with(SWEEP);
    let whole = folder.ok("run e.toml --results r --format json");
    let file = &saved_jobs(&folder, "r")[0];
    folder.write(file, String::from_utf8(folder.read(file)).unwrap().replace("3600", "3601"));
    assert!(failing(&folder, "merge r")[1].contains("is damaged"));
    assert_eq!(folder.ok("run e.toml --results r --format json"), whole);
    folder.write("r/experiment.json", r#"{"format":2,"checksum":"","content":{}}"#);
    folder.fails("run e.toml --results r", 1, &["newer", "upgrade"]);
}

#[test]
fn a_failed_job_is_named_and_the_others_are_kept() {
    let folder = with("traces = '*.txt'\npolicies = 'lru'\nsizes = [1, '1kB']");
    folder.write("plain.txt", "a\na\n");
    folder.write("sized.txt", "key,size\na,1\n");
    let [rows, errors] = failing(&folder, "run e.toml --results r --format csv");
    assert!(
        errors.contains("plain.txt: lru at size 1kB") && errors.contains("1 job of 4 failed"),
        "{errors}"
    );
    assert_eq!((rows.lines().count(), saved_jobs(&folder, "r").len()), (4, 3));
}

#[test]
fn a_fault_anywhere_in_the_file_stops_it_before_anything_runs() {
    let claim = "[[claim]]\ntext = 'x'\nfield = 'hit_ratio'\n";
    for (last_lines, words) in [
        ("polices = 'lru'", &["e.toml:2", "did you mean policies?"][..]),
        ("policies = ['lru',\n'lur']", &["e.toml:3", "did you mean lru?"]),
        ("policies = []", &["e.toml:2", "is empty"]),
        ("sizes = [1, 1]", &["e.toml:2", "twice"]),
        ("sizes = ['12x']", &["e.toml:2", "not a size"]),
        ("sizes = [1,", &["e.toml:2", "TOML"]),
        ("seeds = 0", &["e.toml:2", "from 1"]),
        ("traces = ['logs/*.csv']", &["e.toml:2", "no file matches"]),
        ("baseline = 'lirs'", &["e.toml:2", "not among"]),
        ("[set]\nwrites = 'ignore'\nsmall = [0.1, 2]", &["e.toml:4", "from 0 to 1"]),
        ("[import]\nblock-size = 'big'", &["e.toml:3", "block-size"]),
        (
            "[[sweep]]\nname = 'a'\n[[sweep]]\nname = 'b'\nworkload = { name = 'zipf', alpah = 1 }",
            &["e.toml:6", "did you mean alpha?"],
        ),
        ("metrics = 'hit_rato'", &["e.toml:2", "did you mean hit_ratio?"]),
        (claim, &["e.toml:2", "could not fail"]),
        (
            &format!("{claim}at-least = 0\nof.policy = 'lirs'"),
            &["e.toml:6", "no job has policy lirs"],
        ),
    ] {
        with(&format!("workload = 'zipf'\n{last_lines}")).fails("run e.toml --results r", 1, words);
    }
    with("").fails("run e.toml", 1, &["nothing to replay"]);
}

#[test]
fn the_summary_gives_each_policys_miss_reduction_over_the_traces() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("in")).unwrap();
    folder.write("in/e.toml", "\u{feff}traces = ['*.txt']\r\npolicies = ['fifo', 'lru']\r\nsizes = 2\r\nbaseline = 'FIFO'\r\n");
    // FIFO and LRU miss 4 and 3 times, 3 and 3 times, and 3 and 4 times.
    for (name, keys) in [("1", "a b a c a"), ("2", "a b c"), ("3", "a b a c b")] {
        folder.write(&format!("in/{name}.txt"), keys.replace(' ', "\n"));
    }
    assert_eq!(folder.rows("run in/e.toml")[0]["trace"], "1.txt");
    let row = &folder.rows("run in/e.toml --rows summary")[1];
    for (field, expected) in
        [("mean", -1.0 / 36.0), ("least", -1.0 / 3.0), ("p50", 0.0), ("p75", 0.125), ("most", 0.25)]
    {
        assert!(
            (row[format!("{field}_miss_reduction")].as_f64().unwrap() - expected).abs() < 1e-12,
            "{field} in {row}"
        );
    }
    assert!(folder.ok("run in/e.toml").contains("Fewer misses than fifo over 3 traces"));
}

#[test]
fn a_ratio_to_another_policy_is_not_taken_for_a_hit_ratio() {
    for reference in ["lru", "mru"] {
        let folder = with(&format!(
            "traces = 't'\npolicies = ['lru', 'mru', 'belady']\nsizes = 2\nrelative-to = '{reference}'"
        ));
        // LRU hits twice, and MRU five times.
        folder.write("t", "a a a b c a b c a b".replace(' ', "\n"));
        let said = folder.unfolded("run e.toml");
        assert!(said.contains("At 2 mru is best, 150.0% above lru."), "{said}");
    }
}

#[test]
fn a_share_that_comes_to_several_sizes_is_shown_as_the_share() {
    let header = |policies: &str| {
        let folder = with(&format!("traces = 't.mrt'\npolicies = {policies}\nsizes = '10%'"));
        folder.ok("generate loop --objects 500 --requests 1000 --rate 100 -o t.mrt");
        let table = folder.ok("run e.toml");
        let header = table.lines().find(|line| line.starts_with("policy")).unwrap();
        header.split_whitespace().nth(1).unwrap().to_owned()
    };
    assert_eq!([header("['lru', 'fifo']"), header("['lru', 'nginx']")], ["50", "10%"]);
}

#[test]
fn verdicts_follow_the_results() {
    let claims = [
        "of.size = 2\nat-least = 0.3",
        "of = { policy = 'lru', size = 2 }\nat-least = 0.3",
        "of = { policy = 'lru', size = 2 }\nover.policy = 'fifo'\nat-most = 1.5",
        "of.size = 3\nover.size = 'previous'\nat-least = 2\ntake = 'largest'",
    ];
    let claims = claims
        .map(|claim| format!("[[claim]]\ntext = 'x'\nfield = 'hit_ratio'\n{claim}\n"))
        .concat();
    let folder =
        with(&format!("traces = 't'\npolicies = ['fifo', 'lru']\nsizes = [1, 2, 3]\n{claims}"));
    folder.write("t", "a\nb\na\nc\na\n");
    let verdicts: Vec<Value> = folder
        .rows("run e.toml --rows claims")
        .iter()
        .map(|r| json!([r["value"], r["cases"], r["reproduced"]]))
        .collect();
    assert_eq!(
        json!(verdicts),
        json!([[0.2, 2, false], [0.4, 1, true], [2.0, 1, false], [2.0, 2, true]])
    );
    assert!(folder.rows("run e.toml --rows claims --shard 1/6")[0]["reproduced"].is_null());
}

#[test]
fn a_ratio_between_sweeps_is_taken_over_the_seeds_that_both_have() {
    for (own, other) in [(2, 3), (3, 2)] {
        let folder = with(&format!(
            "workload = {{ name = 'zipf', objects = 100, requests = 1000 }}\npolicies = 'lru'\nsizes = 10\n\
             [[sweep]]\nname = 'a'\nseeds = {own}\n[[sweep]]\nname = 'b'\nseeds = {other}\n\
             [[claim]]\ntext = 'x'\nfield = 'hit_ratio'\nsweep = 'a'\nover-sweep = 'b'\nat-least = 1"
        ));
        let row = &folder.rows("run e.toml --rows claims")[0];
        assert!(row["value"] == 1.0 && row["reproduced"] == true, "{row}");
    }
}

#[test]
fn a_paper_is_an_ordinary_experiment_file() {
    let folder = Folder::new();
    for paper in ["broadcast", "cluster", "mobile", "client-server", "broadcast-txn"] {
        folder.write("e.toml", folder.ok(&format!("reproduce {paper} --print")));
        assert!(folder.rows("run e.toml --dry-run").len() >= 36);
    }
    let (built_in, printed) =
        (folder.rows("reproduce broadcast-txn"), folder.rows("run e.toml --rows claims"));
    let kinds: Vec<_> = built_in.iter().map(|row| row["kind"].as_str().unwrap()).collect();
    assert_eq!(kinds, ["claim", "claim", "claim", "claim", "finding"]);
    for row in &built_in {
        let [least, value, most] =
            ["value_min", "value", "value_max"].map(|field| row[field].as_f64());
        assert!(
            least <= value
                && value <= most
                && row["source"].is_string() == (row["kind"] == "claim")
        );
    }
    for (built_in, printed) in built_in.iter().zip(&printed) {
        assert!(built_in["paper"] == "broadcast-txn" && built_in["reproduced"].is_boolean());
        assert!(
            ["claim", "value", "value_ci95", "reproduced"]
                .iter()
                .all(|field| built_in[field] == printed[field])
        );
    }
    folder.fails("reproduce clustre", 2, &["did you mean cluster?"]);
}

#[test]
fn a_job_that_cannot_fit_in_memory_is_refused_at_the_start() {
    let folder = with("traces = 't.mrt'\npolicies = 'lru'\nsizes = 100");
    folder.ok("generate scan --requests 400k -o t.mrt");
    for command in ["replay t.mrt -p lru -s 100", "curve t.mrt"] {
        folder.fails(&format!("{command} --memory 1MiB"), 1, &["of memory", "--sample"]);
        folder.ok(&format!("{command} --memory 1MiB --sample 0.01"));
    }
    assert!(failing(&folder, "run e.toml --memory 1MiB")[1].contains("--sample"));
}

/// On this trace FIFO has more hits than LRU at size 2, fewer at 3, and as many at 1.
#[test]
fn a_claim_that_holds_under_only_some_unstated_settings_has_its_own_verdict() {
    let ratio = "of.policy = 'fifo'\nover.policy = 'lru'\n";
    let claims = [
        format!("{ratio}at-least = 1"),
        format!("{ratio}at-least = 1\nunstated = 'size'"),
        format!("{ratio}at-least = 9\nunstated = 'size'"),
        format!("{ratio}at-least = 0.1\nunstated = 'size'"),
        format!("{ratio}of.size = 2\nagainst.size = [1, 3]\nat-least = 1"),
    ];
    let claims = claims
        .map(|claim| format!("[[claim]]\ntext = 'x'\nfield = 'hit_ratio'\n{claim}\n"))
        .concat();
    let folder =
        with(&format!("traces = 'u'\npolicies = ['fifo', 'lru']\nsizes = [1, 2, 3]\n{claims}"));
    folder.write("u", "1\n1\n2\n1\n3\n2\n1\n4\n1\n");
    let hits = |size| {
        folder
            .rows(&format!("replay u -p fifo,lru -s {size}"))
            .iter()
            .map(|row| row["hits"].as_f64().unwrap())
            .collect::<Vec<_>>()
    };
    let [one, two, three] = [1, 2, 3].map(|size| hits(size)[0] / hits(size)[1]);
    assert!(one == 1.0 && two > 1.0 && three < 1.0, "{one} {two} {three}");
    let rows = folder.rows("run e.toml --rows claims");
    let depends = "depends on what the paper does not give";
    let verdicts: Vec<_> = rows.iter().map(|row| row["verdict"].as_str().unwrap()).collect();
    assert_eq!(verdicts, ["not reproduced", depends, "not reproduced", "reproduced", "reproduced"]);
    assert!(rows[1]["reproduced"] == false && rows[4]["cases"] == 2);
    assert!((rows[4]["value_max"].as_f64().unwrap() - two / three).abs() < 1e-12);
    assert!(
        folder
            .unfolded("run e.toml --rows claims")
            .contains("2 of 5 claims reproduced, and 1 depends")
    );
}
