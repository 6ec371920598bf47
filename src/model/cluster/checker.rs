//! A checker that follows a run's events and shares no state with the model.
//!
//! It does not check costs, or which victim a policy picks.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use super::event::{Access, Event};
use crate::base::progress::Bar;
use crate::base::random::Random;
use crate::library::Replay;
use crate::sim::Owner;
use crate::trace::Trace;

#[derive(Default)]
struct Checker {
    /// By page.
    latest: BTreeMap<u32, u64>,
    on_disk: BTreeMap<u32, u64>,
    owners: BTreeMap<u32, usize>,
    /// By record: the page version that its last write made.
    written_in: BTreeMap<(u32, u64), u64>,
    /// By record: the running transactions that have used it, and whether they wrote.
    users: BTreeMap<(u32, u64), BTreeSet<(Owner, bool)>>,
    buffers: BTreeMap<usize, BTreeSet<u32>>,
    commits: u64,
}

fn require(holds: bool, otherwise: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(otherwise) }
}

impl Checker {
    fn access(
        &mut self,
        access: Access,
        version: u64,
        capacity: usize,
    ) -> Result<(), &'static str> {
        let Access { owner, node, page, record, is_write } = access;
        let users = self.users.entry((page, record)).or_default();
        require(
            users.iter().all(|&(user, wrote)| user == owner || !(wrote || is_write)),
            "broken lock",
        )?;
        users.insert((owner, is_write));
        let buffer = self.buffers.entry(node).or_default();
        buffer.insert(page);
        require(buffer.len() <= capacity, "buffer overflow")?;
        require(version >= *self.written_in.entry((page, record)).or_default(), "stale read")?;
        if is_write {
            let latest = self.latest.entry(page).or_default();
            require(version == *latest, "lost update")?;
            *latest += 1;
            self.written_in.insert((page, record), *latest);
            require(*self.owners.entry(page).or_insert(node) == node, "two owners")?;
        }
        Ok(())
    }

    fn follow(events: &[Event], capacity: usize, transactions: u64) -> Result<(), &'static str> {
        let mut state = Self::default();
        for &event in events {
            match event {
                Event::Access { access, version } => state.access(access, version, capacity)?,
                Event::Cleaned { node, page } => {
                    require(state.owners.remove(&page) == Some(node), "two owners")?
                }
                Event::Evicted { node, page } => {
                    require(state.owners.get(&page) != Some(&node), "lost update")?;
                    state.buffers.entry(node).or_default().remove(&page);
                }
                Event::Written { page, version } => {
                    require(state.on_disk.insert(page, version) <= Some(version), "lost update")?;
                }
                Event::Ended { owner, committed } => {
                    state.users.values_mut().for_each(|users| users.retain(|user| user.0 != owner));
                    state.commits += u64::from(committed);
                }
            }
        }
        let is_safe = |(page, latest)| {
            state.owners.contains_key(page) || state.on_disk.get(page) == Some(latest)
        };
        require(state.latest.iter().all(is_safe), "lost update")?;
        require(state.commits == transactions, "unfinished transaction")
    }
}

/// A run at high contention with everything drawn from `seed`: its events, and its buffer size.
fn contended_run(seed: u64) -> (Vec<Event>, usize) {
    let mut random = Random::new(seed, "test");
    let mut pick = |choices: &[&'static str]| choices[random.below(choices.len() as u64) as usize];
    let flags = [
        ("transactions", "60"),
        ("pages", pick(&["4", "8", "30"])),
        ("clusters", "2"),
        ("clients", pick(&["2", "7", "20"])),
        ("transaction-size", pick(&["2", "6"])),
        ("update-prob", pick(&["0.1", "0.5", "1"])),
    ];
    let trace = Trace::generate("affinity", &flags, seed).unwrap();
    let mut replay =
        Replay::new().model("cluster").seed(seed).sizes([pick(&["1", "2", "3", "10"])]);
    replay = replay.policies([pick(&["lru", "dpl", "lpl", "1-lru", "1-dpl", "1-lpl"])]);
    for (name, choices) in [
        ("coherence", &["aries-sd", "ro-aries"][..]),
        ("nodes", &["1", "2", "5"]),
        ("disks", &["1", "4"]),
        ("records-per-page", &["1", "2", "50"]),
        ("min-disk-time", &["0"]),
        ("max-disk-time", &["0.05", "0.5", "20"]),
        ("log-time", &["0", "1"]),
        ("bandwidth", &["10Mbps", "1Gbps"]),
    ] {
        replay = replay.set(name, [pick(choices)]);
    }
    let (job, events) =
        (&replay.plan().unwrap().jobs(&trace).unwrap()[0], RefCell::new(Vec::new()));
    super::simulate(job, &Bar::default(), &|event| events.borrow_mut().push(event)).unwrap();
    (events.take(), job.capacity.amount as usize)
}

#[test]
fn the_cluster_stays_coherent_at_high_contention() {
    let mut deadlocks = 0;
    for seed in 0..std::env::var("PROPTEST_CASES").map_or(600, |runs| runs.parse().unwrap()) {
        let (events, capacity) = contended_run(seed);
        assert_eq!(Checker::follow(&events, capacity, 60), Ok(()), "seed {seed}");
        deadlocks +=
            events.iter().filter(|e| matches!(e, Event::Ended { committed: false, .. })).count();
    }
    assert!(deadlocks > 1000);
}

#[test]
fn each_kind_of_fault_is_caught() {
    let runs: Vec<_> = (0..10).map(contended_run).collect();
    let catches = |fault: &str, tamper: fn(Event) -> Option<Event>| {
        let follow = |(events, capacity): &(Vec<Event>, usize)| {
            Checker::follow(
                &events.iter().copied().filter_map(tamper).collect::<Vec<_>>(),
                *capacity,
                60,
            )
        };
        assert!(runs.iter().any(|run| follow(run) == Err(fault)), "{fault}");
    };
    catches("buffer overflow", |e| (!matches!(e, Event::Evicted { .. })).then_some(e));
    catches("two owners", |e| (!matches!(e, Event::Cleaned { .. })).then_some(e));
    catches("lost update", |e| (!matches!(e, Event::Written { .. })).then_some(e));
    catches("broken lock", |e| (!matches!(e, Event::Ended { .. })).then_some(e));
    catches("unfinished transaction", |e| match e {
        Event::Ended { owner, .. } => Some(Event::Ended { owner, committed: false }),
        _ => Some(e),
    });
    catches("stale read", |e| match e {
        Event::Access { access, .. } if !access.is_write => {
            Some(Event::Access { access, version: 0 })
        }
        _ => Some(e),
    });
}
