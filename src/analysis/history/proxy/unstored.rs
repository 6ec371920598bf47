//! Objects that a proxy never stores, for a reason that its log lacks, such as a `Set-Cookie`.

use super::visits::{Visit, by_object, is_young};
use crate::trace::{Mark, ObjectId, Recorded};

/// So many unexplained misses with no hit show it of one object, and so many of a whole kind.
const ENOUGH_FOR_OBJECT: usize = 3;
const ENOUGH_FOR_KIND: usize = 10;

/// What one kind's visits show.
#[derive(Default)]
pub(super) struct Unstored {
    /// The objects that are shown never to be stored, in the order of their ids.
    pub ids: Vec<ObjectId>,
    /// The share of such objects among those of which the log shows too little.
    pub share: f64,
}

impl Unstored {
    /// `heeds_marks` says that the replies that are marked as uncacheable need no other reason.
    pub(super) fn of(visits: &[Visit], youth_ms: u64, heeds_marks: bool) -> Self {
        let repeats = |own: &[Visit], youth_ms: u64| {
            let is_repeat = |pair: &&[Visit]| {
                pair[1].is_unexplained
                    && pair[0].outcome == Recorded::Miss
                    && !(heeds_marks && pair[0].reply.has(Mark::Uncacheable))
                    && is_young(&pair[0], &pair[1], youth_ms)
            };
            own.windows(2).filter(is_repeat).count()
        };
        let (found, unfound): (Vec<_>, Vec<_>) =
            by_object(visits).partition(|own| own.iter().any(Visit::finds_copy));
        let with_repeats = |least: usize, youth_ms: u64| -> Vec<ObjectId> {
            unfound
                .iter()
                .filter(|own| repeats(own, youth_ms) >= least)
                .map(|own| own[0].id)
                .collect()
        };
        let sure = with_repeats(ENOUGH_FOR_OBJECT, youth_ms);
        let is_whole_kind = found.is_empty()
            && unfound.iter().map(|own| repeats(own, youth_ms)).sum::<usize>() >= ENOUGH_FOR_KIND;
        // Under proxy_cache_min_uses, objects that are stored in the end begin with repeated misses too.
        let late = found.iter().filter(|own| repeats(own, youth_ms) > 0).count();
        if !is_whole_kind && (sure.len() < ENOUGH_FOR_OBJECT || 10 * late > found.len()) {
            return Self { ids: if late < sure.len() { sure } else { Vec::new() }, share: 0.0 };
        }
        let ids = with_repeats(1, u64::MAX);
        Self { share: ids.len() as f64 / (ids.len() + found.len()) as f64, ids }
    }
}
