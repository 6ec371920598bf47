//! One client that validates. It answers its requests in order, each after the next report, from its cache or from the air.

use super::air::{Air, Instant};
use super::client::Demand;
use super::measures::Measures;
use super::program::Program;
use super::shelf::{Page, Shelf, Standing};
use crate::base::error::Result;
use crate::base::progress::{Bar, followed};
use crate::model::timed::report_params::FieldBytes;
use crate::model::validation::timeline::{Act, Moment, Timeline};
use crate::model::validation::validator::{Copies, Validator};
use crate::sim::transfer_ns;
use crate::trace::ObjectId;

/// What the clients have in common. None of them changes it, so they can be run one after another.
pub(super) struct Station {
    pub timeline: Timeline,
    pub air: Air,
    pub fields: FieldBytes,
    pub uplink: u64,
    pub think: u64,
    pub slots: u64,
}

/// The counts of all clients.
#[derive(Default)]
pub(super) struct Counts {
    pub measures: Measures,
    pub validations: u64,
    pub validation_bytes: u64,
    /// The ticks for which requests waited behind others.
    pub backlog: u128,
    /// These three take in the warm-up.
    pub stale_reads: u64,
    pub has_evicted: bool,
    pub last_tick: u64,
}

pub(super) struct Listener<'a> {
    station: &'a Station,
    program: &'a Program,
    shelf: Shelf<'a>,
    validator: Validator<'a>,
    now: Instant,
    /// When it last began to listen, and each stretch of listening before, with the slot at which that ended.
    listens_since: Instant,
    listened: Vec<(Instant, u64)>,
    /// The first tick at which it can turn to another request.
    ready: u64,
    /// Those that no request has been charged with yet.
    prefetches: u64,
    moved: Vec<ObjectId>,
}

impl<'a> Listener<'a> {
    pub(super) fn new(
        station: &'a Station,
        program: &'a Program,
        shelf: Shelf<'a>,
        validator: Validator<'a>,
    ) -> Self {
        let now = Instant { tick: 0, slot: 0, report: 0 };
        let (listened, moved) = Default::default();
        Self {
            station,
            program,
            shelf,
            validator,
            now,
            listens_since: now,
            listened,
            ready: 0,
            prefetches: 0,
            moved,
        }
    }

    /// What follows its last request is left out.
    pub(super) fn run(
        mut self,
        script: &'a [Moment],
        counts: &mut Counts,
        bar: &Bar,
    ) -> Result<()> {
        let (requests, mut index) = (self.shelf.own.ids.len(), 0);
        for request in followed(bar.clone(), requests, 0..requests) {
            loop {
                let moment = script[index];
                let due = self.station.air.tick_at(moment.time);
                index += 1;
                match moment.act {
                    Act::Query(_) => break self.answer(moment, request, counts)?,
                    // A client stays up until its requests are answered, and may miss a short sleep.
                    Act::Sleep if due > self.now.tick => {
                        self.listen_until(self.station.air.at(due)?)
                    }
                    Act::Sleep => {}
                    Act::Wake => {
                        self.validator.resume(&script[index..]);
                        if due > self.now.tick {
                            self.wake(due, moment.position, counts)?;
                        }
                    }
                }
            }
        }
        counts.last_tick = counts.last_tick.max(self.now.tick);
        Ok(())
    }

    /// It prefetches, and applies each report.
    fn listen_until(&mut self, end: Instant) {
        let prefetches = self.shelf.policy.listen(self.now.slot..end.slot);
        self.prefetches = self.prefetches.saturating_add(prefetches);
        self.now = end;
        self.apply_reports();
    }

    fn apply_reports(&mut self) {
        let validation = self.validator.catch_up(self.now.report, &mut self.shelf);
        debug_assert!(validation.is_none(), "it has validated on waking");
    }

    /// It has slept until the tick `woken`. It takes no page before it has heard a report, and validated if it must.
    fn wake(&mut self, woken: u64, position: usize, counts: &mut Counts) -> Result<()> {
        let Station { timeline, air, fields, uplink, .. } = self.station;
        let report = air.begun_by(air.at(woken)?.tick - 1) + 1;
        let mut end = air.end_of(report)?;
        self.validator.audible = report;
        if let Some(validation) = self.validator.catch_up(report, &mut self.shelf) {
            let bytes =
                validation.messages(*fields).map_or(0, |[question, answer]| question + answer);
            end = air.at(end.tick.saturating_add(air.tick_at(transfer_ns(bytes, *uplink))))?;
            self.shelf.judge_pool(&validation.verdict, timeline.updates.time_of(report));
            self.validator.conclude(validation.verdict, &mut self.shelf);
            if position >= timeline.start_position {
                counts.validations += 1;
                counts.validation_bytes = counts.validation_bytes.saturating_add(bytes);
            }
        }
        if let Some(pool) = self.shelf.policy.pool() {
            pool.sleep(self.now.slot..end.slot);
            self.listened.push((self.listens_since, self.now.slot));
        }
        (self.now, self.listens_since) = (end, end);
        self.apply_reports();
        Ok(())
    }

    /// `request` is the query's number among the client's own.
    fn answer(&mut self, query: Moment, request: usize, counts: &mut Counts) -> Result<()> {
        let Station { timeline, air, think, .. } = self.station;
        let reported = air.end_of(timeline.updates.report_after(query.time))?;
        let backlog = self.ready.saturating_sub(reported.tick);
        self.listen_until(match self.ready.max(self.now.tick) {
            later if later > reported.tick => air.at(later)?,
            _ => reported,
        });
        let (page, turn) = (self.shelf.own.ids[request], self.now.tick);
        let (object, demand) = (
            self.shelf.own.objects[page as usize],
            Demand { page, position: request, now: self.now.slot },
        );
        let fetched = match self.valid_copy(page)?.filter(|_| self.shelf.policy.request(demand)) {
            Some(fetched) => fetched,
            None => self.receive(demand)?,
        };
        counts.stale_reads +=
            u64::from(timeline.updates.is_stale(object, fetched, self.now.report));
        self.validator.scheme.answered(object, query.time);
        counts.has_evicted |=
            !self.moved.is_empty() || self.shelf.count() as u64 > self.station.slots;
        self.shelve(page, fetched);
        self.ready = self.now.tick + think;
        let prefetches = std::mem::take(&mut self.prefetches);
        if query.position >= timeline.start_position {
            counts.measures.answer(self.now.tick - air.tick_at(query.time), self.now.tick - turn);
            counts.measures.prefetches = counts.measures.prefetches.saturating_add(prefetches);
            counts.backlog += u128::from(backlog);
        }
        Ok(())
    }

    /// Waits for a page, and returns the time of its copy.
    fn receive(&mut self, demand: Demand) -> Result<u64> {
        let air = &self.station.air;
        let sent = air.sending(self.program.next_slot(demand.page, demand.now), self.now)?;
        self.listen_until(sent);
        self.shelf.policy.receive(Demand { now: sent.slot, ..demand }, &mut self.moved);
        self.now = Instant { tick: sent.tick + 1, slot: sent.slot + 1, ..sent };
        Ok(sent.tick * air.tick_ns)
    }

    /// Notes where the policy has put a page that was requested, and those that it moved for it.
    fn shelve(&mut self, page: ObjectId, fetched: u64) {
        let (objects, slot) = (&self.shelf.own.objects, self.now.slot);
        if self.shelf.is_pooled(page) {
            self.shelf.put(page, Standing::Pooled, fetched, slot);
        } else if self.shelf.get(page).standing != Standing::Held {
            self.shelf.put(page, Standing::Held, fetched, slot);
            self.validator.watch(objects[page as usize], fetched);
        }
        for other in self.moved.drain(..) {
            if self.shelf.is_pooled(other) {
                self.shelf.put(other, Standing::Pooled, self.shelf.get(other).fetched, slot);
            } else {
                self.shelf.put(other, Standing::Absent, 0, 0);
                self.validator.scheme.dropped(objects[other as usize]);
            }
        }
    }

    /// The time of the page's latest copy, unless the client knows that to be invalid. A pooled one may have lost its slot.
    fn valid_copy(&self, page: ObjectId) -> Result<Option<u64>> {
        let Page { standing, mut fetched, slot: since, .. } = self.shelf.get(page);
        if standing != Standing::Pooled {
            return Ok((standing == Standing::Held).then_some(fetched));
        }
        let stretches = self.listened.iter().copied().chain([(self.listens_since, self.now.slot)]);
        let last_sending =
            stretches.rev().take_while(|stretch| stretch.1 > since).find_map(|(start, end)| {
                let last_lap = end.saturating_sub(self.program.gap(page));
                let slot = self.program.next_slot(page, last_lap.max(start.slot).max(since));
                (slot < end).then_some((slot, start))
            });
        if let Some((slot, start)) = last_sending {
            fetched = self.station.air.sending(slot, start)?.tick * self.station.air.tick_ns;
        }
        let is_named =
            || self.validator.has_heard_of_update(self.shelf.own.objects[page as usize], fetched);
        Ok((fetched >= self.shelf.void_before(page) && !is_named()).then_some(fetched))
    }
}
