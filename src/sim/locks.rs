//! Shared and exclusive locks, granted in order of arrival, with deadlock detection.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::hash::Hash;

use hashbrown::{HashMap, HashSet};

use super::kernel::{Kernel, Process};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mode {
    Shared,
    Exclusive,
}

/// A transaction, numbered in order of its first start. It keeps its number when it restarts, so
/// in time it becomes the oldest, which no deadlock aborts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Owner(pub u64);

/// The owner was chosen to break a deadlock. It gets no lock until [`Locks::forgive`].
#[derive(Debug)]
pub(crate) struct Aborted;

#[derive(Clone, Copy)]
struct Claim {
    owner: Owner,
    mode: Mode,
    /// `None` once it is granted.
    waiter: Option<Process>,
}

impl Claim {
    fn blocks(&self, other: &Claim) -> bool {
        self.owner != other.owner && self.mode.max(other.mode) == Mode::Exclusive
    }
}

/// One owner may wait for several keys at once, each in a process of its own.
pub(crate) struct Locks<K>(RefCell<Table<K>>);

struct Table<K> {
    /// The granted claims, then the upgrades, then the other waiting claims.
    queues: HashMap<K, Vec<Claim>>,
    /// Ordered, so that a search for deadlocks goes the same way in every run.
    waits: BTreeMap<Owner, Vec<K>>,
    aborted: HashSet<Owner>,
}

impl<K: Copy + Eq + Hash> Locks<K> {
    pub(crate) fn new() -> Self {
        Self(RefCell::new(Table {
            queues: HashMap::new(),
            waits: BTreeMap::new(),
            aborted: HashSet::new(),
        }))
    }

    /// Waits for the lock. A deadlock lasts until someone calls [`Locks::break_deadlocks`].
    pub(crate) async fn acquire(
        &self,
        kernel: &Kernel<'_>,
        owner: Owner,
        key: K,
        mode: Mode,
    ) -> Result<(), Aborted> {
        self.claim(kernel, owner, key, mode, false).await
    }

    /// Waits for the lock, and at once breaks any deadlock that the wait brings about.
    pub(crate) async fn acquire_checked(
        &self,
        kernel: &Kernel<'_>,
        owner: Owner,
        key: K,
        mode: Mode,
    ) -> Result<(), Aborted> {
        self.claim(kernel, owner, key, mode, true).await
    }

    async fn claim(
        &self,
        kernel: &Kernel<'_>,
        owner: Owner,
        key: K,
        mode: Mode,
        breaks_deadlocks: bool,
    ) -> Result<(), Aborted> {
        self.check_alive(owner)?;
        let claim = Claim { owner, mode, waiter: Some(kernel.current()) };
        if !self.0.borrow_mut().enqueue(key, claim) {
            if breaks_deadlocks {
                self.break_deadlocks_of(kernel, owner);
            }
            kernel.park().await;
        }
        self.check_alive(owner)
    }

    /// Gives the lock up, if `owner` has it.
    pub(crate) fn release(&self, kernel: &Kernel, owner: Owner, key: K) {
        self.0
            .borrow_mut()
            .withdraw(kernel, key, |claim| claim.owner == owner && claim.waiter.is_none());
    }

    /// One of the owners that hold the lock.
    pub(crate) fn holder(&self, key: K) -> Option<Owner> {
        self.0.borrow().queues.get(&key).map(|queue| queue[0].owner)
    }

    /// Ends the owner's waits. It keeps the locks that it has until they are released.
    pub(crate) fn abort(&self, kernel: &Kernel, owner: Owner) {
        self.0.borrow_mut().abort(kernel, owner);
    }

    pub(crate) fn check_alive(&self, owner: Owner) -> Result<(), Aborted> {
        if self.0.borrow().aborted.contains(&owner) { Err(Aborted) } else { Ok(()) }
    }

    /// Lets an aborted owner start again.
    pub(crate) fn forgive(&self, owner: Owner) {
        self.0.borrow_mut().aborted.remove(&owner);
    }

    /// Aborts the youngest owner on each cycle of waits.
    pub(crate) fn break_deadlocks(&self, kernel: &Kernel) {
        let mut table = self.0.borrow_mut();
        let waiting: Vec<Owner> = table.waits.keys().copied().collect();
        table.break_deadlocks(kernel, &waiting);
    }

    /// The same, for the cycles that `owner` waits for.
    pub(crate) fn break_deadlocks_of(&self, kernel: &Kernel, owner: Owner) {
        self.0.borrow_mut().break_deadlocks(kernel, &[owner]);
    }
}

impl<K: Copy + Eq + Hash> Table<K> {
    /// Returns whether the claim was granted at once.
    fn enqueue(&mut self, key: K, claim: Claim) -> bool {
        let queue = self.queues.entry(key).or_default();
        let held =
            queue.iter().filter(|other| other.owner == claim.owner).map(|other| other.mode).max();
        if held >= Some(claim.mode) {
            return true;
        }
        // An upgrade goes ahead of those who wait, since they may be waiting for its owner.
        let at =
            held.and(queue.iter().position(|other| other.waiter.is_some())).unwrap_or(queue.len());
        let granted = !queue[..at].iter().any(|other| other.blocks(&claim));
        queue.insert(at, Claim { waiter: claim.waiter.filter(|_| !granted), ..claim });
        if !granted {
            self.waits.entry(claim.owner).or_default().push(key);
        }
        granted
    }

    /// Takes claims out, wakes any of them that waited, and grants what can now be granted.
    fn withdraw(&mut self, kernel: &Kernel, key: K, leaves: impl Fn(&Claim) -> bool) {
        let Some(queue) = self.queues.get_mut(&key) else { return };
        let mut end_wait = |claim: &mut Claim| {
            let Some(waiter) = claim.waiter.take() else { return };
            kernel.wake(waiter);
            let keys = self.waits.get_mut(&claim.owner).expect("a waiting claim is listed");
            keys.retain(|other| *other != key);
            if keys.is_empty() {
                self.waits.remove(&claim.owner);
            }
        };
        queue.extract_if(.., |claim| leaves(claim)).for_each(|mut claim| end_wait(&mut claim));
        for at in 0..queue.len() {
            let (ahead, rest) = queue.split_at_mut(at);
            if rest[0].waiter.is_some() && ahead.iter().any(|other| other.blocks(&rest[0])) {
                break;
            }
            end_wait(&mut rest[0]);
        }
        if queue.is_empty() {
            self.queues.remove(&key);
        }
    }

    /// Holders come last and are searched first, as a cycle through them is the shorter one.
    fn blockers(&self, owner: Owner) -> Vec<Owner> {
        let queues = self.waits.get(&owner).into_iter().flatten().map(|key| &self.queues[key]);
        let ahead = queues.flat_map(|queue| {
            let is_own = |claim: &Claim| claim.owner == owner && claim.waiter.is_some();
            let at = queue.iter().position(is_own).expect("a listed wait has a claim");
            queue[..at].iter().filter(move |other| other.blocks(&queue[at]))
        });
        ahead.map(|claim| claim.owner).rev().collect()
    }

    /// A depth-first search from each of `roots`, which aborts as it meets cycles.
    fn break_deadlocks(&mut self, kernel: &Kernel, roots: &[Owner]) {
        let mut cleared = HashSet::new();
        for &root in roots {
            let mut path = vec![(root, self.blockers(root))];
            while let Some((owner, blockers)) = path.last_mut() {
                let Some(next) = blockers.pop() else {
                    cleared.insert(*owner);
                    path.pop();
                    continue;
                };
                if cleared.contains(&next) {
                    continue;
                }
                if let Some(start) = path.iter().position(|step| step.0 == next) {
                    let youngest = path[start..].iter().map(|step| step.0).max().unwrap_or(next);
                    self.abort(kernel, youngest);
                    path = vec![(root, self.blockers(root))];
                } else {
                    path.push((next, self.blockers(next)));
                }
            }
        }
    }

    fn abort(&mut self, kernel: &Kernel, owner: Owner) {
        self.aborted.insert(owner);
        for key in self.waits.get(&owner).cloned().unwrap_or_default() {
            self.withdraw(kernel, key, |claim| claim.owner == owner && claim.waiter.is_some());
        }
    }
}

#[cfg(test)]
mod tests {
    use std::rc::Rc;

    use super::Mode::{Exclusive as X, Shared as S};
    use super::*;

    /// Owner i starts at time i, takes its locks 10 apart, and releases them 10 after the last.
    /// Returns when each had all of them, or `None` if it was aborted.
    fn finish_times(scripts: &[&'static [(char, Mode)]]) -> Vec<Option<u64>> {
        let world =
            Rc::new((Kernel::default(), Locks::new(), RefCell::new(vec![None; scripts.len()])));
        for (&script, number) in scripts.iter().zip(0..) {
            let shared = world.clone();
            world.0.spawn(async move {
                let (kernel, locks, times) = &*shared;
                kernel.sleep(number).await;
                for &(key, mode) in script {
                    let granted = locks.acquire_checked(kernel, Owner(number), key, mode).await;
                    times.borrow_mut()[number as usize] =
                        granted.as_ref().ok().map(|()| kernel.now());
                    kernel.sleep(10).await;
                }
                script.iter().for_each(|&(key, _)| locks.release(kernel, Owner(number), key));
            });
        }
        assert_eq!(world.0.run(), 0);
        assert!(world.1.0.borrow().queues.is_empty() && world.1.0.borrow().waits.is_empty());
        world.2.take()
    }

    #[test]
    fn readers_share_and_do_not_overtake_a_writer() {
        let times =
            finish_times(&[&[('a', S)], &[('a', S)], &[('a', X)], &[('a', S)], &[('a', S)]]);
        assert_eq!(times, [0, 1, 11, 21, 21].map(Some));
    }

    #[test]
    fn an_upgrade_goes_ahead_of_the_queue() {
        assert_eq!(finish_times(&[&[('a', S), ('a', X)], &[('a', X)]]), [Some(10), Some(20)]);
    }

    #[test]
    fn the_youngest_on_a_cycle_is_aborted() {
        let upgrade: &[_] = &[('a', S), ('a', X)];
        assert_eq!(finish_times(&[upgrade, upgrade]), [Some(21), None]);
        let ring: [&[_]; 4] =
            [&[('a', X), ('b', X)], &[('b', X), ('c', X)], &[('c', X), ('a', S)], &[('c', S)]];
        assert_eq!(finish_times(&ring), [Some(42), Some(32), None, Some(22)]);
    }
}
