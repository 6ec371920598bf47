//! When each page of a trace is on the air. Pages that nobody asks for only take up slots.

use std::cmp::Reverse;

use super::disks::Disks;
use crate::trace::{ObjectId, Trace};

/// Where a page lies in the program.
#[derive(Clone, Copy, Default)]
pub(super) struct Placement {
    pub first_slot: u64,
    pub disk: u32,
    /// Its rank in key order among the trace's pages.
    pub rank: u32,
}

pub(super) struct Program {
    /// Each page has one, at its id.
    pub placements: Vec<Placement>,
    /// By disk: the slots between two sendings of a page.
    pub gaps: Vec<u64>,
}

impl Program {
    pub(super) fn new(trace: &Trace, pages: u64, disks: &Disks) -> Self {
        let in_key_order = trace.keys().in_order();
        // A key is its page's number in a database that is known to hold such numbers.
        let is_sparse = pages > (trace.id_bound() as u64);
        let numbers =
            trace.keys().numbers().filter(|keys| is_sparse && keys.iter().all(|key| key < pages));
        let mut placements = vec![Placement::default(); in_key_order.len()];
        let unrequested = deal(trace, &in_key_order, disks, &mut placements);

        let first_slots: Vec<_> = (0..disks.disks.len()).map(|at| disks.first_slots(at)).collect();
        let mut placed = vec![0; disks.disks.len()];
        for (rank, &page) in in_key_order.iter().enumerate() {
            let placement = &mut placements[page as usize];
            let disk = placement.disk as usize;
            let passed_over = numbers.map_or(0, |keys| keys.get(page as usize) - rank as u64);
            placement.first_slot =
                first_slots[disk](placed[disk] + passed_over.min(unrequested[disk]));
            placement.rank = rank as u32;
            placed[disk] += 1;
        }
        Self { placements, gaps: (0..disks.disks.len()).map(|disk| disks.gap(disk)).collect() }
    }

    pub(super) fn gap(&self, page: ObjectId) -> u64 {
        self.gaps[self.placements[page as usize].disk as usize]
    }

    /// The first slot from `now` on that holds `page`.
    #[inline]
    pub(super) fn next_slot(&self, page: ObjectId, now: u64) -> u64 {
        let (first, gap) = (self.placements[page as usize].first_slot, self.gap(page));
        let (lap, into_lap) = (now - now % gap, now % gap);
        lap + first + if first < into_lap { gap } else { 0 }
    }
}

/// Fills the disks in order with the most requested pages, lower keys first among equals. Returns
/// the room left on each, which goes to the unrequested pages in key order.
fn deal(
    trace: &Trace,
    in_key_order: &[ObjectId],
    disks: &Disks,
    placements: &mut [Placement],
) -> Vec<u64> {
    let mut pages = in_key_order.to_vec();
    if disks.disks.len() > 1 {
        let counts = trace.requests_by_object();
        pages.sort_by_key(|&page| Reverse(counts[page as usize]));
    }
    let (mut room, mut disk): (Vec<u64>, _) = (disks.disks.iter().map(|d| d.pages).collect(), 0);
    for page in pages {
        disk += usize::from(room[disk] == 0);
        room[disk] -= 1;
        placements[page as usize].disk = disk as u32;
    }
    room
}
