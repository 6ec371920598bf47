//! How the timed models' cost grows with the trace, and how long their largest runs take.

mod support;

use missratio::{Replay, Result, Trace};
use support::best_of;

fn main() -> Result<()> {
    println!("policy   size       count  seconds  x10 count");
    for (workload, flag, count, clients, size, policies) in [
        ("affinity", "transactions", 10_000, "400", 512, &["1-dpl"][..]),
        ("mobile", "queries", 100_000, "1", 5000, &["ts", "scc", "sgc", "rqt"]),
        ("transactions", "transactions", 2_500, "25", 62, &["cbl", "o2pl", "rcp", "utsm-arm"]),
    ] {
        let trace = |count: u64| {
            Trace::generate(workload, &[(flag, &count.to_string()), ("clients", clients)], 1)
        };
        let traces = [trace(count)?, trace(10 * count)?];
        for policy in policies {
            let run = Replay::new().policies([policy]).sizes([size]);
            let [(short, _), (long, rows)] =
                traces.each_ref().map(|trace| best_of(2, || run.run(trace)));
            rows?;
            println!("{policy:8} {size:4} {:11} {long:8.2} {:9.1}x", 10 * count, long / short);
        }
    }
    Ok(())
}
