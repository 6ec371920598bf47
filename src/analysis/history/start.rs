//! Whether the cache held anything when its log began. Only a warm cache can hit on an object's first request.

use super::object::Object;
use crate::trace::{Recorded, Trace};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    Cold,
    /// What it held at the start was gone by the end.
    Warm,
    /// It still served much from before the log when the log ended, so it remembers more than the log does.
    LongWarm,
}

/// How many objects were first seen in some part of the log, and the share of those requests that hit.
fn first_sights<'a>(objects: impl Iterator<Item = &'a Object>) -> (f64, f64) {
    let (count, hits) = objects.fold((0.0, 0.0), |(count, hits), object| {
        (count + 1.0, hits + f64::from(object.first_outcome == Recorded::Hit))
    });
    (count, hits / f64::max(count, 1.0))
}

impl Start {
    pub(super) fn of(trace: &Trace, objects: &[Object]) -> Self {
        // The contents are records of the trace, so it does begin with an empty cache.
        if trace.inventory().is_some() {
            return Self::Cold;
        }
        // Ids count up in the order of first appearance.
        let known = objects.iter().filter(|object| {
            matches!(object.first_outcome, Recorded::Hit | Recorded::Miss | Recorded::Expired)
        });
        let (all, overall) = first_sights(known.clone());
        let (firsts, early) = first_sights(known.clone().take(all as usize / 10));
        let (lasts, late) = first_sights(known.clone().skip(all as usize * 3 / 4));
        let is_warm = if trace.structure().has_inferred_hits() {
            // A read of a key that does not exist looks like a hit too. But such keys are as common at the start as
            // later, and are never filled.
            let noise =
                (overall * (1.0 - overall) * (1.0 / firsts.max(1.0) + 1.0 / lasts.max(1.0))).sqrt();
            let real = known
                .filter(|object| object.first_outcome == Recorded::Hit && object.is_filled)
                .count() as f64;
            overall > 0.5 || early > late + 0.02 + 3.0 * noise || real > 2.0 + 0.005 * all
        } else {
            overall * all > 2.0 + 0.002 * all
        };
        match is_warm {
            false => Self::Cold,
            true if late > 0.25 => Self::LongWarm,
            true => Self::Warm,
        }
    }
}
