use crate::base::param::Params;
use crate::base::random::Random;
use crate::policy::POLICIES;
use crate::policy::cache::Batch;
use crate::policy::interface::Setup;
use crate::trace::{Record, Trace};

const ODD_VALUES: [(&str, &str, [&str; 3]); 4] = [
    ("s3fifo", "small", ["0", "0.5", "1"]),
    ("s3fifo", "ghost", ["8", "0", "8"]),
    ("s3fifo", "promote", ["1", "3", "3"]),
    ("slru", "segments", ["1", "2", "15"]),
];

fn setup<'a>(trace: &Trace, capacity: u64, counts_bytes: bool, params: &'a Params) -> Setup<'a> {
    Setup {
        objects: trace.id_bound(),
        capacity,
        counts_bytes,
        has_huge_objects: false,
        slots: capacity,
        seed: 1,
        params,
        admission: None,
    }
}

/// Skewed keys with a loop through them. In every fourth trace the objects change size.
fn trace(round: u64, random: &mut Random) -> (Trace, u64) {
    let (keys, length) = (1 + random.below(10 << (round % 9)), 1 + random.below(20_000));
    let records = (0..length).map(|at| {
        let key = if round % 5 < 2 && at / 900 % 2 == 0 {
            at % keys
        } else {
            random.below(keys).min(random.below(2 * keys))
        };
        Record {
            size: Some((key + if round % 4 == 3 { random.below(3) } else { 0 }).pow(2) % 23),
            ..Record::new(key)
        }
    });
    (Trace::from_records("t", records).unwrap(), keys)
}

#[test]
fn every_shortcut_equals_its_general_form_request_by_request() {
    let (mut random, mut compared) = (Random::new(1, "shortcuts"), 0);
    for round in 0..140 {
        let ((trace, keys), counts_bytes) = (trace(round, &mut random), round % 2 == 1);
        let capacity =
            1 + random.below((keys + 2) * if counts_bytes { 9 } else { 1 }) / (1 + round % 7);
        let next_uses: Vec<u64> = (0..trace.len()).map(|at| trace.next_use(at)).collect();
        let sizes: Vec<u64> = trace.records().map(|record| record.size.unwrap()).collect();
        for policy in POLICIES {
            let odd: Vec<_> = ODD_VALUES
                .iter()
                .filter(|(owner, ..)| *owner == policy.entry.name && round % 3 == 0)
                .map(|(_, name, values)| (*name, values[round as usize / 3 % 3]))
                .collect();
            let params = policy.entry.configure(&odd).unwrap();
            let setup = setup(&trace, capacity, counts_bytes, &params);
            let Some(mut fast) = policy.shortcut(&trace, &setup) else { continue };
            let (mut general, step) = (policy.build(&setup), 1 + random.below(3000) as usize);
            for start in (0..trace.len()).step_by(step) {
                let span = start..trace.len().min(start + step);
                let batch = Batch::new(
                    trace.ids(),
                    span.clone(),
                    &sizes[span.clone()],
                    &next_uses[span.clone()],
                );
                let (mut expected, mut hits) = (vec![false; span.len()], vec![false; span.len()]);
                general.read_all(&batch, &mut expected);
                fast.read_all(&batch, &mut hits);
                assert!(
                    hits == expected && fast.evictions() == general.evictions(),
                    "{} in round {round}",
                    policy.entry.name
                );
            }
            compared += 1;
        }
    }
    assert!(compared > 900, "{compared}");
}

#[test]
fn beyond_32_bits_of_position_the_general_forms_take_over_and_give_the_same_hits() {
    const FAR: u64 = 5 << 32;
    let ((trace, keys), params) = (trace(4, &mut Random::new(2, "far")), Params::default());
    let sizes: Vec<u64> = trace.records().map(|record| record.size.unwrap()).collect();
    for (policy, counts_bytes) in
        POLICIES.iter().flat_map(|policy| [(policy, false), (policy, true)])
    {
        let setup = setup(&trace, keys / 3, counts_bytes, &params);
        assert!(super::fits_any(1 << 30, &setup) && !super::fits_any(1 << 31, &setup));
        // The second run crosses a multiple of 2^32 half way.
        let [near, far] = [0, FAR - trace.len() as u64 / 2].map(|offset| {
            let next_uses: Vec<u64> =
                (0..trace.len()).map(|at| trace.next_use(at).saturating_add(offset)).collect();
            let (batch, mut hits) = (
                Batch::new(trace.ids(), 0..trace.len(), &sizes, &next_uses),
                vec![false; trace.len()],
            );
            policy.build(&setup).read_all(&Batch { start: offset as usize, ..batch }, &mut hits);
            hits
        });
        assert!(near == far && near.contains(&true), "{}", policy.entry.name);
    }
}
