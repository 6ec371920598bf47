//! What one client makes of the reports that it hears, and of those that it has missed.
//!
//! It applies the reports when the cache is next needed, which gives the same cache as applying each on arrival.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashSet;

use super::scheme::{Absence, Scheme, Validation, Verdict};
use super::timeline::{Act, Moment};
use super::updates::Updates;
use crate::model::timed::client_cache::ClientCache;
use crate::trace::ObjectId;

/// A client's cache, as a validator sees it.
pub(in crate::model) trait Copies {
    /// When the copy was fetched, if it is one that the validator [watches](Validator::watch).
    fn fetched(&self, object: ObjectId) -> Option<u64>;

    /// The objects that have such a copy.
    fn watched(&self) -> impl Iterator<Item = ObjectId>;

    /// Removes one of those.
    fn discard(&mut self, object: ObjectId);

    /// The objects that the client answers for, with or without such a copy, and their number.
    fn all(&self) -> impl Iterator<Item = ObjectId> {
        self.watched()
    }

    fn count(&self) -> usize;
}

impl Copies for ClientCache<'_> {
    fn fetched(&self, object: ObjectId) -> Option<u64> {
        self.get(object)
    }

    fn watched(&self) -> impl Iterator<Item = ObjectId> {
        self.objects()
    }

    fn discard(&mut self, object: ObjectId) {
        self.remove(object);
    }

    fn count(&self) -> usize {
        self.len()
    }
}

pub(in crate::model) struct Validator<'a> {
    updates: &'a Updates,
    /// The client tells it what is answered and what is evicted.
    pub scheme: Box<dyn Scheme + 'a>,
    /// What is left of the client's script for the scheme to be told of.
    untold: &'a [Moment],
    /// For each copy that will be overwritten: the next report to name it, its object, and when it was fetched. So
    /// a client need not go through the updates of all the objects that it does not hold.
    overwrites: BinaryHeap<Reverse<(u64, ObjectId, u64)>>,
    /// The last report applied, and the first that it could hear after its latest sleep.
    applied: u64,
    pub audible: u64,
    /// The spans of time whose updates no report that it heard has named, each as its last instant and that before its first.
    unheard: Vec<(u64, u64)>,
}

impl<'a> Validator<'a> {
    pub(in crate::model) fn new(
        updates: &'a Updates,
        scheme: Box<dyn Scheme + 'a>,
        script: &'a [Moment],
    ) -> Self {
        let applied = script[0].time / updates.period;
        Self {
            updates,
            scheme,
            untold: script,
            overwrites: BinaryHeap::new(),
            applied,
            audible: 0,
            unheard: Vec::new(),
        }
    }

    /// The client has come to the end of a sleep in its script, of which `rest` is left.
    pub(in crate::model) fn resume(&mut self, rest: &'a [Moment]) {
        self.untold = rest;
    }

    /// A copy has been stored, which the first report that names a later update is to remove.
    pub(in crate::model) fn watch(&mut self, object: ObjectId, fetched: u64) {
        self.watch_from(object, fetched, fetched);
    }

    fn watch_from(&mut self, object: ObjectId, fetched: u64, time: u64) {
        let report = self.updates.next(object, time).map(|time| self.updates.report_of(time));
        self.overwrites.extend(report.map(|report| Reverse((report, object, fetched))));
    }

    /// For a copy that it does not watch: whether a report that it has applied names a later update.
    pub(in crate::model) fn has_heard_of_update(&self, object: ObjectId, mut fetched: u64) -> bool {
        while let Some(time) = self
            .updates
            .next(object, fetched)
            .filter(|&time| time <= self.updates.time_of(self.applied))
        {
            match self.unheard.get(self.unheard.partition_point(|span| span.0 < time)) {
                Some(&(last, before)) if before < time => fetched = last,
                _ => return true,
            }
        }
        false
    }

    /// Applies the reports that the client has heard, up to `latest`. It stops at one that comes too late after the one
    /// before, and returns the validation that the client must then make and [conclude](Self::conclude).
    pub(in crate::model) fn catch_up(
        &mut self,
        latest: u64,
        cache: &mut impl Copies,
    ) -> Option<Validation> {
        let last_heard = self.applied;
        if latest <= last_heard || latest < self.audible {
            return None;
        } else if self.audible > last_heard {
            self.apply(self.audible, cache);
            if self.audible - last_heard > self.updates.window && cache.count() > 0 {
                let [last, before] = [self.audible - self.updates.window, last_heard]
                    .map(|report| self.updates.time_of(report));
                self.unheard.push((last, before));
                return Some(self.scheme.validate(&self.absence(last_heard, cache)));
            }
        }
        self.apply_each_up_to(latest, cache);
        None
    }

    /// Passes over the reports that would change nothing.
    fn apply_each_up_to(&mut self, last: u64, cache: &mut impl Copies) {
        let mut due = self.applied + 1;
        while self.applied < last {
            let overwrite = self.overwrites.peek().map(|overwrite| overwrite.0.0);
            let query = self.untold.first().filter(|next| matches!(next.act, Act::Query(_)));
            let query = query.map(|next| self.updates.report_after(next.time));
            let next = overwrite
                .into_iter()
                .chain(query)
                .fold(last.min(due), u64::min)
                .max(self.applied + 1);
            self.applied = next - 1;
            due = self.apply(next, cache).max(next + 1);
        }
    }

    /// Returns the next report that the scheme must see.
    fn apply(&mut self, report: u64, cache: &mut impl Copies) -> u64 {
        let (updates, made_ns) = (self.updates, self.updates.time_of(report));
        while let [Moment { time, act: Act::Query(object), .. }, rest @ ..] = self.untold
            && *time < made_ns
        {
            self.scheme.asked(*object, *time);
            self.untold = rest;
        }
        if self.overwrites.len() > 2 * cache.count() + 16 {
            self.forget_lost_copies(cache);
        }
        let unheard_ns = updates.time_of(report.saturating_sub(updates.window).max(self.applied));
        while let Some(&Reverse((_, object, fetched))) =
            self.overwrites.peek().filter(|overwrite| overwrite.0.0 <= report)
        {
            self.overwrites.pop();
            if cache.fetched(object) != Some(fetched) {
                continue;
            }
            if updates.is_stale(object, fetched.max(unheard_ns), report) {
                cache.discard(object);
                self.scheme.dropped(object);
            } else {
                self.watch_from(object, fetched, made_ns);
            }
        }
        self.applied = report;
        self.scheme.reported(report)
    }

    /// Most copies are evicted long before they are overwritten. One that was stored twice has two entries.
    fn forget_lost_copies(&mut self, cache: &impl Copies) {
        let mut entries = std::mem::take(&mut self.overwrites).into_vec();
        entries.retain(|&Reverse((_, object, fetched))| cache.fetched(object) == Some(fetched));
        entries.sort_unstable();
        entries.dedup();
        self.overwrites = entries.into();
    }

    /// What has happened from the report `last_heard` up to the one just applied.
    fn absence(&self, last_heard: u64, cache: &impl Copies) -> Absence {
        let (updates, report) = (self.updates, self.applied);
        let mut absence = Absence {
            periods: report - last_heard,
            cached: cache.count() as u64,
            updated: HashSet::new(),
            named: HashSet::new(),
        };
        let (all, unnamed) = (updates.between(last_heard, report), report - updates.window);
        if all.len() <= 4 * cache.count() {
            absence.updated.extend(all.iter().map(|update| update.1));
            absence.named.extend(updates.between(unnamed, report).iter().map(|update| update.1));
            return absence;
        }
        let group_of = |object| self.scheme.group_of(object);
        for group in cache.all().map(group_of).collect::<HashSet<u64>>() {
            for object in updates.in_group(group, group_of, last_heard, report) {
                absence.updated.insert(object);
                if !updates.is_stale(object, updates.time_of(unnamed), report) {
                    break;
                }
                absence.named.insert(object);
            }
        }
        absence
    }

    /// Removes the watched copies that the server's answer voids, and returns how many of them were valid. The server
    /// answers as of the report just applied, since later ones will tell the rest.
    pub(in crate::model) fn conclude(&mut self, verdict: Verdict, cache: &mut impl Copies) -> u64 {
        let doomed = match verdict {
            Verdict::Drop(objects) => objects,
            Verdict::KeepOnly(kept) => {
                cache.watched().filter(|object| !kept.contains(object)).collect()
            }
        };
        let mut valid = 0;
        for object in doomed {
            let Some(fetched) = cache.fetched(object) else { continue };
            cache.discard(object);
            self.scheme.dropped(object);
            valid += u64::from(!self.updates.is_stale(object, fetched, self.applied));
        }
        valid
    }
}
