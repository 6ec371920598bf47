//! The prefix caches of LLM servers.

use proptest::prelude::*;

use crate::support::{Folder, seeded};

/// Each prompt is its tokens and its blocks.
fn prompts(all: &[(u64, Vec<u64>)]) -> Folder {
    let line = |(tokens, ids): &(u64, Vec<u64>)| {
        format!(r#"{{"timestamp": 0, "input_length": {tokens}, "hash_ids": {ids:?}}}"#)
    };
    Folder::with(&all.iter().map(line).collect::<Vec<_>>().join(" / "))
}

#[test]
fn tails_leave_before_heads_and_reuse_counts_in_tokens() {
    let folder = prompts(&[(1100, vec![7, 8, 9]), (600, vec![1, 2]), (1100, vec![7, 8, 9])]);
    folder.ok("convert t -o t.mrt");
    let rows = folder.rows("replay t.mrt -p lru,prefix-lru -s 4,5");
    assert_eq!(rows.iter().map(|row| &row["hits"]).collect::<Vec<_>>(), [0, 3, 2, 3]);
    assert_eq!(
        [&rows[2]["token_hit_ratio"], &rows[3]["token_hit_ratio"]],
        [1024.0 / 2800.0, 1100.0 / 2800.0]
    );
    let advice = folder.rows("advise t.mrt --server prefix-lru -s 4");
    assert!(advice.iter().any(|row| row["option"] == "now" && row["hit_ratio"] == 0.25));
    Folder::with("a / b").fails("replay t -p prefix-lru", 2, &["needs a trace of prompts"]);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn reuse_equals_the_twin(paths in prop::collection::vec(prop::collection::vec(1..4u64, 1..7), 1..600), capacity in 0..80usize) {
        let ids = |path: &Vec<u64>| path.iter().scan(0, |id, step| { *id = 4 * *id + step; Some(*id) }).collect::<Vec<_>>();
        let all: Vec<_> = paths.iter().map(|path| (512 * path.len() as u64, ids(path))).collect();
        // The most recent first.
        let (mut cached, mut reused) = (Vec::new(), 0);
        for (_, ids) in &all {
            reused += ids.iter().take_while(|id| cached.contains(*id)).count() as u64;
            cached = ids.iter().chain(cached.iter().filter(|id| !ids.contains(id))).copied().take(capacity).collect();
        }
        prop_assert_eq!(prompts(&all).counts(&format!("replay t -p prefix-lru -s {capacity}"), ["hits"]), [reused]);
    }
}
