//! W-TinyLFU (Einziger, Friedman and Manes, 2017). Newcomers enter a small LRU window. One that leaves
//! it joins the segmented main cache only if a sketch has seen it more often than the main's victim.
//!
//! With `adaptive=true` the window's size climbs toward more hits (Einziger et al., Middleware 2018).

use super::GeneralPolicy;
use super::cache::with_policy;
use super::interface::{Policy, Request, Setup};
use super::structure::{Segments, Sketch};
use crate::base::param::{Kind, PROBABILITY, Param};
use crate::trace::ObjectId;

const WINDOW_SHARE: Param =
    Param::new("window", "0.01", PROBABILITY, "the window's share of the cache");
const ADAPTIVE: Param =
    Param::new("adaptive", "false", Kind::Choice(&["false", "true"]), "whether that share climbs");

pub(super) const POLICY: GeneralPolicy = GeneralPolicy::new(
    "wtinylfu",
    "an LRU window, then a main cache guarded by a frequency sketch",
    &[&WINDOW_SHARE, &ADAPTIVE],
    |setup| with_policy(setup, WTinyLfu::new(setup)),
)
.with_memory(9, 16);

const WINDOW: usize = 1;
const PROBATION: usize = 2;
const PROTECTED: usize = 3;

/// The climber's first step, as a share of the cache, and what each period leaves of it.
const FIRST_STEP: f64 = 0.0625;
const STEP_DECAY: f64 = 0.98;
/// A change of hit ratio that means a new workload, and restores the first step.
const UPHEAVAL: f64 = 0.05;

struct WTinyLfu {
    segments: Segments,
    sketch: Sketch,
    capacity: u64,
    window_share: u64,
    /// The climber's next step, 0 if it is off, and the hits in this period and the last.
    step: f64,
    hits: [u64; 2],
}

impl WTinyLfu {
    fn new(setup: &Setup) -> Self {
        Self {
            segments: Segments::new(setup.objects),
            sketch: Sketch::new(setup),
            capacity: setup.capacity,
            window_share: setup.share(&WINDOW_SHARE),
            step: if setup.params.text(&ADAPTIVE) == "true" { FIRST_STEP } else { 0.0 },
            hits: [0; 2],
        }
    }

    #[inline(always)]
    fn count(&mut self, request: &Request) {
        if self.sketch.add(request.id()) && self.step != 0.0 {
            let gain = (self.hits[0] as f64 - self.hits[1] as f64) / self.sketch.period as f64;
            let step = if gain < 0.0 { -self.step } else { self.step };
            let share = self.window_share as f64 + step * self.capacity as f64;
            self.window_share = (share as u64).min(self.capacity);
            self.step =
                if gain.abs() >= UPHEAVAL { FIRST_STEP.copysign(step) } else { step * STEP_DECAY };
            self.hits = [0, self.hits[0]];
        }
    }

    #[inline(always)]
    fn main_share(&self) -> u64 {
        self.capacity - self.window_share
    }
}

impl Policy for WTinyLfu {
    #[inline(always)]
    fn hit(&mut self, request: &Request) {
        self.hits[0] += 1;
        self.count(request);
        let segment =
            if self.segments.take(request.id(), request) == WINDOW { WINDOW } else { PROTECTED };
        self.segments.put(segment, request.id(), request);
        while self.segments.used[PROTECTED] > self.main_share() * 4 / 5 {
            self.segments.pass_oldest(PROTECTED, PROBATION, request);
        }
    }

    #[inline(always)]
    fn admit(&mut self, request: &Request) -> bool {
        self.count(request);
        true
    }

    #[inline(always)]
    fn evict(&mut self, request: &Request) -> ObjectId {
        let used = &self.segments.used;
        let main = if used[PROBATION] > 0 { PROBATION } else { PROTECTED };
        let is_full = used[WINDOW] + request.size() > self.window_share;
        match (self.segments.oldest(WINDOW), self.segments.oldest(main)) {
            (Some(candidate), Some(victim)) if is_full => {
                if self.sketch.estimate(candidate) <= self.sketch.estimate(victim) {
                    return self.segments.take_oldest(WINDOW, request);
                }
                self.segments.pass_oldest(WINDOW, PROBATION, request);
                self.segments.take_oldest(main, request)
            }
            (_, Some(_)) => self.segments.take_oldest(main, request),
            (_, None) => self.segments.take_oldest(WINDOW, request),
        }
    }

    /// The newcomer always stays in the window. Those before it move on while the main has room.
    #[inline(always)]
    fn insert(&mut self, request: &Request) {
        while let Some(oldest) = self.segments.oldest(WINDOW)
            && let used = &self.segments.used
            && used[WINDOW] + request.size() > self.window_share
            && used[PROBATION] + used[PROTECTED] + request.size_of(oldest) <= self.main_share()
        {
            self.segments.pass_oldest(WINDOW, PROBATION, request);
        }
        self.segments.put(WINDOW, request.id(), request);
    }

    fn remove(&mut self, request: &Request) {
        self.segments.take(request.id(), request);
    }

    fn resize(&mut self, request: &Request, new_size: u64) {
        self.segments.resize(request, new_size);
    }

    #[inline(always)]
    fn prefetch(&self, id: ObjectId) {
        self.segments.prefetch(id);
    }
}
