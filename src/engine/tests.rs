//! What every policy must do, in front of every filter. A policy is tested here by being registered.

use std::collections::BTreeMap;

use super::admission::Admission;
use super::batch::Cause;
use super::registry::{GeneralPolicy, POLICIES};
use super::replayer::Replayer;
use super::rules::Rules;
use super::tally::Tally;
use crate::base::param::Params;
use crate::base::random::Random;
use crate::policy::Setup;
use crate::trace::{Op, Record, Trace};

const OBJECTS: u64 = 60;
const FILTERS: [Option<Admission>; 7] = [
    None,
    None,
    Some(Admission::SecondRequest),
    Some(Admission::UpToSize(6)),
    Some(Admission::Probability(0.7)),
    Some(Admission::TinyLfu),
    Some(Admission::AdaptSize),
];

/// A cache and a trace of reads, writes that change sizes, and deletes.
struct Round<'a> {
    trace: Trace,
    setup: Setup<'a>,
    rules: Rules,
}

impl<'a> Round<'a> {
    /// With `only_reads` the trace has no other operation.
    fn new(round: u64, params: &'a Params, only_reads: bool) -> Self {
        let (mut random, counts_bytes) = (Random::new(round, "requests"), round % 2 == 1);
        let capacity = random.below(if counts_bytes { 120 } else { 30 });
        let records = (0..1500).map(|at| Record {
            op: [Op::Delete, Op::Write, Op::Write]
                .get(random.below(10) as usize)
                .filter(|_| !only_reads)
                .copied()
                .unwrap_or(Op::Read),
            size: Some(if round % 24 == 3 && at == 700 { 5 << 32 } else { 1 + random.below(12) }),
            time_ns: Some(at / 3 * 1_000_000),
            ..Record::new(random.below(OBJECTS).min(random.below(OBJECTS)))
        });
        let trace = Trace::from_records("t", records).unwrap();
        let setup = Setup {
            objects: trace.id_bound(),
            records: trace.len(),
            capacity,
            counts_bytes,
            slots: capacity.clamp(1, 20),
            seed: round,
            params,
        };
        let rules = Rules {
            admission: FILTERS[round as usize / 2 % FILTERS.len()],
            logs_exits: true,
            allows_second_form: false,
            ..Rules::PLAIN
        };
        Self { trace, setup, rules }
    }
}

/// Serves the records one by one, and checks each against a ledger kept from outside. Returns the victims.
fn exercise(policy: &GeneralPolicy, params: &Params, round: u64) -> Vec<u32> {
    let Round { trace, setup, rules } = Round::new(round, params, false);
    let (mut cache, capacity) =
        (Replayer::new(&trace, (policy, None), &setup, rules), setup.capacity);
    let (mut held, mut victims, mut evictions) = (BTreeMap::new(), Vec::new(), 0);
    let context = format!("{} {params:?} in round {round}", policy.entry.name);
    for (position, (record, &id)) in trace.records().zip(trace.ids()).enumerate() {
        let size = if setup.counts_bytes { record.size.unwrap_or(1) } else { 1 };
        let (op, was_held, first) = (record.op, held.contains_key(&id), victims.len());
        let tally = cache.serve(position..position + 1, &mut |batch| {
            let should_hit = was_held && (op == Op::Read || op == Op::Write && size <= capacity);
            assert_eq!(batch.hits, [should_hit], "{context}");
            let evicted = batch.exits.iter().filter(|exit| exit.cause == Cause::Evicted);
            victims.extend(evicted.map(|exit| exit.id));
        });
        evictions += tally.departures.evictions;
        if op != Op::Read {
            held.remove(&id);
        }
        if op != Op::Delete && (cache.contains(id) || victims[first..].contains(&id)) {
            held.entry(id).or_insert(size);
        }
        let may_refuse = rules.admission.is_some() || params.given().count() > 0;
        assert!(
            op == Op::Delete || was_held || may_refuse || cache.contains(id) == (size <= capacity),
            "{context}"
        );
        for victim in &victims[first..] {
            assert!(held.values().sum::<u64>() > capacity, "{context}: a needless eviction");
            assert!(held.remove(victim).is_some(), "{context}: a victim that was not cached");
        }
        assert!(held.values().sum::<u64>() <= capacity, "{context}: over capacity");
        assert!(
            (0..setup.objects as u32).all(|id| cache.contains(id) == held.contains_key(&id)),
            "{context}"
        );
    }
    assert_eq!(evictions, victims.len() as u64, "{context}");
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

/// Each request's hit and all the counts, from serving `step` records at a time.
fn outcome(
    policy: &GeneralPolicy,
    trace: &Trace,
    setup: &Setup,
    rules: Rules,
    step: usize,
) -> (Vec<bool>, String) {
    let mut cache = Replayer::new(trace, (policy, None), setup, rules);
    let (mut hits, mut tally) = (Vec::new(), Tally::default());
    for first in (0..trace.len()).step_by(step) {
        let span = first..trace.len().min(first + step);
        tally.add(&cache.serve(span, &mut |batch| hits.extend(batch.hits.iter().copied())));
    }
    (hits, format!("{tally:?}"))
}

#[test]
fn every_version_of_the_loop_gives_the_same_hits_in_batches_of_any_length() {
    let params = Params::default();
    for (policy, round) in
        POLICIES.iter().flat_map(|policy| (0..16).map(move |round| (policy, round)))
    {
        let Round { trace, setup, rules } = Round::new(round, &params, round % 8 < 4);
        let rules =
            Rules { admission: None, default_ttl_ns: Some(round % 4 / 2 * 25_000_000), ..rules };
        let [general, lean] = [(true, 1), (false, 700)].map(|(logs_exits, step)| {
            outcome(policy, &trace, &setup, Rules { logs_exits, ..rules }, step)
        });
        assert!(general == lean, "{} in round {round}", policy.entry.name);
    }
}

#[test]
fn each_second_form_agrees_with_the_general_one_request_by_request() {
    let (params, mut compared) = (Params::default(), 0);
    for round in 0..96 {
        let Round { setup, rules, .. } = Round::new(round, &params, true);
        let (mut random, keys) =
            (Random::new(round, "reads"), [5, 60, 700, 4000][round as usize / 2 % 4]);
        let records = (0..9000).map(|at| {
            let key = if at / 1500 % 3 == 1 {
                at % keys
            } else {
                random.below(keys).min(random.below(keys))
            };
            // In some rounds a few objects take much of the cache, or more than all of it.
            let bulk = if round % 7 < 3 && key % 97 == 3 { key * 5 } else { 0 };
            Record {
                size: Some(bulk + key * 7 % 12 + u64::from(round % 5 == 0) * (at % 3)),
                ..Record::new(key)
            }
        });
        let trace = Trace::from_records("t", records).unwrap();
        let capacity = 1 + random.below(if setup.counts_bytes { 6 * keys } else { keys })
            / (1 + round % 3 * 4);
        let setup = Setup { objects: trace.id_bound(), records: trace.len(), capacity, ..setup };
        let general = Rules { admission: None, logs_exits: false, ..rules };
        let second = Rules { allows_second_form: true, ..general };
        for policy in
            POLICIES.iter().filter(|policy| policy.reads_form(&trace, &setup, &second).is_some())
        {
            let outcome = |rules, step| outcome(policy, &trace, &setup, rules, step);
            assert!(
                outcome(general, 9000) == outcome(second, 1 + 97 * round as usize),
                "{} in round {round}",
                policy.entry.name
            );
            compared += 1;
        }
    }
    assert!(compared > 650, "{compared}");
}
