//! When each page of a trace is on the air. Pages that nobody asks for only take up slots.

use std::cmp::Reverse;

use super::disks::Disks;
use crate::model::timed::own_requests::OwnRequests;
use crate::trace::{ObjectId, Op, Trace};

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
    /// The slots after which it repeats.
    pub cycle: u64,
    /// By id: how often the page is requested.
    pub requests: Vec<u64>,
    /// Whether a page can differ from one sending to the next.
    pub changes: bool,
}

impl Program {
    /// If pages can change, the trace's writes do that and are no requests.
    pub(super) fn new(trace: &Trace, pages: u64, disks: &Disks, changes: bool) -> Self {
        let mut requests = trace.requests_by_object();
        if changes && trace.count(Op::Write) > 0 {
            let (ids, ops) = (trace.ids(), trace.ops());
            (0..ids.len())
                .for_each(|at| requests[ids[at] as usize] -= u64::from(ops.get(at) == Op::Write));
        }
        let in_key_order = trace.keys().in_order();
        // A key is its page's number in a database that is known to hold such numbers.
        let is_sparse = pages > (trace.id_bound() as u64);
        let numbers =
            trace.keys().numbers().filter(|keys| is_sparse && keys.iter().all(|key| key < pages));
        let mut placements = vec![Placement::default(); in_key_order.len()];
        let unrequested = deal(&requests, &in_key_order, disks, &mut placements);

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
        let gaps = (0..disks.disks.len()).map(|disk| disks.gap(disk)).collect();
        Self { placements, gaps, cycle: disks.cycle(), requests, changes }
    }

    /// The same program, for a client that knows only its own pages and by its own ids.
    pub(super) fn for_client(&self, own: &OwnRequests) -> Self {
        let mut placements: Vec<_> =
            own.objects.iter().map(|&page| self.placements[page as usize]).collect();
        let mut by_rank: Vec<(u32, usize)> =
            placements.iter().map(|each| each.rank).zip(0..).collect();
        by_rank.sort_unstable_by_key(|page| page.0);
        by_rank.iter().zip(0..).for_each(|(&(_, page), rank)| placements[page].rank = rank);
        let mut requests = vec![0; placements.len()];
        own.ids.iter().for_each(|&page| requests[page as usize] += 1);
        Self { placements, gaps: self.gaps.clone(), requests, ..*self }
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
    requests: &[u64],
    in_key_order: &[ObjectId],
    disks: &Disks,
    placements: &mut [Placement],
) -> Vec<u64> {
    let mut pages = in_key_order.to_vec();
    if disks.disks.len() > 1 {
        pages.sort_by_key(|&page| Reverse(requests[page as usize]));
    }
    let (mut room, mut disk): (Vec<u64>, _) = (disks.disks.iter().map(|d| d.pages).collect(), 0);
    for page in pages {
        disk += usize::from(room[disk] == 0);
        room[disk] -= 1;
        placements[page as usize].disk = disk as u32;
    }
    room
}
