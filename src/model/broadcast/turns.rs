//! Which pages of a pool on one disk are cached. A page's *place* is the number of the others that will be sent before it.
//!
//! While the client listens, the cached pages are those with the last places. Each sleep turns the places on, and it takes
//! up to a cycle of listening to restore that order. So the cached places are a few spans, and mostly one.

use std::ops::Range;

#[derive(Default)]
pub(super) struct Turns {
    pub pages: u64,
    pub cached: u64,
    /// The cached places, in order.
    spans: Vec<Range<u64>>,
}

impl Turns {
    pub(super) fn is_cached(&self, place: u64) -> bool {
        self.spans.iter().any(|span| span.contains(&place))
    }

    /// Adds a cached page, in the last place.
    pub(super) fn push(&mut self) {
        self.pages += 1;
        self.cache_last(1);
    }

    pub(super) fn remove(&mut self, place: u64) {
        self.cached -= u64::from(self.is_cached(place));
        self.pages -= 1;
        self.spans.retain_mut(|span| {
            *span =
                span.start - u64::from(span.start > place)..span.end - u64::from(span.end > place);
            span.start < span.end
        });
    }

    /// Frees the slots of the `count` cached pages that will be sent soonest.
    pub(super) fn free(&mut self, mut count: u64) {
        self.cached -= count;
        self.spans.retain_mut(|span| {
            let freed = count.min(span.end - span.start);
            (span.start, count) = (span.start + freed, count - freed);
            span.start < span.end
        });
    }

    /// So many of its pages pass while the client listens. Returns how many of them it prefetched.
    pub(super) fn listen(&mut self, mut passing: u64) -> u64 {
        let mut prefetches = 0;
        while let Some(first) =
            self.spans.first().filter(|_| passing > 0 && self.cached < self.pages)
        {
            if first.start == self.pages - self.cached {
                return prefetches + passing;
            }
            // Either cached pages pass, or others take the slots of the first cached ones.
            let count = passing.min(if first.start == 0 {
                first.end
            } else {
                first.start.min(self.cached)
            });
            prefetches += if first.start == 0 { 0 } else { count };
            self.free(count);
            self.spans.iter_mut().for_each(|span| *span = span.start - count..span.end - count);
            self.cache_last(count);
            passing -= count;
        }
        prefetches
    }

    /// So many of its pages pass while the client sleeps.
    pub(super) fn sleep(&mut self, passing: u64) {
        let (pages, turn) = (self.pages, passing % self.pages.max(1));
        let ahead = self
            .spans
            .iter()
            .map(|span| span.start.saturating_sub(turn)..span.end.saturating_sub(turn));
        let passed = self
            .spans
            .iter()
            .map(|span| span.start + pages - turn..span.end.min(turn) + pages - turn);
        self.spans = ahead.chain(passed).filter(|span| span.start < span.end).collect();
        self.spans.dedup_by(|next, span| {
            let is_joined = span.end == next.start;
            span.end = if is_joined { next.end } else { span.end };
            is_joined
        });
    }

    fn cache_last(&mut self, count: u64) {
        self.cached += count;
        match self.spans.last_mut().filter(|last| last.end == self.pages - count) {
            Some(last) => last.end = self.pages,
            None => self.spans.push(self.pages - count..self.pages),
        }
    }
}
