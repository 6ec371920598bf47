//! A warm cache under plain LRU, with the logs and the snapshots that a real one would give.

use std::collections::{BTreeMap, HashMap};

use crate::support::draws;

/// Reads come every 10 ms, from this Unix time on.
pub const START_S: u64 = 1_700_000_000;
pub const READS_A_SECOND: usize = 100;

/// So many reads of `keys` keys, whose popularity follows Zipf's law with this skew.
pub fn reads(keys: usize, skew: f64, count: usize, seed: u64) -> Vec<usize> {
    let weights = (1..=keys).scan(0.0, |sum, rank| {
        *sum += (rank as f64).powf(-skew);
        Some(*sum)
    });
    let (weights, mut draw) = (weights.collect::<Vec<f64>>(), draws(seed));
    let key = |_| {
        let point = weights[keys - 1] * draw(1 << 30) as f64 / f64::from(1 << 30);
        weights.partition_point(|&weight| weight < point)
    };
    (0..count).map(key).collect()
}

/// Whether each read hits in a cache of so many keys, and what that holds before the read at `moment`: each key with the place of its
/// last read, the oldest first.
pub fn lru(reads: &[usize], capacity: usize, moment: usize) -> (Vec<bool>, Vec<(usize, usize)>) {
    let (mut by_use, mut uses) = (BTreeMap::new(), HashMap::new());
    let (mut hits, mut held) = (Vec::new(), Vec::new());
    for (at, &key) in reads.iter().enumerate() {
        if at == moment {
            held = by_use.iter().map(|(&used, &key)| (key, used)).collect();
        }
        hits.push(uses.insert(key, at).and_then(|before| by_use.remove(&before)).is_some());
        by_use.insert(at, key);
        if by_use.len() > capacity {
            uses.remove(&by_use.pop_first().unwrap().1);
        }
    }
    (hits, held)
}

pub fn ratio(hits: &[bool]) -> f64 {
    hits.iter().filter(|&&hit| hit).count() as f64 / hits.len() as f64
}

/// The reads from `moment` on as a table, for objects of `bytes` each.
pub fn log(reads: &[usize], hits: &[bool], moment: usize, bytes: u64) -> String {
    let line = |at: usize| {
        let time = START_S as f64 + at as f64 / READS_A_SECOND as f64;
        format!("{time:.2},item:{},{bytes},{}\n", reads[at], if hits[at] { "hit" } else { "miss" })
    };
    "time,key,size,outcome\n".to_owned() + &(moment..reads.len()).map(line).collect::<String>()
}

/// The contents as memcached would list them. Their values have `bytes` with the key.
pub fn metadump(held: &[(usize, usize)], bytes: u64) -> String {
    let line = |&(key, used): &(usize, usize)| {
        let time = START_S + (used / READS_A_SECOND) as u64;
        format!("key=item%3A{key} exp=-1 la={time} cas={used} fetch=no cls=1 size={}\n", bytes + 59)
    };
    held.iter().rev().map(line).collect::<String>() + "END\r\n"
}
