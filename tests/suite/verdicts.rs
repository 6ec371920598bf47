//! The ranges and the verdict of `advise`, against a warm cache that is simulated apart.

use serde_json::Value;

use crate::advice::option;
use crate::support::{Folder, draws};
use crate::twin::warm::{self, lru, ratio};

const MOMENT: usize = 60_000;
/// Its model adds nothing to an object, and starts warm.
const SERVER: &str = "--server varnish:overhead=0:lru-interval=0";

/// A log `t` of so many reads of a warm cache of objects of 10 kB, and all reads since that was empty.
fn warm_log(keys: usize, skew: f64, capacity: usize, length: usize) -> (Folder, Vec<usize>) {
    let reads = warm::reads(keys, skew, MOMENT + length, keys as u64);
    let folder = Folder::new();
    folder.write("t", warm::log(&reads, &lru(&reads, capacity, 0).0, MOMENT, 10_000));
    (folder, reads)
}

fn number(row: &Value, field: &str) -> f64 {
    row[field].as_f64().unwrap_or_else(|| panic!("no {field} in {row}"))
}

fn recommended(rows: &[Value]) -> Option<&Value> {
    let mut all = rows.iter().filter(|row| row["recommended"] == true);
    all.next().inspect(|_| assert!(all.next().is_none(), "{rows:#?}"))
}

#[test]
fn real_results_lie_within_the_ranges_which_widen_beyond_the_evidence() {
    let mut widths = [Vec::new(), Vec::new()];
    for (keys, skew, length) in
        [(30_000, 0.7, 6000), (50_000, 0.9, 3000), (20_000, 1.1, 8000), (9000, 0.0, 5000)]
    {
        let (folder, reads) = warm_log(keys, skew, 2000, length);
        let rows = folder.rows(&format!("advise t {SERVER} -s 20MB --try 5MB,10MB,40MB"));
        for (text, capacity) in [("5MB", 500), ("10MB", 1000), ("40MB", 4000)] {
            let (row, real) =
                (option(&rows, text), ratio(&lru(&reads, capacity, 0).0[MOMENT / 2..]));
            let range = number(row, "hit_ratio_low")..=number(row, "hit_ratio_high");
            assert!(range.contains(&real) && row["trust"] == "checked", "{real} for {row}");
            widths[usize::from(row["log_too_short"] == true)].push(range.end() - range.start());
        }
    }
    let [within, beyond] = widths.map(crate::support::mean);
    assert!(within < 0.06 && beyond > 1.3 * within && beyond < 0.15, "{within} and {beyond}");
}

#[test]
fn a_wrong_size_gives_no_options_and_its_cause() {
    let (folder, _) = warm_log(30_000, 0.8, 1000, 15_000);
    let command = format!("advise t {SERVER} -s 30MB --try 60MB");
    let (rows, said) = (folder.rows(&command), folder.unfolded(&command));
    assert!(
        rows.len() == 1 && rows[0]["trust"] == "mismatch" && recommended(&rows).is_none(),
        "{rows:#?}"
    );
    assert!(
        said.starts_with("No verdict") && said.contains("as if it had a real size of about 9."),
        "{said}"
    );
    assert!(rows[0]["warnings"].as_str().unwrap().contains("no figure for \"60MB\""));
}

#[test]
fn misses_that_no_size_explains_are_not_put_down_to_the_size() {
    // Each key stands for three objects, as in a log that joins three caches.
    let (reads, mut draw) = (warm::reads(3000, 0.8, 20_000, 1), draws(2));
    let hidden: Vec<usize> = reads.iter().map(|key| 3 * key + draw(3) as usize).collect();
    let folder = Folder::new();
    folder.write("t", warm::log(&reads, &lru(&hidden, 2000, 0).0, 0, 1000));
    let said = folder.unfolded("advise t -s 2MB");
    assert!(
        said.contains("which no size explains. So one key stands for several")
            && !said.contains("real size"),
        "{said}"
    );
}

#[test]
fn a_ratio_that_agrees_hides_none_that_does_not() {
    let (folder, _) = warm_log(30_000, 0.8, 1000, 15_000);
    let model = number(&folder.rows(&format!("advise t {SERVER} -s 30MB"))[0], "hit_ratio");
    let rows = folder.rows(&format!("advise t {SERVER} -s 30MB --current-hit-ratio {model}"));
    assert_eq!(rows[0]["trust"], "mismatch");
    assert_eq!(
        folder.rows(&format!("advise t {SERVER} -s 10MB --current-hit-ratio 0.7"))[0]["trust"],
        "mismatch"
    );
}

#[test]
fn an_inferred_size_is_unchecked_and_has_wider_ranges() {
    let (folder, _) = warm_log(30_000, 0.8, 1000, 15_000);
    let width = |flags: &str| {
        let rows = folder.rows(&format!("advise t {SERVER}{flags}"));
        let double = option(&rows, "double");
        (
            number(double, "hit_ratio_high") - number(double, "hit_ratio_low"),
            double["trust"].clone(),
            recommended(&rows).is_some(),
        )
    };
    let (given, inferred) = (width(" -s 10MB"), width(""));
    assert!(
        inferred.0 > 2.0 * given.0 && inferred.1 == "unchecked" && given.2 && !inferred.2,
        "{given:?} {inferred:?}"
    );
    assert!(folder.unfolded(&format!("advise t {SERVER}")).contains("malloc storage"));
}

#[test]
fn a_cache_that_is_too_large_is_shrunk_with_headroom() {
    // Every key fits in 10 MB.
    let (folder, _) = warm_log(1000, 0.5, 8000, 30_000);
    let command = format!("advise t {SERVER} -s 80MB --price 100");
    let rows = folder.rows(&command);
    let best = recommended(&rows).unwrap();
    assert!((12e6..16e6).contains(&number(best, "cache_size")), "{best}");
    let saving = 100.0 * (80e6 - number(best, "cache_size")) / f64::from(1 << 30);
    let said = folder.unfolded(&command);
    assert!(
        said.starts_with("Shrink to") && said.contains(&format!("you save {saving:.1} a month")),
        "{said}"
    );
}

#[test]
fn a_few_reads_give_no_verdict() {
    let (folder, _) = warm_log(4, 0.5, 8000, 40);
    let command = format!("advise t {SERVER} -s 20GB");
    assert!(recommended(&folder.rows(&command)).is_none());
    assert!(
        folder.unfolded(&command).starts_with("No verdict yet: that takes at least 1,000 reads")
    );
}

#[test]
fn costs_follow_from_the_prices_and_the_cheapest_size_is_near_the_real_one() {
    let (folder, reads) = warm_log(30_000, 0.9, 500, 40_000);
    let rows = folder
        .rows(&format!("advise t {SERVER} -s 5MB --price 500 --miss-cost 0.2 --egress-price 0.01"));
    let cost = |bytes: f64, hit_ratio: f64| {
        let misses_a_month = 100.0 * (1.0 - hit_ratio) * 730.0 * 3600.0;
        500.0 * bytes / f64::from(1 << 30) + misses_a_month * (0.2 / 1e6 + 0.01 * 1e4 / 1e9)
    };
    for row in &rows {
        let expected = cost(number(row, "cache_size"), number(row, "hit_ratio"));
        assert!(
            (number(row, "monthly_cost") / expected - 1.0).abs() < 0.001,
            "{expected} for {row}"
        );
    }
    let real = |capacity: usize| {
        cost(1e4 * capacity as f64, ratio(&lru(&reads, capacity, 0).0[MOMENT / 2..]))
    };
    let least =
        [500, 1000, 1500, 2000, 3000, 4000, 8000].map(real).into_iter().fold(f64::MAX, f64::min);
    let chosen = real(number(recommended(&rows).unwrap(), "cache_size") as usize / 10_000);
    assert!(chosen < 1.03 * least && least < 0.95 * real(500), "{chosen} against {least}");
    assert!(
        folder
            .unfolded("advise t -s 500 --price 3")
            .contains("--price needs the present size in bytes")
    );
    folder.fails("advise t --price -3", 2, &["--price"]);
}

#[test]
fn several_nodes_have_their_own_rows_and_those_of_all() {
    let (folder, _) = warm_log(30_000, 0.8, 1000, 10_000);
    folder.write("u", warm_log(5000, 1.0, 1000, 10_000).0.read("t"));
    let rows = folder.rows(&format!("advise t u {SERVER} -s 10MB --price 7"));
    let of = |trace: &str| {
        rows.iter().find(|row| row["trace"] == trace && row["option"] == "half the memory").unwrap()
    };
    for field in ["misses_per_s", "monthly_cost"] {
        assert!(
            (number(of("all"), field) - number(of("t"), field) - number(of("u"), field)).abs()
                < 1e-6
        );
    }
    let alone = folder.rows(&format!("advise u {SERVER} -s 10MB"));
    assert_eq!(of("u")["hit_ratio"], option(&alone, "half")["hit_ratio"]);
    assert_eq!(recommended(&rows).unwrap()["trace"], "all");
}

#[test]
fn a_family_gets_a_ttl_that_costs_no_more_than_is_said() {
    // Sessions are read five times within a few seconds and never again. Reports are only written.
    let line = |at: u64| {
        let time = at as f64 / 20.0;
        let session = at / 5 + at % 5 * 10;
        format!(
            "{time},session:{session},get,1000,\n{time},report:{at},set,300,\n{time},page:{},get,1000,\n",
            at * 7919 % 3001
        )
    };
    let folder = Folder::new();
    let log = "time,key,op,size,ttl\n".to_owned() + &(0..12_000).map(line).collect::<String>();
    folder.write("t", &log);
    let rows = folder.rows("advise t -s 20MB --rows families");
    let of = |name: &str| rows.iter().find(|row| row["family"] == name).unwrap();
    assert!(
        of("report:*")["worth_caching"] == false && of("page:*")["worth_caching"] == true,
        "{rows:#?}"
    );
    assert!(of("page:*")["advised_ttl_s"].is_null(), "{rows:#?}");
    let ttl_s = number(of("session:*"), "advised_ttl_s");
    let with_ttl = |line: &str| {
        if line.contains("session") { format!("{line}{ttl_s}\n") } else { format!("{line}\n") }
    };
    folder.write("u", log.lines().map(with_ttl).collect::<String>());
    let misses =
        |name| folder.counts(&format!("replay {name} -p lru -s 20MB"), ["misses"])[0] as f64;
    assert!((misses("u") - misses("t")) / 600.0 <= number(of("session:*"), "added_misses_per_s"));
    // 4 sessions begin each second, and all but those of the last TTL go.
    let freed = 1000.0 * 4.0 * (600.0 - ttl_s);
    assert!((number(of("session:*"), "freed_bytes") / freed - 1.0).abs() < 0.05, "{rows:#?}");
}
