//! Timestamps with exact room just before any of them, however often that is asked for.

use std::cell::Cell;
use std::rc::Rc;

/// Stamps are compared number by number. Each ends in `u64::MAX`, so one that extends another is before it.
/// The default is the beginning of time.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Stamp(Option<Rc<[u64]>>);

#[derive(Default)]
pub(super) struct Clock(Cell<u64>);

impl Clock {
    /// Returns a stamp that is after every one so far.
    pub(super) fn next(&self) -> Stamp {
        self.extend(&[])
    }

    /// Returns a stamp that is before `bound`, and after every one so far that is before it.
    pub(super) fn just_before(&self, bound: &Stamp) -> Stamp {
        let numbers = bound.0.as_deref().expect("nothing is before the beginning");
        self.extend(&numbers[..numbers.len() - 1])
    }

    fn extend(&self, prefix: &[u64]) -> Stamp {
        Stamp(Some([prefix, &[self.0.replace(self.0.get() + 1), u64::MAX]].concat().into()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Random;

    #[test]
    fn stamps_keep_the_places_that_they_were_put_in() {
        let (clock, mut random) = (Clock::default(), Random::new(1, "stamps"));
        let mut order = vec![Stamp::default(), clock.next()];
        for round in 0..3000 {
            // Half of them go into one gap, far more often than a float could be halved.
            let at = if round % 2 == 0 { 1 } else { 1 + random.below(order.len() as u64) as usize };
            order.insert(
                at,
                order.get(at).map_or_else(|| clock.next(), |bound| clock.just_before(bound)),
            );
        }
        assert!(order.windows(2).all(|pair| pair[0] < pair[1]));
    }
}
