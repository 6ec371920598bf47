//! The output formats.

use crate::support::Folder;

#[test]
fn csv_and_json_hold_the_same_fields() {
    let folder = Folder::with("a / b / a");
    folder.ok("replay t -p lru,s3fifo:small=0.5 -s 2 -o out.csv");
    folder.ok("replay t -p lru,s3fifo:small=0.5 -s 2 -o out.json");
    let json: Vec<serde_json::Value> = serde_json::from_slice(&folder.read("out.json")).unwrap();
    let mut csv = csv::Reader::from_path(folder.path("out.csv")).unwrap();
    let names = csv.headers().unwrap().clone();
    assert_eq!(json.len(), 2);
    for (record, object) in csv.records().zip(&json) {
        assert_eq!(object.as_object().unwrap().len(), names.len());
        for (name, cell) in names.iter().zip(&record.unwrap()) {
            let value = object.get(name).unwrap();
            let same = value
                .as_f64()
                .map_or(value.as_str().unwrap_or("") == cell, |n| cell.parse() == Ok(n));
            assert!(same, "{name}: {cell} and {value}");
        }
    }
    assert!(json[0]["byte_hit_ratio"].is_null() && json[0]["small"].is_null());
    assert_eq!(json[0]["hit_ratio"], 1.0 / 3.0);
}

#[test]
fn the_table_marks_the_best_policy_that_could_be_built() {
    let table = Folder::with("a / b / a / c / a / b").ok("replay t -p fifo,lru,belady -s 2");
    let line = |policy: &str| table.lines().find(|line| line.starts_with(policy)).unwrap();
    assert!(line("lru").contains("33.33%*") && line("fifo").contains("16.67% "), "{table}");
    assert!(!line("belady").contains('*'));
}

#[test]
fn many_sizes_wrap_within_100_columns() {
    let folder = Folder::new();
    let name = "long-name-".repeat(12) + ".mrt";
    folder.ok(&format!("generate zipf --requests 2k --sizes 4KiB --write-share 0.3 -o {name}"));
    let sizes: Vec<_> = (1..=30).map(|n| format!("{}MB", n * 7)).collect();
    let table = folder.ok(&format!("replay {name} -s {}", sizes.join(",")));
    assert!(table.lines().all(|line| line.chars().count() <= 100), "{table}");
    assert!((1..=30).all(|n| table.contains(&format!("{} MB", n * 7))));
}

#[cfg(unix)]
#[test]
fn a_hostile_file_name_stays_text() {
    let (folder, name) = (Folder::new(), "=cmd|<b>\x1b[2J\u{9b}x");
    folder.write(name, "a\nb\n");
    for command in ["replay", "stats"] {
        for format in ["table", "csv", "json", "markdown"] {
            let (stdout, stderr) = folder.both(&format!("{command} {name} --format {format}"));
            assert!(!(stdout.clone() + &stderr).contains(['\x1b', '\u{9b}']), "{stdout}{stderr}");
            assert!(format != "csv" || (stdout.contains("\n'=cmd") && !stdout.contains(",=cmd")));
            assert!(format != "markdown" || stdout.contains(r"=cmd\|&lt;b&gt;"), "{stdout}");
        }
        assert_eq!(folder.rows(&format!("{command} {name}"))[0]["trace"], name);
    }
}

#[test]
fn plain_lines_say_what_the_table_shows() {
    let table =
        Folder::with("a / b / c / a / b / c / a / b").ok("replay t -p lru,mru,fifo,belady -s 2,3");
    assert!(
        table.contains("At 2 mru is best, with 37.5% fewer misses than lru, level with belady."),
        "{table}"
    );
    assert!(table.contains("At 3 the policies tie, level with belady."), "{table}");
}
