//! One client: it answers its queries in order, each after the next report, from its cache.
//!
//! It applies the reports that it has heard when it next needs the cache, which gives the same
//! cache as applying each on arrival.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use hashbrown::HashSet;

use super::scheme::{Absence, Scheme, Verdict};
use super::timeline::{Act, Moment};
use super::world::World;
use crate::model::timed::client_cache::ClientCache;
use crate::trace::ObjectId;

pub(super) struct Client<'a> {
    world: Rc<World<'a>>,
    scheme: Box<dyn Scheme + 'a>,
    script: Vec<Moment>,
    /// How much of the script the scheme has been told of.
    told: usize,
    /// When each copy was fetched.
    cache: ClientCache<'a>,
    /// For each copy that will be overwritten: the next report to name it, its object, and when it was fetched. So
    /// a client need not go through the updates of all the objects that it does not hold.
    overwrites: BinaryHeap<Reverse<(u64, ObjectId, u64)>>,
    /// The last report applied, and the first that it could hear after its latest sleep.
    applied: u64,
    audible: u64,
}

impl<'a> Client<'a> {
    pub(super) fn new(
        world: Rc<World<'a>>,
        scheme: Box<dyn Scheme + 'a>,
        script: Vec<Moment>,
        cache: ClientCache<'a>,
    ) -> Self {
        let applied = script[0].time / world.report_channel.period;
        Self {
            world,
            scheme,
            script,
            told: 0,
            cache,
            overwrites: BinaryHeap::new(),
            applied,
            audible: 0,
        }
    }

    pub(super) async fn run(mut self) {
        let world = self.world.clone();
        let (kernel, report_channel) = (&world.kernel, &world.report_channel);
        for index in 0..self.script.len() {
            let moment = self.script[index];
            let is_in_time = moment.time > kernel.now();
            if is_in_time && !matches!(moment.act, Act::Query(_)) {
                kernel.sleep_until(moment.time).await;
            }
            match moment.act {
                Act::Query(object) => self.query(moment, object).await,
                // A client stays up until its queries are answered, and may miss a short sleep.
                Act::Sleep => self.listen(moment.position).await,
                Act::Wake => {
                    self.told = index + 1;
                    self.audible = if is_in_time {
                        report_channel.latest(kernel.now()) + 1
                    } else {
                        self.audible
                    };
                    if self
                        .script
                        .get(index + 1)
                        .is_some_and(|next| next.time > report_channel.time_of(self.audible))
                    {
                        report_channel.wait_for(kernel, self.audible).await;
                        self.listen(moment.position).await;
                    }
                }
            }
        }
    }

    async fn query(&mut self, query: Moment, object: ObjectId) {
        let world = self.world.clone();
        let (kernel, report_channel, counts) =
            (&world.kernel, &world.report_channel, world.counts(query.position));
        report_channel.wait_for(kernel, report_channel.report_after(query.time)).await;
        self.listen(query.position).await;
        let cached = self.cache.get(object);
        let mut fetched = cached.unwrap_or(0);
        if cached.is_none() {
            report_channel.send(kernel, report_channel.bytes.id).await;
            fetched = kernel.now();
            report_channel.send(kernel, report_channel.bytes.object).await;
            self.watch(object, fetched, fetched);
            counts.uplink_bytes.add(report_channel.bytes.id);
            counts.data_bytes.add(report_channel.bytes.id + report_channel.bytes.object);
        }
        world
            .stale_reads
            .add(world.is_stale(object, fetched, report_channel.latest(kernel.now())).into());
        world.answered(query, cached.is_some());
        self.scheme.answered(object, query.time);
        if let Some(victim) = self.cache.keep(query.position, object, fetched) {
            self.scheme.dropped(victim);
        }
    }

    /// Applies every report that it has heard, and validates the cache if it has missed too many.
    async fn listen(&mut self, position: usize) {
        let world = self.world.clone();
        loop {
            let (latest, last_heard) =
                (world.report_channel.latest(world.kernel.now()), self.applied);
            if latest <= last_heard || latest < self.audible {
                return;
            } else if self.audible <= last_heard {
                self.apply_each_up_to(latest);
                continue;
            }
            self.apply(self.audible);
            if self.audible - last_heard > world.report_channel.window && self.cache.len() > 0 {
                self.validate(last_heard, position).await;
            }
        }
    }

    /// Passes over the reports that would change nothing.
    fn apply_each_up_to(&mut self, last: u64) {
        let mut due = self.applied + 1;
        while self.applied < last {
            let overwrite = self.overwrites.peek().map(|overwrite| overwrite.0.0);
            let query = self
                .script
                .get(self.told)
                .filter(|next| matches!(next.act, Act::Query(_)))
                .map(|next| self.world.report_channel.report_after(next.time));
            let next = overwrite
                .into_iter()
                .chain(query)
                .fold(last.min(due), u64::min)
                .max(self.applied + 1);
            self.applied = next - 1;
            due = self.apply(next).max(next + 1);
        }
    }

    /// Returns the next report that the scheme must see.
    fn apply(&mut self, report: u64) -> u64 {
        let report_channel = &self.world.report_channel;
        while let Some(&Moment { time, act: Act::Query(object), .. }) = self.script.get(self.told)
            && time < report_channel.time_of(report)
        {
            self.scheme.asked(object, time);
            self.told += 1;
        }
        let unheard_ns =
            report_channel.time_of(report.saturating_sub(report_channel.window).max(self.applied));
        let made_ns = report_channel.time_of(report);
        while let Some(&Reverse((_, object, fetched))) =
            self.overwrites.peek().filter(|overwrite| overwrite.0.0 <= report)
        {
            self.overwrites.pop();
            if self.cache.get(object) != Some(fetched) {
                continue;
            }
            if self.world.is_stale(object, fetched.max(unheard_ns), report) {
                self.cache.remove(object);
                self.scheme.dropped(object);
            } else {
                self.watch(object, fetched, made_ns);
            }
        }
        self.applied = report;
        self.scheme.reported(report)
    }

    /// Notes the first report that names an update of the copy after `time`.
    fn watch(&mut self, object: ObjectId, fetched: u64, time: u64) {
        let report = self
            .world
            .next_update(object, time)
            .map(|time| time.div_ceil(self.world.report_channel.period));
        self.overwrites.extend(report.map(|report| Reverse((report, object, fetched))));
    }

    /// What has happened from the report `last_heard` up to the one just applied.
    fn absence(&self, last_heard: u64) -> Absence {
        let (world, report, report_channel) =
            (&self.world, self.applied, &self.world.report_channel);
        let mut absence = Absence {
            periods: report - last_heard,
            cached: self.cache.len() as u64,
            updated: HashSet::new(),
            named: HashSet::new(),
        };
        let (updates, unnamed) =
            (report_channel.updates(last_heard, report), report - report_channel.window);
        if updates.len() <= 4 * self.cache.len() {
            absence.updated.extend(updates.iter().map(|update| update.object));
            absence.named.extend(
                updates.iter().filter(|update| update.report > unnamed).map(|update| update.object),
            );
            return absence;
        }
        for group in self
            .cache
            .objects()
            .map(|object| self.scheme.group_of(object))
            .collect::<HashSet<u64>>()
        {
            for object in
                world.updated_in(group, |object| self.scheme.group_of(object), last_heard, report)
            {
                absence.updated.insert(object);
                if !world.is_stale(object, report_channel.time_of(unnamed), report) {
                    break;
                }
                absence.named.insert(object);
            }
        }
        absence
    }

    /// The server answers as of the report just applied, since later ones will tell the rest.
    async fn validate(&mut self, last_heard: u64, position: usize) {
        let (world, report) = (self.world.clone(), self.applied);
        let (report_channel, counts) = (&world.report_channel, world.counts(position));
        let absence = self.absence(last_heard);
        let validation = self.scheme.validate(&absence);
        counts.validations.add(1);
        if validation.ids_sent > 0 {
            let question =
                report_channel.bytes.timestamp + validation.ids_sent * report_channel.bytes.id;
            let answer = validation.ids_sent.div_ceil(8);
            report_channel.send(&world.kernel, question).await;
            report_channel.send(&world.kernel, answer).await;
            counts.uplink_bytes.add(question);
            counts.validation_bytes.add(question + answer);
        }
        let doomed = match validation.verdict {
            Verdict::Drop(objects) => objects,
            Verdict::KeepOnly(kept) => self.cache.objects().filter(|o| !kept.contains(o)).collect(),
        };
        for object in doomed {
            let Some(fetched) = self.cache.get(object) else { continue };
            self.cache.remove(object);
            counts.false_invalidations.add((!world.is_stale(object, fetched, report)).into());
            self.scheme.dropped(object);
        }
    }
}
