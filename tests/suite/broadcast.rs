//! The broadcast model against its twin and its paper.

use missratio::{Record, Replay, Row, Trace};
use proptest::prelude::*;

use crate::support::{Folder, int, listed, mean, real, seeded};
use crate::twin::broadcast::{Setup, replay};
use crate::workloads::{assert_drawn_from, keys};

fn trace_of(pages: &[usize]) -> Trace {
    Trace::from_records("t", pages.iter().map(|&page| Record::new(page as u64))).unwrap()
}

proptest! {
    #![proptest_config(seeded(150))]

    /// The totals from each request on agree, so each request's own figures do.
    #[test]
    fn every_policy_equals_its_twin_request_by_request(
        disks in prop_oneof![1..2usize, 2..4usize].prop_flat_map(|n| prop::collection::vec((1..12usize, 1..5usize), n)),
        drawn in prop::collection::vec((0..1000usize, 0..1000usize), 1..50),
        think in prop_oneof![0..3usize, 0..60usize],
        slots in prop_oneof![3 => 0..6usize, 1 => 0..40usize],
        x in prop::sample::select(&[1.0, 1.25, 1.5, 2.0, 4.0]),
    ) {
        let size: usize = disks.iter().map(|disk| disk.0).sum();
        let pages: Vec<_> = drawn.iter().map(|(a, b)| ((a % size).min(b % size) + think) % size).collect();
        let program: Vec<_> = disks.iter().map(|(pages, frequency)| format!("{pages}x{frequency}")).collect();
        let trace = trace_of(&pages);
        for policy in ["lru", "cf", "gray", "lru-cfp", "pix", "lix"] {
            let steps = replay(policy, &pages, &Setup { disks: &disks, think, slots, x });
            let spec = if policy == "lru-cfp" { format!("lru-cfp:x={x}") } else { policy.to_owned() };
            let run = Replay::new().model("broadcast").policies([spec]).sizes([slots]);
            let run = run.set("pages", [size]).set("disks", [program.join("+")]).set("think", [think]);
            for first in 0..pages.len() {
                let row = &run.clone().warmup(first).run(&trace).unwrap()[0];
                let mut responses: Vec<_> = steps[first..].iter().map(|step| step.response as u64).collect();
                responses.sort_unstable();
                let prefetches: usize = steps[first..].iter().map(|step| step.prefetches).sum();
                let expected = [
                    responses.iter().filter(|&&response| response == 0).count() as u64,
                    prefetches as u64,
                    responses[responses.len().div_ceil(2) - 1],
                    responses[(responses.len() * 99).div_ceil(100) - 1],
                ];
                let found = ["hits", "prefetches", "p50_response", "p99_response"].map(|f| int(row, f));
                prop_assert_eq!(found, expected, "{} from {}", policy, first);
                prop_assert_eq!(real(row, "mean_response"), mean(responses.iter().map(|&r| r as f64)));
            }
        }
    }
}

/// Two slots and four hot pages: c and d are cached, a takes c's slot, and then b takes d's.
#[test]
fn figure_2_of_the_paper() {
    let [a, b, c, d] = [10, 20, 30, 40];
    let cached_after = |ticks: u64| {
        let run = Replay::new().policies(["lru-cfp:x=2"]).sizes([2]).set("pages", [50]);
        let run = run.set("think", [ticks]).warmup(4);
        let is_hit =
            |&page: &usize| int(&run.run(&trace_of(&[a, b, c, d, page])).unwrap()[0], "hits") == 1;
        [a, b, c, d].into_iter().filter(is_hit).collect::<Vec<_>>()
    };
    assert_eq!([19, 20, 30].map(cached_after), [[c, d], [a, d], [a, b]]);
}

/// Gives a field's mean over five seeds, by policy.
fn paper_run(noise: &str, size: u64) -> impl Fn(&str, &str) -> f64 {
    let run = Replay::new().policies(["lru", "cf", "gray", "lru-cfp"]).sizes([size]).warmup(4000);
    let trace = |seed| Trace::generate("regions", &[("noise", noise)], seed).unwrap();
    let rows: Vec<Row> = (1..=5).flat_map(|seed| run.run(&trace(seed)).unwrap()).collect();
    move |policy, field| {
        mean(
            rows.iter()
                .filter(|row| row.get("policy").as_str() == Some(policy))
                .map(|row| real(row, field)),
        )
    }
}

#[test]
fn the_papers_figures_at_350_pages() {
    let ours = paper_run("0", 350);
    for (policy, hits, delay, response) in [
        ("lru", 0.58, 2486.0, 1044.0),
        ("gray", 0.57, 2236.0, 961.0),
        ("lru-cfp", 0.52, 1713.0, 822.0),
    ] {
        assert!((ours(policy, "hit_ratio") - hits).abs() <= 0.015, "{policy}");
        assert!((ours(policy, "mean_miss_delay") / delay - 1.0).abs() <= 0.04, "{policy}");
        assert!((ours(policy, "mean_response") / response - 1.0).abs() <= 0.04, "{policy}");
    }
}

#[test]
fn at_250_pages_gray_lru_and_cf_are_about_10_20_and_30_percent_slower() {
    let ours = paper_run("0", 250);
    for (policy, slower) in [("gray", 1.1), ("lru", 1.2), ("cf", 1.3)] {
        let ratio = ours(policy, "mean_response") / ours("lru-cfp", "mean_response");
        assert!((ratio - slower).abs() < 0.03, "{policy}: {ratio}");
    }
}

#[test]
fn under_full_noise_all_hit_alike_and_lru_cfp_is_still_the_fastest() {
    let ours = paper_run("1", 150);
    assert!(
        ["lru", "cf", "gray", "lru-cfp"]
            .iter()
            .all(|p| (ours(p, "hit_ratio") - 0.15).abs() < 0.005)
    );
    assert!(["lru-cfp", "gray", "lru"].map(|policy| ours(policy, "mean_response")).is_sorted());
    assert!(ours("lru-cfp", "mean_response") < ours("cf", "mean_response"));
}

#[test]
fn with_no_cache_a_request_waits_half_a_cycle() {
    assert!((paper_run("0", 0)("gray", "mean_response") / 2500.0 - 1.0).abs() < 0.02);
}

#[test]
fn general_policies_hit_as_they_do_in_a_plain_cache_and_lix_on_one_disk_is_lru() {
    let trace = Trace::generate("regions", &[("requests", "5k")], 1).unwrap();
    let hits = |run: Replay| {
        run.sizes([100]).run(&trace).unwrap().iter().map(|row| int(row, "hits")).collect::<Vec<_>>()
    };
    let general = Replay::new().policies(listed("policy"));
    assert_eq!(hits(general.clone().model("broadcast")), hits(general));
    let same = hits(Replay::new().policies(["lru", "lix", "lru-cfp:x=1"]));
    assert_eq!(same, [same[0]; 3]);
}

#[test]
fn imported_pages_are_sent_in_key_order() {
    for (keys, response) in [("5 / 70 / 900", 1.0), ("900 / 70 / 5", 7.0 / 3.0), ("z / y / 5", 1.0)]
    {
        let rows = Folder::with(keys).rows("replay t -p cf -s 1 --set think=0 --set page-size=1kB");
        assert_eq!(
            [&rows[0]["mean_response"], &rows[0]["received_bytes"]],
            [response, 3000.0],
            "{keys}"
        );
    }
}

#[test]
fn regions_have_their_weights() {
    let trace = Trace::generate("regions", &[("noise", "0.25"), ("requests", "200k")], 1).unwrap();
    let weights: Vec<f64> = (0..1000).map(|page| f64::from(page / 50 + 1).powf(-0.95)).collect();
    let total: f64 = weights.iter().sum();
    assert_drawn_from(
        &keys(&trace),
        &weights.iter().map(|w| 0.75 * w / total + 0.00025).collect::<Vec<_>>(),
    );
}

#[test]
fn bad_parameters_are_refused_by_name() {
    let folder = Folder::new();
    folder.ok("generate regions --requests 100 -o r.mrt");
    for (flags, words) in [
        ("-p lru-cfp:x=0.9", &["x cannot be \"0.9\"", "from 1"][..]),
        ("-p lru-cfp --set x=1.5,0.5", &["x cannot be \"0.5\""]),
        ("-p pix --set disks=300x5+1200x3", &["disks=300x5+1200x3", "1500", "5000"]),
        ("-p pix --set disks=300x0+4700x1", &["disks=", "frequency of 0"]),
        ("-p pix --set disks=3", &["disks=3", "PAGESxFREQUENCY"]),
        ("-p cf --set pages=5", &["pages=5"]),
        ("-p cf --model cache", &["--model broadcast"]),
    ] {
        folder.fails(&format!("replay r.mrt {flags}"), 2, words);
    }
}
