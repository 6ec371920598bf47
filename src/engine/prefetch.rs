//! One-block lookahead: a read that continues a run of consecutive blocks also fetches the next block.
//!
//! Which blocks those are does not depend on the cache, so they are found before a batch is served.

use std::io::Write;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;

use super::rules::{Effect, Rules};
use crate::trace::{Key, NEVER, NO_ID, ObjectId, Trace, decimal};

#[derive(Clone, Copy)]
pub(crate) struct Prefetch {
    /// The index in the batch of the read that sets it off.
    pub index: usize,
    /// A block that the trace never asks for has an id past those of the trace.
    pub id: ObjectId,
    pub bytes: u64,
    /// Whether it was missing and was stored, which the request loop fills in.
    pub was_fetched: bool,
    pub(super) next_use: u64,
}

pub(super) struct Successors {
    /// By id: the block whose key ends in the next number; `NO_ID` if the key ends in none.
    next: Vec<ObjectId>,
    /// Every id is below this, even those of the blocks that are only ever prefetched.
    id_bound: usize,
}

impl Successors {
    /// Every id of a replay under these rules is below this.
    pub(super) fn id_bound(trace: &Trace, rules: &Rules) -> usize {
        rules.prefetch_after.map_or(trace.id_bound(), |_| Self::of(trace).id_bound)
    }

    fn of(trace: &Trace) -> Arc<Self> {
        trace.finding(|trace| {
            let (keys, mut id_bound, mut text) = (trace.keys(), trace.id_bound(), Vec::new());
            let ids: HashMap<Key, ObjectId> =
                (0..keys.len()).map(|id| (keys.get(id).canonical(), id as ObjectId)).collect();
            let successor = |id| {
                let key = successor(keys.get(id), &mut text)?;
                Some(ids.get(&key.canonical()).copied().unwrap_or_else(|| {
                    id_bound += 1;
                    (id_bound - 1) as ObjectId
                }))
            };
            let next = (0..keys.len()).map(successor).map(|id| id.unwrap_or(NO_ID)).collect();
            Self { next, id_bound }
        })
    }
}

/// `text` is for the result to lie in.
fn successor<'a>(key: Key, text: &'a mut Vec<u8>) -> Option<Key<'a>> {
    let key = match key {
        Key::Number(number) => return number.checked_add(1).map(Key::Number),
        Key::Text(key) => key,
    };
    let width = key.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    let (stem, digits) = key.split_at(key.len() - width);
    text.clear();
    text.extend(stem);
    write!(text, "{:0width$}", decimal(digits)?.checked_add(1)?, width = width.min(64)).ok()?;
    Some(Key::Text(text))
}

pub(super) struct Prefetcher<'t> {
    trace: &'t Trace,
    rules: Rules,
    successors: Arc<Successors>,
    /// The block that would continue the run, and how many reads have continued it.
    expected: ObjectId,
    run: u64,
    /// By id: the position of the object's next record. Empty unless the policy is offline.
    upcoming: Vec<u64>,
}

impl<'t> Prefetcher<'t> {
    pub(super) fn new(trace: &'t Trace, rules: &Rules, is_offline: bool) -> Self {
        let mut upcoming = vec![NEVER; if is_offline { trace.id_bound() } else { 0 }];
        for (position, &id) in trace.ids().iter().enumerate().rev().take_while(|_| is_offline) {
            if trace.ops().get(position).has_object() {
                upcoming[id as usize] = position as u64;
            }
        }
        let successors = Successors::of(trace);
        Self { trace, rules: *rules, successors, expected: NO_ID, run: 0, upcoming }
    }

    /// Replaces `out` with the prefetches of the records in `span`.
    pub(super) fn decode(
        &mut self,
        span: Range<usize>,
        effects: &[Effect],
        out: &mut Vec<Prefetch>,
    ) {
        let trace = self.trace;
        out.clear();
        for (index, (position, &effect)) in span.zip(effects).enumerate() {
            let id = trace.ids()[position];
            if !self.upcoming.is_empty() && trace.ops().get(position).has_object() {
                self.upcoming[id as usize] = trace.next_use(position);
            }
            if effect != Effect::Read {
                continue;
            }
            self.run = if id == self.expected { self.run + 1 } else { 0 };
            self.expected = self.successors.next[id as usize];
            if Some(self.run) >= self.rules.prefetch_after && self.expected != NO_ID {
                let next = self.expected as usize;
                let bytes = trace.sizes().map_or(0, |sizes| match next < trace.id_bound() {
                    true => sizes.largest(next),
                    false => sizes.get(position),
                });
                let upcoming = self.upcoming.get(next).copied().unwrap_or(NEVER);
                let next_use = self.rules.next_request(trace, upcoming, 0);
                out.push(Prefetch {
                    index,
                    id: self.expected,
                    bytes,
                    was_fetched: false,
                    next_use,
                });
            }
        }
    }
}
