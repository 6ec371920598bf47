//! The broadcast with validation tick by tick: every report is written out, and every copy has its time.
//!
//! A tick is a second, and times are in milliseconds. An id and a timestamp have 8 bytes each.

use std::collections::{BTreeMap, BTreeSet};

use missratio::Op;

use super::broadcast::{Colour, Setup, Twin};

pub const PAGE_BYTES: usize = 128;
pub const UPLINK_BYTES_A_SECOND: usize = 16;

pub struct Reports<'a> {
    pub scheme: &'a str,
    pub period: usize,
    pub window: usize,
    pub history: usize,
    pub group_size: usize,
}

/// The time, the operation, the page and the client.
pub type Event = (usize, Op, usize, usize);

#[derive(Debug, Default, PartialEq)]
pub struct Totals {
    pub hits: usize,
    pub response: usize,
    pub prefetches: usize,
    pub validations: usize,
    pub validation_bytes: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Asleep,
    /// It hears reports, and no pages.
    Waking,
    Listening,
}

struct Client<'a> {
    twin: Twin<'a>,
    reports: &'a Reports<'a>,
    updates: Vec<(usize, usize)>,
    tick: usize,
    /// The latest report to have begun, the ticks that are left of it, and whether the client heard its start.
    on_air: (usize, usize, bool),
    heard: Vec<usize>,
    applied: usize,
    /// By page: the time of its copy, if that is not known to be invalid.
    copies: Vec<Option<usize>>,
    /// The requests since it last woke that no report has followed yet, and rqt's table of times and counts.
    asked: Vec<(usize, usize)>,
    table: BTreeMap<usize, (usize, usize, bool)>,
    totals: &'a mut Totals,
}

pub fn replay(policy: &str, events: &[Event], setup: &Setup, reports: &Reports) -> Totals {
    let of = |op| events.iter().filter(move |event| event.1 == op);
    let pages: Vec<usize> = of(Op::Read).map(|event| event.2).collect();
    let mut totals = Totals::default();
    for client in of(Op::Read).map(|event| event.3).collect::<BTreeSet<_>>() {
        let mut own: Vec<Event> = events
            .iter()
            .copied()
            .filter(|event| event.3 == client && event.1 != Op::Write)
            .collect();
        own.truncate(1 + own.iter().rposition(|event| event.1 == Op::Read).unwrap());
        let mut twin = Twin::new(policy, &pages, setup);
        twin.requests.fill(0);
        own.iter()
            .filter(|event| event.1 == Op::Read)
            .for_each(|event| twin.requests[event.2] += 1);
        let client = Client {
            copies: vec![None; twin.requests.len()],
            twin,
            reports,
            updates: of(Op::Write).map(|event| (event.0, event.2)).collect(),
            tick: 0,
            on_air: (0, 0, false),
            heard: Vec::new(),
            applied: 0,
            asked: Vec::new(),
            table: BTreeMap::new(),
            totals: &mut totals,
        };
        client.run(&own, setup);
    }
    totals
}

impl Client<'_> {
    fn run(mut self, events: &[Event], setup: &Setup) {
        let reads_from = |at: usize| {
            let rest = events[at..].iter().take_while(|event| event.1 != Op::Disconnect);
            rest.filter(|event| event.1 == Op::Read).map(|event| (event.0, event.2)).collect()
        };
        let (mut is_asleep, mut ready) = (false, 0);
        self.asked = reads_from(0);
        for (at, &(time, op, page, _)) in events.iter().enumerate() {
            let due = time.div_ceil(1000);
            if op == Op::Disconnect && !std::mem::replace(&mut is_asleep, true) {
                self.listen_while(|client| client.tick < due);
            } else if op != Op::Disconnect && std::mem::take(&mut is_asleep) {
                self.asked = reads_from(at);
                self.wake(due);
            }
            if op == Op::Read {
                self.listen_while(|client| {
                    client.applied * client.reports.period <= time || client.tick < ready
                });
                self.answer(page, time, setup.slots);
                self.totals.response += self.tick - due;
                ready = self.tick + setup.think;
            }
        }
    }

    /// The time of each page's last update after the report `after`, up to the report `last`.
    fn updated(&self, after: isize, last: usize) -> BTreeMap<usize, usize> {
        let period = self.reports.period;
        let is_within =
            |time: usize| after * (period as isize) < time as isize && time <= last * period;
        self.updates
            .iter()
            .filter(|update| is_within(update.0))
            .map(|&(time, page)| (page, time))
            .collect()
    }

    fn named_in(&self, report: usize) -> BTreeMap<usize, usize> {
        self.updated(report as isize - self.reports.window as isize, report)
    }

    /// Whether the tick that is about to pass is one of a report.
    fn is_reporting(&self) -> bool {
        self.on_air.1 > 0 || (self.on_air.0 + 1) * self.reports.period <= self.tick * 1000
    }

    fn pass(&mut self, state: State) {
        if self.is_reporting() {
            let (mut report, mut left, mut is_heard) = self.on_air;
            if left == 0 {
                (report, is_heard) = (report + 1, true);
                left = (8 + 16 * self.named_in(report).len()).div_ceil(PAGE_BYTES);
            }
            self.on_air = (report, left - 1, is_heard && state != State::Asleep);
            self.heard.extend((self.on_air.1 == 0 && self.on_air.2).then_some(report));
        } else {
            let pooled = self.twin.program[self.twin.slot].filter(|&page| self.is_pooled(page));
            if let Some(page) = pooled.filter(|_| state == State::Listening)
                && (self.twin.prefetch() || self.twin.is_cached[page])
            {
                self.copies[page] = Some(self.tick * 1000);
                self.totals.prefetches += 1;
            }
            self.twin.tick();
        }
        self.tick += 1;
    }

    fn listen_while(&mut self, goes_on: impl Fn(&Self) -> bool) {
        while goes_on(self) {
            self.pass(State::Listening);
            self.apply_heard();
        }
    }

    fn is_pooled(&self, page: usize) -> bool {
        self.twin.colours[page] == Colour::Gray
    }

    fn tracked(&self) -> BTreeSet<usize> {
        (0..self.copies.len())
            .filter(|&page| self.twin.is_cached[page] || self.is_pooled(page))
            .collect()
    }

    fn void(&mut self, page: usize) {
        self.copies[page] = None;
        if self.twin.is_cached[page] && !self.is_pooled(page) {
            self.twin.evict(page);
            self.twin.colours[page] = Colour::White;
            self.table.remove(&page);
        }
    }

    fn apply_heard(&mut self) {
        for report in std::mem::take(&mut self.heard) {
            let made = report * self.reports.period;
            for (time, page) in self.asked.extract_if(.., |asked| asked.0 < made) {
                let row = self.table.entry(page).or_default();
                (row.0, row.1) = (time, row.1 + 1);
            }
            for (page, time) in self.named_in(report) {
                if self.copies[page].is_some_and(|fetched| fetched < time) {
                    self.void(page);
                }
            }
            let (rows, total) = (self.table.len(), self.table.values().map(|row| row.1).sum());
            let horizon = made.saturating_sub(self.reports.history * self.reports.period);
            self.table.retain(|_, row| row.0 >= horizon || row.1 * rows >= total);
            self.applied = report;
        }
    }

    fn wake(&mut self, due: usize) {
        if due <= self.tick {
            return;
        }
        while self.tick < due {
            self.pass(State::Asleep);
        }
        while self.heard.is_empty() {
            self.pass(State::Waking);
        }
        let last_heard = self.applied;
        self.apply_heard();
        if self.applied - last_heard > self.reports.window && !self.tracked().is_empty() {
            let ids = self.validate(last_heard);
            let bytes = if ids == 0 { 0 } else { 8 + 8 * ids + ids.div_ceil(8) };
            self.totals.validations += 1;
            self.totals.validation_bytes += bytes;
            (0..bytes.div_ceil(UPLINK_BYTES_A_SECOND)).for_each(|_| self.pass(State::Waking));
            self.apply_heard();
        }
    }

    /// Returns how many ids it sends.
    fn validate(&mut self, last_heard: usize) -> usize {
        let Reports { scheme, history, group_size, .. } = *self.reports;
        let (tracked, named) = (self.tracked(), self.named_in(self.applied));
        let mut updated = self.updated(last_heard as isize, self.applied);
        updated.retain(|page, _| scheme != "gcore" || !named.contains_key(page));
        let is_asked = |page: usize| self.table.get(&page).is_some_and(|row| row.2);
        let is_kept = |&page: &usize| match scheme {
            "ts" => false,
            "gcore" if self.applied - last_heard > history => false,
            "scc" => !updated.contains_key(&page),
            "rqt" => is_asked(page) && !updated.contains_key(&page),
            _ => updated.keys().all(|other| other / group_size != page / group_size),
        };
        let ids = match scheme {
            "ts" => 0,
            "scc" => tracked.len(),
            "rqt" => tracked.iter().filter(|&&page| is_asked(page)).count(),
            _ => tracked.iter().map(|page| page / group_size).collect::<BTreeSet<_>>().len(),
        };
        let doomed: Vec<usize> = tracked.into_iter().filter(|page| !is_kept(page)).collect();
        doomed.into_iter().for_each(|page| self.void(page));
        ids
    }

    fn answer(&mut self, page: usize, time: usize, slots: usize) {
        let hit = self.twin.is_cached[page] && self.copies[page].is_some();
        if !hit {
            self.listen_while(|client| {
                client.is_reporting() || client.twin.program[client.twin.slot] != Some(page)
            });
            self.twin.evict(page);
            self.copies[page] = Some(self.tick * 1000);
        }
        let mut before = self.tracked();
        before.insert(page);
        if slots > 0 {
            self.twin.access(page, hit);
        }
        self.table.entry(page).or_insert((time, 1, true)).2 = true;
        before.difference(&self.tracked()).for_each(|page| _ = self.table.remove(page));
        if !hit {
            self.pass(State::Waking);
        }
        self.totals.hits += usize::from(hit);
    }
}
