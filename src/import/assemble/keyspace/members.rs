//! The members of a hash, a set, a sorted set or a stream, each under a hash of its name.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use hashbrown::HashMap;

use crate::import::sink::{End, Score};

#[derive(Clone, Default)]
pub(super) struct NamedMembers {
    /// The bytes and the score of each.
    by_name: HashMap<u64, (u32, Score)>,
    /// Those that have an order, which the fields of a hash do not.
    by_score: BTreeSet<(Score, u64)>,
    /// The entries of a stream are named by this count.
    pub entries: u64,
}

impl NamedMembers {
    pub(super) fn score_of(&self, name: u64) -> Option<Score> {
        self.by_name.get(&name).map(|member| member.1)
    }

    /// Returns the bytes of the member that it replaces.
    pub(super) fn put(&mut self, name: u64, bytes: u32, score: Option<Score>) -> Option<u32> {
        let before = self.take(name);
        self.by_name.insert(name, (bytes, score.unwrap_or_default()));
        self.by_score.extend(score.map(|score| (score, name)));
        before
    }

    pub(super) fn take(&mut self, name: u64) -> Option<u32> {
        let (bytes, score) = self.by_name.remove(&name)?;
        self.by_score.remove(&(score, name));
        Some(bytes)
    }

    /// The names of `count` members that come after `passed` others, counted from one end.
    pub(super) fn ranked(&self, end: End, passed: u64, count: u64) -> Vec<u64> {
        let (names, passed, count) =
            (self.by_score.iter().map(|member| member.1), passed as usize, count as usize);
        match end {
            End::Low => names.skip(passed).take(count).collect(),
            End::High => names.rev().skip(passed).take(count).collect(),
        }
    }

    pub(super) fn scored(&self, scores: RangeInclusive<Score>) -> Vec<u64> {
        let from_first = self.by_score.range((*scores.start(), 0)..);
        from_first.take_while(|member| scores.contains(&member.0)).map(|member| member.1).collect()
    }
}
