//! Segmented LRU on lazy lists, which are numbered from the top segment down.

use super::Shortcut;
use super::entry::Entry;
use super::lazy::{self, LazyLists, LazyPolicy, TOP, with_lazy_lists};
use crate::policy::slru::SEGMENTS;
use crate::policy::structure::NOWHERE;

pub(in crate::policy) const SLRU: Shortcut = Shortcut {
    bytes_an_object: [1, 1],
    bytes_a_slot: [24, 36],
    bits_a_request: 0,
    applies: lazy::applies,
    build: |trace, setup| {
        let segments = setup.params.count(&SEGMENTS);
        let (lowest, share) = (segments as usize, setup.capacity / segments);
        with_lazy_lists(trace, setup, Slru { lowest, share, free: setup.capacity })
    },
};

struct Slru {
    lowest: usize,
    share: u64,
    free: u64,
}

impl LazyPolicy for Slru {
    #[inline(always)]
    fn serve<E: Entry>(&mut self, request: E, lists: &mut LazyLists<E>) -> bool {
        let (place, size) = (lists.take(request), request.size());
        if place != NOWHERE {
            let mut segment = (place - 1).max(TOP);
            lists.put(segment, request);
            while segment < self.lowest && lists.used[segment] > self.share {
                lists.pass_oldest(segment, segment + 1);
                segment += usize::from(lists.used[segment] <= self.share);
            }
            return true;
        }
        let upwards = || (TOP..self.lowest + 1).rev();
        while self.free < size
            && let Some(segment) = upwards().find(|&segment| lists.used[segment] > 0)
        {
            let used = lists.used[segment];
            lists.pass_oldest(segment, NOWHERE);
            self.free += used - lists.used[segment];
            lists.evictions += 1;
        }
        self.free = self.free.saturating_sub(size);
        let roomy = upwards().find(|&segment| lists.used[segment] + size <= self.share);
        lists.put(roomy.unwrap_or(self.lowest), request);
        false
    }
}
