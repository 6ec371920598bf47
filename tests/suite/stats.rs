//! `stats` on traces small enough to count by eye, and on workloads whose skew is known.

use serde_json::json;

use crate::support::Folder;

const LOG: &str = "time,key,op,size,ttl / 0,a,read,3, / 1,b,write,100,60 / 2,a,read,3, / 3,c,read,4, / 4,d,delete,, / 9,b,write,90,1 / 10,a,read,3,";

fn table(folder: &Folder, part: &str, fields: [&str; 2]) -> Vec<String> {
    let rows = folder.rows(&format!("stats t --rows {part}"));
    rows.iter()
        .filter(|row| row["requests"] != 0)
        .map(|row| format!("{} {}", row[fields[0]], row[fields[1]]))
        .collect()
}

#[test]
fn the_summary_counts_what_is_there() {
    let row = &Folder::with(LOG).rows("stats t")[0];
    let expected = json!({
        "requests": 6, "objects": 3, "reads": 4, "writes": 2, "deletes": 1, "footprint_bytes": 107, "requested_bytes": 203,
        "resized_objects": 1, "one_hit_wonders": 1, "compulsory_miss_ratio": 0.5, "duration_s": 10.0, "requests_per_s": 0.6, "zipf_alpha": null,
    });
    assert!(
        expected.as_object().unwrap().iter().all(|(field, value)| row[field] == *value),
        "{row}"
    );
}

#[test]
fn so_do_the_other_tables() {
    let folder = Folder::with(LOG);
    assert_eq!(table(&folder, "keys", ["key", "requests"]), [r#""a" 3"#, r#""b" 2"#, r#""c" 1"#]);
    assert_eq!(table(&folder, "sizes", ["up_to", "requests"]), ["4 4", "128 2"]);
    assert_eq!(table(&folder, "reuse", ["up_to", "requests"]), ["2 1", "4 2"]);
    assert_eq!(table(&folder, "ttls", ["up_to", "requests"]), ["1 1", "64 1"]);
    assert_eq!(table(&folder, "time", ["objects", "new_objects"]), ["2 2", "1 0", "1 1", "2 0"]);
}

#[test]
fn the_fitted_skew_is_the_one_generated() {
    let folder = Folder::new();
    for alpha in [0.6, 1.0, 1.4] {
        folder.ok(&format!("generate zipf --objects 20k --requests 300k --alpha {alpha} -o t.mrt"));
        let fitted = folder.rows("stats t.mrt")[0]["zipf_alpha"].as_f64().unwrap();
        assert!((fitted - alpha).abs() < 0.04, "{fitted} for {alpha}");
    }
}

#[test]
fn the_output_is_bounded_whatever_the_times() {
    let times = ["18000000000000000000", "0", "7", "9000000000000000000"].repeat(50);
    let folder = Folder::with(&format!("time,key / {},a", times.join(",a / ")));
    assert_eq!(folder.rows("stats t --time-unit ns --rows time").len(), 20);
    assert!(folder.ok("stats t --time-unit ns").lines().count() < 70);
    assert!(Folder::with("time,key / 5,a").ok("stats t --format html").contains("</html>"));
}
