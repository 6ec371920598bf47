//! Lives that started close together with one TTL, at a bit for each record.
//!
//! Real traces have few distinct TTLs, and most lives end early, by an eviction or a write. So a cohort does
//! not list its deadlines. The trace has their objects and times, and they are looked up only when the first
//! of them is near.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::deadline::{Deadline, is_alive};
use crate::base::bits::each_one;
use crate::policy::Objects;
use crate::trace::{Column, ObjectId};

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cohort {
    /// No life of the cohort ends before this moment has passed.
    pub earliest_ns: u64,
    /// The position of the record that the first bit of `members` stands for.
    pub start: usize,
    pub span_ns: u64,
    pub members: Box<[u64]>,
}

impl Cohort {
    fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.members)
    }
}

pub(super) struct Cohorts<'t> {
    ids: &'t [ObjectId],
    times_ns: Column<'t>,
    waiting: BinaryHeap<Reverse<Cohort>>,
    bytes: usize,
    /// This is scratch space, kept so that no cohort has to allocate it.
    positions: Vec<(usize, ObjectId)>,
}

impl<'t> Cohorts<'t> {
    pub(super) fn new(ids: &'t [ObjectId], times_ns: Column<'t>) -> Self {
        Self { ids, times_ns, waiting: BinaryHeap::new(), bytes: 0, positions: Vec::new() }
    }

    /// The memory that the waiting cohorts take.
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// The times of its members must be those of the clock.
    pub(super) fn add(&mut self, cohort: Cohort) {
        self.bytes += cohort.bytes();
        self.waiting.push(Reverse(cohort));
    }

    /// Breaks up one cohort in which a life may be over at `now_ns`, and appends the deadlines of the lives
    /// that still go on. Returns whether there was such a cohort.
    pub(super) fn break_up(
        &mut self,
        now_ns: u64,
        objects: &Objects,
        deadlines: &mut Vec<Deadline>,
    ) -> bool {
        if self.waiting.peek().is_none_or(|first| first.0.earliest_ns >= now_ns) {
            return false;
        }
        let Some(Reverse(cohort)) = self.waiting.pop() else { return false };
        self.bytes -= cohort.bytes();
        // The objects' records are fetched in one pass and read in the next, so that the waits overlap.
        self.positions.resize(64 * cohort.members.len(), (0, 0));
        let (positions, ids, mut count, mut alive) =
            (&mut self.positions[..], &self.ids[cohort.start..], 0, 0);
        each_one(&cohort.members, |offset| {
            objects.prefetch(ids[offset]);
            (positions[count], count) = ((cohort.start + offset, ids[offset]), count + 1);
        });
        for at in 0..count {
            let member @ (position, id) = positions[at];
            positions[alive] = member;
            alive += usize::from(is_alive(id, position as u32, objects));
        }
        deadlines.extend(positions[..alive].iter().map(|&(position, id)| Deadline {
            last_ns: self.times_ns.get(position).saturating_add(cohort.span_ns),
            id,
            life: position as u32,
        }));
        true
    }
}
