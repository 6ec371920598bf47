//! The counting rules of the cache model, each on a trace small enough to check by eye.

use crate::support::{Folder, listed};

#[test]
fn a_read_hit_keeps_the_admitted_size_and_a_write_changes_it() {
    let folder = Folder::with("key,size,op / a,10,get / a,90,get / b,80,get / a,90,get");
    assert_eq!(folder.counts("replay t -p lru -s 100B", ["hits", "evictions"]), [2, 0]);
    let folder = Folder::with("key,size,op / a,10,get / a,90,set / b,80,get / a,90,get");
    assert_eq!(folder.counts("replay t -p lru -s 100B", ["hits", "write_backs"]), [1, 1]);
}

#[test]
fn writes_are_requests_only_when_they_allocate() {
    let folder = Folder::with("key,op / a,read / a,write / a,read / a,delete / a,read");
    let rows = folder.rows("replay t -p lru -s 1 --set writes=allocate,invalidate,ignore");
    let counts =
        rows.iter().map(|row| ["requests", "hits", "deletes"].map(|f| row[f].as_u64().unwrap()));
    assert_eq!(counts.collect::<Vec<_>>(), [[4, 2, 1], [3, 0, 1], [3, 1, 1]]);
    assert_eq!(rows[0]["read_hit_ratio"], 1.0 / 3.0);
}

#[test]
fn sizes_over_4_gib_give_exact_totals_and_stop_no_policy() {
    let folder = Folder::with("key,size / a,5000000000 / a,5000000000");
    for row in folder.rows(&format!("replay t -p {} -s 8GiB,1GiB", listed("policy").join(","))) {
        let hits = u64::from(row["cache_size"] == 8u64 << 30);
        assert_eq!(
            [&row["hits"], &row["origin_bytes"]],
            [hits, (2 - hits) * 5_000_000_000],
            "{row}"
        );
    }
}

#[test]
fn an_object_expires_at_its_admission_time_plus_its_ttl() {
    let folder = Folder::with("time,key,ttl / 0,a,5 / 4,a, / 6,a,");
    assert_eq!(folder.counts("replay t -p lru -s 9", ["hits", "misses", "expirations"]), [1, 2, 1]);
    let folder = Folder::with("time,key / 0,a / 4,a / 5,a / 9,a");
    assert_eq!(folder.counts("replay t -p lru -s 9 --set ttl=5s", ["hits", "expirations"]), [2, 1]);
    Folder::with("a / a").fails("replay t --set ttl=5s", 1, &["no times", "--columns"]);
}

#[test]
fn the_warmup_is_requests_a_share_or_a_duration() {
    let folder = Folder::with("time,key / 0,a / 10,b / 20,a");
    for warmup in ["2", "67%", "15s"] {
        let args = format!("replay t -p lru -s 9 --warmup {warmup}");
        assert_eq!(folder.counts(&args, ["requests", "hits", "compulsory_misses"]), [1, 1, 0]);
    }
    folder.fails("replay t --warmup 3", 1, &["all 3 requests", "--warmup"]);
    folder.fails("replay t --warmup 10m", 2, &["10min", "10M"]);
    Folder::with("a / b").fails("replay t --warmup 1s", 1, &["no times"]);
}

#[test]
fn latency_adds_the_transfer_to_each_read_miss() {
    let folder = Folder::with("key,size / a,1000000 / a,1000000 / a,1000000 / b,3000000");
    let settings = "--set hit-latency=1ms --set miss-latency=20ms --set origin-bandwidth=100MB/s";
    let row = &folder.rows(&format!("replay t -p lru -s 9 {settings}"))[0];
    assert_eq!(row["mean_latency_ms"], (1.0 + 1.0 + (20.0 + 10.0) + (20.0 + 30.0)) / 4.0);
    assert_eq!(row["byte_hit_ratio"], 2.0 / 6.0);
}

#[test]
fn a_share_is_of_the_bytes_if_there_are_sizes_and_else_of_the_objects() {
    let folder = Folder::with("key,size / a,100 / b,300 / a,100 / c,50 / d,50");
    assert_eq!(folder.counts("replay t -p lru -s 50%", ["cache_size"]), [250]);
    assert_eq!(folder.counts("replay t -p lru -s 50% --ignore-size", ["cache_size"]), [2]);
    folder.fails("replay t -s 1MiB --ignore-size", 1, &["no object sizes", "-s 1000"]);
}

#[test]
fn doubtful_results_come_with_a_warning() {
    let folder = Folder::with("key,size / a,100 / b,300 / a,100");
    let table = folder.ok("replay t -p lru,belady -s 200B,1GB");
    for warning in
        ["not an upper bound", "larger than the cache in 1 request", "1 GB nothing was evicted"]
    {
        assert!(table.contains(warning), "{table}");
        assert!(folder.both("replay t -p lru,belady -s 200B,1GB --format csv").1.contains(warning));
    }
}
