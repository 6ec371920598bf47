//! A set of pages that knows which of them will be sent soonest.

use std::collections::BTreeSet;
use std::ops::Range;

use super::program::Program;
use crate::trace::ObjectId;

pub(super) struct UpcomingPages<'a> {
    program: &'a Program,
    /// For each disk, its pages in the order of their first slots.
    disks: Vec<BTreeSet<(u64, ObjectId)>>,
    /// By id: whether the page is in the set.
    members: Vec<bool>,
}

impl<'a> UpcomingPages<'a> {
    pub(super) fn new(program: &'a Program) -> Self {
        let disks = vec![BTreeSet::new(); program.gaps.len()];
        Self { program, disks, members: vec![false; program.placements.len()] }
    }

    pub(super) fn len(&self) -> u64 {
        self.disks.iter().map(|pages| pages.len() as u64).sum()
    }

    pub(super) fn contains(&self, page: ObjectId) -> bool {
        self.members[page as usize]
    }

    pub(super) fn pages(&self) -> impl Iterator<Item = ObjectId> {
        self.disks.iter().flatten().map(|&(_, page)| page)
    }

    /// How many of the `slots` hold one of the pages.
    pub(super) fn passing(&self, slots: &Range<u64>) -> u64 {
        let on_disk = |(pages, &gap): (&BTreeSet<(u64, ObjectId)>, &u64)| {
            let between = |start: u64, end: u64| pages.range((start, 0)..(end, 0)).count() as u64;
            let (length, start) = (slots.end - slots.start, slots.start % gap);
            let end = start + length % gap;
            length / gap * pages.len() as u64
                + between(start, end)
                + between(0, end.saturating_sub(gap))
        };
        self.disks.iter().zip(&self.program.gaps).map(on_disk).sum()
    }

    pub(super) fn insert(&mut self, page: ObjectId) {
        let placement = self.program.placements[page as usize];
        self.members[page as usize] = true;
        self.disks[placement.disk as usize].insert((placement.first_slot, page));
    }

    pub(super) fn remove(&mut self, page: ObjectId) {
        let placement = self.program.placements[page as usize];
        if std::mem::take(&mut self.members[page as usize]) {
            self.disks[placement.disk as usize].remove(&(placement.first_slot, page));
        }
    }

    /// The first slot from `now` on that holds one of the pages, and that page.
    pub(super) fn soonest(&self, now: u64) -> Option<(u64, ObjectId)> {
        let on_disk = |(pages, gap): (&BTreeSet<(u64, ObjectId)>, &u64)| {
            let &(_, page) = pages.range((now % gap, 0)..).next().or(pages.first())?;
            Some((self.program.next_slot(page, now), page))
        };
        self.disks.iter().zip(&self.program.gaps).filter_map(on_disk).min()
    }

    pub(super) fn take_soonest(&mut self, now: u64) -> Option<ObjectId> {
        self.soonest(now).map(|(_, page)| page).inspect(|&page| self.remove(page))
    }
}
