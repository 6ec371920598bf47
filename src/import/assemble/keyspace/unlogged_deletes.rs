//! Deletes that memcached does not log. Before 1.6.20 a delete shows only as a look-up that found its key.
//!
//! If the next look-up misses although no eviction was logged, the key was deleted or has expired. That follows only
//! in a log that has evictions at all, so each case waits as a dropped record until one is seen.

use super::window::Window;
use crate::base::text::counted;

#[derive(Default)]
pub(super) struct UnloggedDeletes {
    has_evictions: bool,
    /// The position of a dropped record, and that of the look-up that it would replace.
    waiting: Vec<(u64, Option<u64>)>,
    taken: u64,
}

impl UnloggedDeletes {
    pub(super) fn suspect(&mut self, window: &mut Window, removal: u64, lookup: Option<u64>) {
        window.set_dropped(removal, true);
        self.waiting.push((removal, lookup));
        if self.has_evictions {
            self.confirm(window);
        }
    }

    /// Takes note that the log has evictions, which turns each waiting case into a delete or an expiry.
    pub(super) fn confirm(&mut self, window: &mut Window) {
        self.has_evictions = true;
        for (removal, lookup) in self.waiting.drain(..) {
            self.taken += u64::from(window.set_dropped(removal, false));
            lookup.map(|lookup| window.set_dropped(lookup, true));
        }
    }

    pub(super) fn note(&self) -> Option<String> {
        let lost = |count| {
            format!(
                "{} missed a key that had been found and that the log does not evict",
                counted(count, "read")
            )
        };
        match (self.taken, self.waiting.len() as u64) {
            (0, 0) => None,
            (0, count) => Some(format!(
                "{}. They count as evictions, but memcached before 1.6.20 logs a delete as a get; capture with `watch fetchers mutations evictions` to tell the two apart",
                lost(count)
            )),
            (count, _) => {
                Some(format!("{}, so each is taken to follow a delete or an expiry", lost(count)))
            }
        }
    }
}
