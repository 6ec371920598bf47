//! Timing for the benchmarks, which print ratios of times taken in the same run.

use std::hint::black_box;
use std::time::Instant;

/// The least time in seconds over `tries` calls, and the last result.
pub fn best_of<T>(tries: usize, mut work: impl FnMut() -> T) -> (f64, T) {
    let timed = (0..tries).map(|_| {
        let start = Instant::now();
        let result = black_box(work());
        (start.elapsed().as_secs_f64(), result)
    });
    timed.reduce(|best, next| (best.0.min(next.0), next.1)).expect("at least one try")
}

#[allow(dead_code, reason = "each benchmark is a program of its own, and not all of them use it")]
pub const POLICIES: [&str; 25] = [
    "fifo",
    "lru",
    "clock",
    "sieve",
    "s3fifo",
    "arc",
    "belady",
    "lfu",
    "2q",
    "slru",
    "gdsf",
    "lirs",
    "wtinylfu",
    "lhd",
    "random",
    "mru",
    "lfuda",
    "lru-k",
    "mq",
    "car",
    "clock-pro",
    "hyperbolic",
    "lecar",
    "qdlp",
    "belady-size",
];
