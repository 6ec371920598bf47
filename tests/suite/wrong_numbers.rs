//! Inputs and flags that could give a wrong number with no warning.

use crate::support::Folder;

/// Rows a second apart, of 100 keys in turn with a TTL of 10 s, so that nothing can hit.
fn ticks(start: u64, change: impl FnOnce(&mut Vec<(u64, u64)>)) -> Folder {
    let mut rows: Vec<(u64, u64)> = (0..1000).map(|at| (start + at, at % 100)).collect();
    change(&mut rows);
    Folder::with(
        &rows.iter().fold("time,key,ttl".to_owned(), |text, (time, key)| {
            format!("{text}\n{time},{key},10")
        }),
    )
}

type Change = fn(&mut Vec<(u64, u64)>);

#[test]
fn times_that_can_be_put_right_in_one_way_are() {
    let changes: [(Change, &str); 8] = [
        (|rows| rows[5].0 += 900_000_000, "far from"),
        (|rows| rows[500].0 += 300, "far from"),
        (|rows| [0, 7, 8, 9, 600].into_iter().for_each(|at| rows[at].0 += 50_000), "in 5 records"),
        (|rows| rows.rotate_right(1), "first in record 1;"),
        (|rows| rows[0].0 = 0, "first in record 1;"),
        (|rows| rows.reverse(), "from its end"),
        (|rows| rows.rotate_left(400), "2 parts"),
        (|rows| rows[300..].rotate_left(350), "3 parts"),
    ];
    for (change, words) in changes {
        let folder = ticks(1_700_000_000, change);
        let (said, row) = (folder.both("stats t").1, &folder.rows("stats t")[0]);
        assert!(
            said.contains(words)
                && !said.contains("warning")
                && row["duration_s"].as_f64() < Some(1000.0),
            "{words}: {said}"
        );
        assert_eq!(
            folder.counts("replay t -p lru -s 100", ["requests", "hits"]),
            [1000, 0],
            "{words}"
        );
    }
}

#[test]
fn other_disorder_is_named_wherever_it_bears_on_a_result() {
    let changes: [(u64, Change); 3] = [
        (1_700_000_000, |rows| rows.extend(rows.clone())),
        (1_700_000_000, |rows| rows.sort_by_key(|row| row.1)),
        // These may be times of day, across midnight.
        (0, |rows| rows.rotate_left(400)),
    ];
    for (start, change) in changes {
        let folder = ticks(start, change);
        assert!(folder.both("convert t -o t.mrt").1.contains("warning: Time steps back"));
        for policy in ["lru -s 100", "redis -s 9MB", "ts -s 100"] {
            assert!(
                folder
                    .unfolded(&format!("replay t.mrt -p {policy}"))
                    .contains("sort the log by time"),
                "{policy}"
            );
        }
    }
}

#[test]
fn a_pause_and_a_little_jitter_are_left_as_they_are() {
    let changes: [Change; 2] = [
        |rows| rows[500..].iter_mut().for_each(|row| row.0 += 9_000_000),
        |rows| rows.chunks_mut(7).for_each(|part| part.swap(0, 1)),
    ];
    for change in changes {
        let folder = ticks(1_700_000_000, change);
        assert_eq!(folder.both("convert t -o - --to csv").0.into_bytes(), folder.read("t"));
        assert!(!folder.both("stats t").1.contains("ime steps"));
    }
}

#[test]
fn each_sampled_ratio_is_near_its_interval_or_has_a_warning() {
    let folder = Folder::new();
    for (sizes, is_heavy) in [("pareto:1KiB:1.1", true), ("uniform:1KiB:8KiB", false)] {
        folder.ok(&format!(
            "generate zipf --requests 400k --objects 200k --alpha 0.8 --sizes {sizes} -o t.mrt"
        ));
        let command = "replay t.mrt -p lru -s 10% --sample 0.02";
        let (exact, estimate) =
            (&folder.rows("replay t.mrt -p lru -s 10%")[0], &folder.rows(command)[0]);
        assert_eq!(folder.unfolded(command).contains("a sample cannot stand for them"), is_heavy);
        for field in
            ["hit_ratio", "read_hit_ratio", "byte_hit_ratio"].into_iter().filter(|_| !is_heavy)
        {
            let [exact, estimate, error] =
                [&exact[field], &estimate[field], &estimate[format!("{field}_ci95")]]
                    .map(|value| value.as_f64().unwrap());
            assert!(
                (exact - estimate).abs() <= error && error < 0.1,
                "{field}: {estimate} ± {error}, for {exact}"
            );
        }
    }
}

#[test]
fn an_export_names_what_it_cannot_keep_and_what_a_spreadsheet_would_run() {
    let folder = Folder::with("key / =1+1 / -5 / @x");
    let (text, said) = folder.both("convert t -o - --to csv");
    assert!(
        text == "key\n=1+1\n-5\n@x\n" && said.contains("2 keys, such as \"=1+1\", for formulas"),
        "{said}"
    );
    folder.ok("generate regions --requests 5k -o r.mrt");
    for name in ["r.csv", "r.oracleGeneral"] {
        assert!(folder.both(&format!("convert r.mrt -o {name}")).1.contains("--set pages=5000"));
    }
    let response = |trace| {
        folder.rows(&format!("replay {trace} -p lru-cfp -s 100"))[0]["mean_response"].clone()
    };
    assert_eq!(response("r.csv --set pages=5000"), response("r.mrt"));
}

#[test]
fn keys_that_differ_only_in_their_line_breaks_stay_apart() {
    let folder = Folder::new();
    folder.write("t", "key,size\n\"a\nb\",1\n\"a\r\nb\",1\n\"a\rb\",1\n\"a\n\nb\",1\n\"a\nb\",1\n");
    assert_eq!(folder.counts("stats t", ["requests", "objects"]), [5, 4]);
}

#[test]
fn a_forged_column_of_next_uses_changes_nothing() {
    let folder = Folder::new();
    folder.ok("generate zipf --requests 2000 --objects 300 -o t.mrt");
    let (true_bytes, expected) =
        (folder.read("t.mrt"), folder.counts("replay t.mrt -p belady -s 20", ["hits"]));
    let word = |at: usize, bytes: usize| {
        true_bytes[at..at + bytes]
            .iter()
            .rev()
            .fold(0, |number, &byte| number << 8 | usize::from(byte))
    };
    let (directory, checksum) = (true_bytes.len() - 8 - 32 * word(12, 4), |bytes: &[u8]| {
        twox_hash::XxHash3_64::oneshot(bytes).to_le_bytes()
    });
    let entry = (directory..).step_by(32).find(|&entry| word(entry, 4) == 2).unwrap();
    let section = word(entry + 8, 8)..word(entry + 8, 8) + 4 * 2000;
    let forgeries: [fn(&mut [u8]); 3] = [
        |column| column.fill(0),
        |column| column.rotate_left(4),
        |column| column.chunks_mut(4).for_each(|next| next[0] |= 1),
    ];
    for forge in forgeries {
        let (mut bytes, end) = (true_bytes.clone(), true_bytes.len() - 8);
        forge(&mut bytes[section.clone()]);
        let sum = checksum(&bytes[section.clone()]);
        bytes[entry + 24..entry + 32].copy_from_slice(&sum);
        let sum = checksum(&bytes[directory..end]);
        bytes[end..].copy_from_slice(&sum);
        folder.write("t.mrt", bytes);
        assert_eq!(folder.counts("replay t.mrt -p belady -s 20", ["hits"]), expected);
    }
}

#[test]
fn a_flag_or_a_setting_that_does_not_act_says_so() {
    let folder = Folder::new();
    folder.ok("generate transactions --transactions 50 -o x.mrt");
    folder.ok("generate mobile --queries 200 -o m.mrt");
    folder.ok("generate zipf --requests 200 --sizes uniform:1:9 -o z.mrt");
    for (command, name, is_idle) in [
        ("stats z.mrt --columns key=1", "--columns", true),
        ("stats z.mrt --block-size 512", "--block-size", true),
        ("stats z.mrt --fills none", "--fills", true),
        ("replay z.mrt --set admit=tinylfu --set admit-limit=5B", "admit-limit", true),
        ("replay z.mrt --set admit=size --set admit-limit=5B", "admit-limit", false),
        ("replay z.mrt --set writes=ignore", "writes", true),
        ("curve z.mrt --set miss-latency=1s", "miss-latency", true),
        ("curve z.mrt -p lru,gdsf:cost=latency --set miss-latency=1s", "miss-latency", false),
        ("replay m.mrt -p ts --set history=5", "history", true),
        ("replay m.mrt -p ts,gcore --set history=5", "history", false),
        ("replay m.mrt -p ts --set sleep-after=5s", "sleep-after", true),
        ("replay x.mrt -p rcp --set deadlock-interval=5s", "deadlock-interval", true),
        ("replay x.mrt -p rcp --set transaction-size=5", "transaction-size", true),
    ] {
        let (output, said) = folder.both(command);
        let says = |words| format!("{output}{said}").contains(&format!("{name} {words}"));
        assert_eq!(
            says("has no effect") || says("does not apply"),
            is_idle,
            "{command}: {output}{said}"
        );
    }
}
