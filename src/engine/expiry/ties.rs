//! The order of objects that expire between the same two records.
//!
//! Any order would be right, but a policy that draws its victims at random then draws others, and
//! a seed must give the same rows in every release. The order is by alarm, and then by id. An object's
//! alarm is set to its deadline, and stays there when its life is extended, until the clock passes it.

use crate::base::memory::zeroed;
use crate::trace::ObjectId;

/// The moments at which an object's alarm rings and its life ends, with 0 for never.
#[derive(Clone, Copy, Default)]
struct Moments {
    alarm_ns: u64,
    end_ns: u64,
}

impl Moments {
    /// An alarm that has rung by `now_ns` has moved on to the end of the life, unless that is past too.
    fn alarm_after(self, now_ns: u64) -> u64 {
        [self.alarm_ns, self.end_ns].into_iter().find(|&moment| moment > now_ns).unwrap_or(0)
    }
}

pub(super) struct Ties(Vec<Moments>);

impl Ties {
    pub(super) const BYTES_AN_OBJECT: u64 = size_of::<Moments>() as u64;

    pub(super) fn new(objects: usize) -> Self {
        Self(zeroed(objects))
    }

    pub(super) fn start_life(&mut self, id: ObjectId, now_ns: u64, last_ns: u64) {
        let (moments, end_ns) = (&mut self.0[id as usize], last_ns.wrapping_add(1));
        let pending =
            [moments.alarm_after(now_ns), end_ns].into_iter().filter(|&moment| moment != 0);
        *moments = Moments { alarm_ns: pending.min().unwrap_or(0), end_ns };
    }

    /// The alarm of an object that expires at the record after the one at `before_ns`.
    pub(super) fn rank(&self, id: ObjectId, before_ns: u64) -> u64 {
        self.0[id as usize].alarm_after(before_ns)
    }
}
