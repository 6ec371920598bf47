//! The broadcast model beside its tick-by-tick twin, on larger databases, and with validation.

mod support;
#[path = "../tests/suite/twin/broadcast.rs"]
mod twin;

use missratio::{Replay, Result, Trace};
use support::best_of;

fn main() -> Result<()> {
    let paper = Trace::generate("regions", &[], 1)?;
    let longer_cycle = Trace::generate("regions", &[("pages", "500k")], 1)?;
    let wider = [("pages", "500k"), ("access-range", "100k"), ("region-size", "5k")];
    let wider_too = Trace::generate("regions", &wider, 1)?;
    let pages: Vec<usize> =
        paper.records().flat_map(|record| record.key.to_string().parse()).collect();
    println!("policy   ms  twin/ours  100x database  with 100x range");
    for policy in ["lru-cfp", "gray"] {
        let run = Replay::new().policies([policy]).sizes([350]);
        let (ours, rows) = best_of(20, || run.run(&paper));
        let setup = twin::Setup { disks: &[(5000, 1)], think: 2, slots: 350, x: 1.5 };
        let (naive, steps) = best_of(1, || twin::replay(policy, &pages, &setup));
        let prefetches: usize = steps.iter().map(|step| step.prefetches).sum();
        assert_eq!(rows?[0].get("prefetches").as_u64(), Some(prefetches as u64));
        let [longer, wider] =
            [&longer_cycle, &wider_too].map(|trace| best_of(20, || run.run(trace)).0 / ours);
        println!(
            "{policy:7} {:4.1} {:8.0}x {longer:13.2}x {wider:15.2}x",
            ours * 1e3,
            naive / ours
        );
    }
    with_validation()
}

/// The time under each scheme, as a multiple of that with none on the same trace.
fn with_validation() -> Result<()> {
    let schemes = ["none", "ts", "scc", "sgc", "gcore", "rqt"];
    let hot = [("queries", "200k"), ("objects", "5k"), ("hot-query-prob", "0.6")];
    for (name, flags, size) in [("mobile", &hot[..1], 5000), ("hot", &hot[..], 350)] {
        let trace = Trace::generate("mobile", flags, 1)?;
        println!("\n{name:8}{}", schemes.map(|scheme| format!("{scheme:>7}")).concat());
        for policy in ["lru-cfp", "gray", "cf", "pix", "lix", "lru"] {
            let run = Replay::new().model("broadcast").policies([policy]).sizes([size]);
            let times = schemes.map(|scheme| {
                best_of(5, || run.clone().set("validation", [scheme]).run(&trace).expect("it runs"))
                    .0
            });
            println!("{policy:8}{}", times.map(|time| format!("{:7.1}", time / times[0])).concat());
        }
    }
    Ok(())
}
