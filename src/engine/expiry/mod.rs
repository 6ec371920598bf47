//! When objects expire. They leave at that moment, and not when they are next asked for.
//!
//! A write or a miss starts a life, which lasts for the object's TTL. The request loop does none of the
//! bookkeeping. A batch is cut into runs so short that no life both starts and ends within one. Before a
//! run the loop is told which objects are due in it, and after the run the new lives are entered.

mod cohorts;
mod deadline;
mod ties;
mod ttls;
mod wheel;

use std::ops::Range;

use cohorts::{Cohort, Cohorts};
pub(crate) use deadline::Deadline;
use ties::Ties;
use ttls::Ttls;
use wheel::Wheel;

use super::batch::Batch;
use super::clock::Clock;
use super::flags::RENEWED;
use super::rules::Rules;
use crate::base::bits::{each_one, pack};
use crate::base::cpu::with_modern_instructions;
use crate::policy::{Objects, Setup};
use crate::trace::Trace;

/// Fewer lives than this make no cohort.
const SMALLEST_COHORT: u32 = 32;
/// A run with more distinct TTLs puts the lives under the others in the wheel.
const MOST_COHORTS_A_RUN: usize = 8;

/// Beyond this the cohorts are broken up early, so that memory does not follow the requests.
fn most_cohort_bytes(objects: usize) -> usize {
    2 * objects + (1 << 16)
}

/// What may expire during a run.
#[derive(Clone, Copy, Default)]
pub(crate) struct Due<'a> {
    /// The time at each record of the batch.
    pub clock_ns: &'a [u64],
    /// In order. An object that has been renewed when its turn comes stays.
    pub deadlines: &'a [Deadline],
}

pub(super) struct Expiry<'t> {
    clock: Clock<'t>,
    ttls: Ttls<'t>,
    /// A deadline waits in a cohort if it can, and otherwise in the wheel.
    cohorts: Cohorts<'t>,
    most_cohort_bytes: usize,
    wheel: Wheel,
    /// The position at which all void deadlines were last dropped.
    swept_at: usize,
    ties: Option<Ties>,
    /// The rest are scratch space, kept so that no run has to allocate it.
    deadlines: Vec<Deadline>,
    truths: Vec<bool>,
    starts: Vec<u64>,
}

impl<'t> Expiry<'t> {
    /// With `orders_ties`, objects that expire at the same record leave in a set order.
    pub(super) fn new(trace: &'t Trace, rules: &Rules, orders_ties: bool) -> Self {
        let times_ns = trace.times_ns().expect("only a trace with times expires");
        Self {
            clock: Clock::new(times_ns),
            cohorts: Cohorts::new(trace.ids(), times_ns),
            most_cohort_bytes: most_cohort_bytes(trace.id_bound()),
            swept_at: 0,
            ttls: Ttls::new(trace, rules),
            wheel: Wheel::new(trace.id_bound()),
            ties: orders_ties.then(|| Ties::new(trace.id_bound())),
            deadlines: Vec::new(),
            truths: Vec::new(),
            starts: Vec::new(),
        }
    }

    /// About the most that it allocates.
    pub(super) fn memory_bytes(trace: &Trace, setup: &Setup, orders_ties: bool) -> u64 {
        let an_object =
            Ttls::bytes_an_object(trace) + u64::from(orders_ties) * Ties::BYTES_AN_OBJECT;
        an_object * setup.objects as u64
            + most_cohort_bytes(setup.objects) as u64
            + Wheel::memory_bytes(setup.objects, setup.slots)
    }

    pub(super) fn was_in_order(&self) -> bool {
        self.clock.was_in_order
    }

    pub(super) fn decode(&mut self, batch: &Batch) {
        self.clock.decode(batch.start..batch.start + batch.ids.len());
        self.ttls.decode(batch);
    }

    /// The longest run of the batch from the index `first` in which no life can both start and end.
    pub(super) fn run_from(&self, first: usize) -> Range<usize> {
        let clock_ns = self.clock.times_ns();
        if clock_ns[clock_ns.len() - 1] - clock_ns[first] <= self.ttls.least_span_ns() {
            return first..clock_ns.len();
        }
        let mut earliest_ns = u64::MAX;
        let run = (first..clock_ns.len()).take_while(|&index| {
            earliest_ns = earliest_ns.min(clock_ns[index].saturating_add(self.ttls.span_ns(index)));
            clock_ns[index] <= earliest_ns
        });
        first..first + run.count()
    }

    /// The cached objects whose lives end within `run`, in order.
    pub(super) fn due_in(&mut self, run: Range<usize>, mut objects: Objects) -> Due<'_> {
        let (clock_ns, now_ns) = (self.clock.times_ns(), self.clock.times_ns()[run.end - 1]);
        self.deadlines.clear();
        self.wheel.advance(now_ns, &objects, &mut self.deadlines);
        let mut passed = self.deadlines.len();
        while self.cohorts.break_up(now_ns, &objects, &mut self.deadlines) {
            passed +=
                self.deadlines[passed..].partition_point(|deadline| deadline.last_ns < now_ns);
            self.wheel.add(self.deadlines.drain(passed..), &objects);
        }
        for &Deadline { id, .. } in &self.deadlines {
            objects.set_flags(id, objects.flags(id) & !RENEWED);
        }
        match &self.ties {
            None => self.deadlines.sort_by_key(|deadline| deadline.last_ns),
            Some(ties) => self.deadlines.sort_by_cached_key(|&Deadline { last_ns, id, .. }| {
                (ties.rank(id, self.clock.latest_up_to(last_ns)), id)
            }),
        }
        Due { clock_ns, deadlines: &self.deadlines }
    }

    /// Enters the lives that started in `run`, which has just been served.
    pub(super) fn start_lives(&mut self, batch: &Batch, run: Range<usize>, mut objects: Objects) {
        let records = batch.effects[run.clone()].iter().zip(&batch.hits[run.clone()]);
        self.truths.clear();
        self.truths.extend(records.map(|(effect, &hit)| effect.stores(hit)));
        pack(&self.truths, &mut self.starts);
        let (start, ids) = (batch.start + run.start, &batch.ids[run.clone()]);
        each_one(&self.starts, |at| objects.set_life(ids[at], (start + at) as u32));
        let (clock_ns, span_ns) =
            (&self.clock.times_ns()[run.clone()], |at| self.ttls.span_ns(run.start + at));
        let deadline = |at: usize| Deadline {
            last_ns: clock_ns[at].saturating_add(span_ns(at)),
            id: ids[at],
            life: (start + at) as u32,
        };
        if let Some(ties) = &mut self.ties {
            each_one(&self.starts, |at| {
                ties.start_life(ids[at], clock_ns[at], deadline(at).last_ns)
            });
        }
        for _ in 0..if self.clock.is_as_recorded() { MOST_COHORTS_A_RUN } else { 0 } {
            let Some((first, members)) =
                take_cohort(&mut self.starts, self.ttls.own_ms(run.clone()), &mut self.truths)
            else {
                break;
            };
            let (earliest_ns, span_ns) = (deadline(first).last_ns, span_ns(first));
            if earliest_ns != u64::MAX {
                self.cohorts.add(Cohort { earliest_ns, start, span_ns, members });
            }
        }
        self.deadlines.clear();
        each_one(&self.starts, |at| self.deadlines.push(deadline(at)));
        self.wheel.add(self.deadlines.drain(..), &objects);
        self.tidy(start, &objects);
    }

    /// Keeps the memory within its bounds, and the numbers of lives distinct.
    fn tidy(&mut self, position: usize, objects: &Objects) {
        // A life has a number of 32 bits, so a void deadline must go before its number can come round.
        let is_old = position - self.swept_at >= 1 << 31;
        if is_old || self.cohorts.bytes() > self.most_cohort_bytes {
            while self.cohorts.break_up(u64::MAX, objects, &mut self.deadlines) {
                self.wheel.add(self.deadlines.drain(..), objects);
            }
        }
        if is_old {
            self.wheel.sweep(objects);
            self.swept_at = position;
        }
    }
}

/// Takes out of `starts` the first one and all others with its TTL, unless they are too few to make a cohort.
/// Returns the index of the first, and the bits of all.
fn take_cohort(
    starts: &mut [u64],
    ttls_ms: Option<&[u64]>,
    truths: &mut [bool],
) -> Option<(usize, Box<[u64]>)> {
    let is_enough =
        |words: &[u64]| words.iter().map(|word| word.count_ones()).sum::<u32>() >= SMALLEST_COHORT;
    let word = starts.iter().position(|&word| word != 0).filter(|_| is_enough(starts))?;
    let (first, mut members) =
        (64 * word + starts[word].trailing_zeros() as usize, starts.to_vec());
    if let Some(ttls_ms) = ttls_ms {
        let ttl_ms = ttls_ms[first];
        with_modern_instructions(
            #[inline(always)]
            || truths.iter_mut().zip(ttls_ms).for_each(|(truth, &other)| *truth = other == ttl_ms),
        );
        pack(truths, &mut members);
        members.iter_mut().zip(&*starts).for_each(|(member, start)| *member &= start);
    }
    is_enough(&members).then(|| {
        starts.iter_mut().zip(&members).for_each(|(start, member)| *start &= !member);
        (first, members.into())
    })
}
