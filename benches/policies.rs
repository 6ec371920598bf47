//! Each policy's time for a request, beside the limit: a loop that does one array update a request.
//!
//! `cargo bench --bench policies -- [TRACE SIZE]`; by default a Zipf trace at 10%.

mod support;

use std::collections::HashMap;

use missratio::{Replay, Result, Trace};
use support::{POLICIES, best_of};

fn main() -> Result<()> {
    let args: Vec<String> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    let (trace, size) = match &args[..] {
        [path, size] => (Trace::open(path)?, size.as_str()),
        _ => (Trace::generate("zipf", &[("objects", "1M"), ("requests", "10M")], 1)?, "10%"),
    };
    let mut numbers = HashMap::new();
    let mut number = |key| {
        let next = numbers.len() as u32;
        *numbers.entry(key).or_insert(next)
    };
    let ids: Vec<u32> = trace.records().map(|record| number(record.key)).collect();
    let (limit, _) = best_of(9, || {
        let mut counts = vec![0u32; numbers.len()];
        ids.iter().for_each(|&id| counts[id as usize] += 1);
        counts
    });
    let nanoseconds = |seconds: f64| seconds * 1e9 / ids.len() as f64;
    println!("policy       ns a request  x limit\nthe limit    {:12.2}", nanoseconds(limit));
    for policy in POLICIES {
        let replay = Replay::new().policies([policy]).sizes([size]);
        let (seconds, rows) = best_of(3, || replay.run(&trace));
        rows?;
        println!("{policy:12} {:12.2} {:8.1}", nanoseconds(seconds), seconds / limit);
    }
    Ok(())
}
