//! Sequential prefetch.

use missratio::{Op, Replay};
use proptest::prelude::*;

use crate::policies::{capacities, size_of};
use crate::support::{Folder, int, seeded};
use crate::twin::cache::{Cache, Event, Rules, trace_of};

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn prefetches_equal_the_twin(runs in prop::collection::vec((0..60u64, 1..9u64), 1..40), capacity in capacities(), in_bytes: bool, after in 0..5usize) {
        let keys: Vec<u64> = runs.iter().flat_map(|&(first, length)| first..first + length).collect();
        let events: Vec<_> = keys.iter().map(|&key| Event { key, op: Op::Read, size: 3, second: 0, ttl_s: None }).collect();
        let (rules, room) = (Rules { capacity, in_bytes, writes: "allocate" }, if in_bytes { 3 } else { 1 });
        for policy in ["lru", "s3fifo", "arc", "belady"] {
            let (mut cache, mut unused, [mut hits, mut prefetches, mut used]) = (Cache::new(policy, capacity), Vec::new(), [0; 3]);
            for (at, &key) in keys.iter().enumerate() {
                let next_use = |key| (at + 1..keys.len()).find(|&later| keys[later] == key).unwrap_or(usize::MAX);
                let hit = cache.request(key, room, false, next_use(key));
                (hits, used) = (hits + u64::from(hit), used + u64::from(hit && unused.contains(&key)));
                unused.retain(|&other| other != key);
                let is_run = at >= after && (1..=after).all(|back| keys[at - back] + back as u64 == key);
                if is_run && !cache.cached.contains(&(key + 1)) && room <= capacity {
                    cache.request(key + 1, room, false, next_use(key + 1));
                    unused.push(key + 1);
                    prefetches += 1;
                }
            }
            let run = Replay::new().policies([policy]).sizes([size_of(rules)]).set("prefetch", ["sequential"]);
            let row = &run.set("prefetch-after", [after]).run(&trace_of(&events)).unwrap()[0];
            prop_assert_eq!(int(row, "hits"), hits, "{}", policy);
            // Which of the blocks that are never asked for Belady keeps is a matter of ties.
            let expected = [prefetches, 3 * (prefetches - used), 3 * (keys.len() as u64 - hits + prefetches)];
            prop_assert!(policy == "belady" || ["prefetches", "wasted_prefetch_bytes", "origin_bytes"].map(|field| int(row, field)) == expected, "{:?}", row);
        }
    }
}

#[test]
fn blocks_follow_each_other_within_their_own_volume() {
    let args = "replay t -p lru -s 9 --set prefetch=sequential --set prefetch-after=1";
    let fields = ["hits", "prefetches", "wasted_prefetches"];
    assert_eq!(Folder::with("key / a:8 / a:9 / a:10 / b:11").counts(args, fields), [1, 2, 1]);
    assert!(Folder::with("key / a / b / a").unfolded(args).contains("Nothing was prefetched"));
}
