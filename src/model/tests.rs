//! The memory that jobs say they need, against what they allocate.

use super::MODELS;
use crate::base::progress::Bar;
use crate::engine::POLICIES;
use crate::job::Model;
use crate::library::Replay;
use crate::trace::Trace;

/// What any job takes, however small.
const FIXED_BYTES: u64 = 400_000;

fn check(trace: &Trace, replay: Replay, most_over: f64) {
    // The trace finds these once, for all jobs, within its own share of the budget.
    trace.next_use_distances();
    let mut wrong = Vec::new();
    for job in replay.plan().unwrap().jobs(trace).unwrap() {
        let taken =
            allocation_counter::measure(|| drop(job.run(&Bar::default()).unwrap())).bytes_max;
        let said = job.memory_bytes();
        if taken > said + FIXED_BYTES || said as f64 > most_over * (taken + FIXED_BYTES) as f64 {
            wrong.push(format!("{} says {said} and takes {taken}", job.describe()));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn each_policy_states_its_memory() {
    for writes in ["0", "0.1"] {
        let flags = [
            ("objects", "200k"),
            ("requests", "300k"),
            ("alpha", "0.6"),
            ("sizes", "uniform:1:9"),
            ("write-share", writes),
        ];
        let policies = Replay::new().policies(POLICIES.iter().map(|policy| policy.entry.name));
        check(
            &Trace::generate("zipf", &flags, 1).unwrap(),
            policies.policies(["lru-k:k=16"]).sizes(["2000", "30%"]),
            2.0,
        );
    }
}

#[test]
fn so_does_each_other_model_more_roughly() {
    let flags = [
        ("objects", "100k"),
        ("requests", "100k"),
        ("alpha", "0.6"),
        ("rate", "0.1"),
        ("write-share", "0.1"),
    ];
    let trace = Trace::generate("zipf", &flags, 1).unwrap();
    let names = |models: &[&Model]| {
        models
            .iter()
            .flat_map(|model| (model.policies)())
            .map(|entry| entry.name)
            .filter(|&name| name != "prefix-lru")
            .collect::<Vec<_>>()
    };
    check(&trace, Replay::new().policies(names(&MODELS[..1])).sizes(["30%"]), 5.0);
    check(&trace, Replay::new().model("tiers").set("lower-fill", ["misses", "victims"]), 5.0);
    let own = names(&MODELS[1..]);
    check(&trace, Replay::new().policies(own).sizes([2000]), 5.0);
}
