//! What every policy must do, in front of every filter. A policy is tested here by being registered.

use std::collections::BTreeMap;

use super::admission::Admission;
use super::cache::Access;
use super::interface::Setup;
use super::{GeneralPolicy, POLICIES};
use crate::base::param::Params;
use crate::base::random::Random;
use crate::trace::NEVER;

const OBJECTS: u64 = 60;
const FILTERS: [Option<Admission>; 6] = [
    None,
    None,
    Some(Admission::SecondRequest),
    Some(Admission::UpToSize(6)),
    Some(Admission::Probability(0.7)),
    Some(Admission::TinyLfu),
];

/// Reads, writes that change sizes, and deletes, checked against a ledger kept from outside. Returns the
/// victims.
fn exercise(policy: &GeneralPolicy, params: &Params, round: u64) -> Vec<u32> {
    let mut random = Random::new(round, "requests");
    let (counts_bytes, admission) = (round % 2 == 1, FILTERS[round as usize / 2 % FILTERS.len()]);
    let capacity = random.below(if counts_bytes { 120 } else { 30 });
    let setup = Setup {
        objects: OBJECTS as usize,
        capacity,
        counts_bytes,
        has_huge_objects: round % 24 == 3,
        slots: capacity.clamp(1, 20),
        seed: round,
        params,
        admission,
    };
    let ids: Vec<u32> =
        (0..1500).map(|_| random.below(OBJECTS).min(random.below(OBJECTS)) as u32).collect();
    let (mut cache, mut held, mut victims) = (policy.build(&setup), BTreeMap::new(), Vec::new());
    let context = format!("{} {params:?} in round {round}", policy.entry.name);
    for (position, &id) in ids.iter().enumerate() {
        let next_use = (position + 1..ids.len())
            .find(|&later| ids[later] == id)
            .map_or(NEVER, |later| later as u64);
        let size = if counts_bytes { 1 + random.below(12) } else { 1 };
        let (access, first) =
            (Access { id, size, position: position as u64, next_use }, victims.len());
        let (was_held, op) = (held.contains_key(&id), random.below(10));
        match op {
            0 => assert_eq!(cache.remove(id), held.remove(&id).is_some(), "{context}"),
            1 | 2 => assert_eq!(
                cache.write(access, &mut victims),
                was_held && size <= capacity,
                "{context}"
            ),
            _ => assert_eq!(cache.read(access, &mut victims), was_held, "{context}"),
        }
        if op == 1 || op == 2 {
            held.remove(&id);
        }
        if op != 0 && (cache.contains(id) || victims[first..].contains(&id)) {
            held.entry(id).or_insert(size);
        }
        assert!(
            op == 0
                || was_held
                || admission.is_some()
                || params.given().count() > 0
                || cache.contains(id) == (size <= capacity),
            "{context}"
        );
        for victim in &victims[first..] {
            assert!(held.values().sum::<u64>() > capacity, "{context}: a needless eviction");
            assert!(held.remove(victim).is_some(), "{context}: a victim that was not cached");
        }
        assert!(held.values().sum::<u64>() <= capacity, "{context}: over capacity");
        assert!(
            (0..OBJECTS as u32).all(|id| cache.contains(id) == held.contains_key(&id)),
            "{context}"
        );
    }
    assert_eq!(cache.evictions(), victims.len() as u64, "{context}");
    victims
}

#[test]
fn every_policy_keeps_its_capacity_through_deletes_and_size_changes_and_repeats_itself() {
    for policy in POLICIES {
        for round in 0..36 {
            assert_eq!(
                exercise(policy, &Params::default(), round),
                exercise(policy, &Params::default(), round)
            );
        }
    }
}

#[test]
fn so_it_does_at_the_ends_of_each_parameters_range() {
    let mut settings = 0;
    for (policy, param) in POLICIES
        .iter()
        .flat_map(|policy| policy.entry.params.iter().map(move |param| (policy, param)))
    {
        for text in ["0", "1", "3", "8", "15", "1000", "true"] {
            let mut params = Params::default();
            if params.set(param, text).is_ok() {
                settings += 1;
                (0..6).for_each(|round| drop(exercise(policy, &params, round)));
            }
        }
    }
    assert!(settings > 50);
}
