//! How each policy's time for a request grows when the cache grows a hundredfold, on the patterns that
//! make a careless implementation walk all of it. A logarithm would grow 1.7 times, and a walk 100.

mod support;

use missratio::{Record, Replay, Result, Trace};
use support::{POLICIES, best_of};

const REQUESTS: u64 = 2_000_000;

/// The key of a request, from its position and the size of the cache.
type Pattern = fn(u64, u64) -> u64;

fn main() -> Result<()> {
    let patterns: [Pattern; 4] = [
        |at, _| at,
        |at, size| at % (size + size / 4),
        |at, size| at.min(size),
        |at, size| if at < 2 * size { at % size } else { at * (at % 2) },
    ];
    println!("policy           scan     loop  one key   scan past a full cache");
    let mut traces = Vec::new();
    for (pattern, size) in patterns.iter().flat_map(|pattern| [(pattern, 1000), (pattern, 100_000)])
    {
        traces.push((
            Trace::from_records("t", (0..REQUESTS).map(|at| Record::new(pattern(at, size))))?,
            size,
        ));
    }
    for policy in POLICIES {
        let mut times = Vec::new();
        for (trace, size) in &traces {
            let (seconds, rows) =
                best_of(3, || Replay::new().policies([policy]).sizes([size]).run(trace));
            times.push(rows.map(|_| seconds)?);
        }
        println!(
            "{policy:12}{}",
            times.chunks(2).map(|pair| format!("{:8.1}x", pair[1] / pair[0])).collect::<String>()
        );
    }
    Ok(())
}
