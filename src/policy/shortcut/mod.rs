//! Faster forms of some policies, for a trace of nothing but reads when counting objects.
//!
//! Each gives the same hits as its general form, which a test checks request by request.

mod belady;
mod fifo;
mod lru;

pub(super) use belady::belady;
pub(super) use fifo::fifo;
pub(super) use lru::lru;

use super::Setup;
use crate::trace::Trace;

/// The capacity in 32 bits. Room beyond every object changes nothing.
fn slots(setup: &Setup) -> u32 {
    setup.capacity.min(setup.objects as u64) as u32
}

/// Whether a bit for each request is small, or small beside the state kept for each object.
fn bit_a_request_is_affordable(trace: &Trace) -> bool {
    trace.len() as u64 / 8 <= (4 * (trace.id_bound() as u64)).max(32 << 20)
}

#[cfg(test)]
mod tests {
    use crate::param::Params;
    use crate::policy::{Batch, POLICIES, Setup};
    use crate::random::Random;
    use crate::trace::{Record, Trace};

    #[test]
    fn every_shortcut_equals_its_general_form_request_by_request() {
        let mut random = Random::new(1, "shortcuts");
        let mut compared = 0;
        for round in 0..60 {
            let (keys, length) = (1 + random.below(10 << (round % 10)), 1 + random.below(20_000));
            let mut key = || random.below(keys).min(random.below(2 * keys));
            let trace = Trace::from_records("t", (0..length).map(|_| Record::new(key()))).unwrap();
            let capacity = 1 + random.below(keys + 2) / (1 + round % 4);
            let params = Params::default();
            let setup = Setup {
                objects: trace.id_bound(),
                capacity,
                counts_bytes: false,
                slots: capacity,
                seed: 1,
                params: &params,
                admission: None,
            };
            let next_uses: Vec<u64> = (0..trace.len()).map(|at| trace.next_use(at)).collect();
            for policy in POLICIES {
                let Some(mut fast) = policy.shortcut(&trace, &setup) else { continue };
                let mut general = policy.build(&setup);
                let step = 1 + random.below(3000) as usize;
                for (index, ids) in trace.ids().chunks(step).enumerate() {
                    let start = index * step;
                    let batch = Batch { start, ids, sizes: &[], next_uses: &next_uses[start..] };
                    let (mut expected, mut hits) = (vec![false; ids.len()], vec![false; ids.len()]);
                    general.read_all(&batch, &mut expected);
                    fast.read_all(&batch, &mut hits);
                    assert_eq!(hits, expected, "{} in round {round}", policy.entry.name);
                    assert_eq!(fast.evictions(), general.evictions(), "{}", policy.entry.name);
                }
                compared += 1;
            }
        }
        assert!(compared >= 180);
    }
}
