//! Reads that show another size than the request before them for the same object.

use super::rules::{Effect, Rules};
use crate::base::memory::zeroed;
use crate::trace::Trace;

/// By id: the size at the object's latest request plus one, or 0 if no cache can have a copy.
pub(super) struct LatestSizes(Vec<u64>);

impl LatestSizes {
    pub(super) fn new(trace: &Trace) -> Self {
        Self(zeroed(trace.id_bound()))
    }

    #[inline]
    pub(super) fn is_resized(&mut self, id: u32, effect: Effect, size: u64) -> bool {
        let latest = &mut self.0[id as usize];
        let is_resized = effect == Effect::Read && *latest != 0 && *latest != size + 1;
        match effect {
            Effect::Read | Effect::Write => *latest = size + 1,
            Effect::Drop => *latest = 0,
            _ => {}
        }
        is_resized
    }
}

/// The position of the first read that shows another size than the request before it for the same object.
pub(crate) fn first_resized_read(trace: &Trace) -> Option<usize> {
    struct First(Option<usize>);
    let sizes = trace.sizes().filter(|sizes| sizes.vary())?;
    let find = |_: &Trace| {
        let (mut latest, ops) = (LatestSizes::new(trace), trace.ops());
        First(trace.ids().iter().enumerate().position(|(position, &id)| {
            latest.is_resized(id, Rules::PLAIN.effect(ops.get(position)), sizes.get(position))
        }))
    };
    trace.finding(find).0
}
