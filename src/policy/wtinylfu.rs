//! W-TinyLFU (Einziger, Friedman and Manes, 2017). Newcomers enter a small LRU window. One that leaves
//! it joins the segmented main cache only if a sketch has seen it more often than the main's victim.
//!
//! With `adaptive=true` the window's size climbs toward more hits (Einziger et al., Middleware 2018).

use super::declaration::Declaration;
use super::interface::{Access, Eviction, Places};
use super::setup::Setup;
use super::structure::{Segments, Sketch};
use crate::base::param::{Kind, PROBABILITY, Param};
use crate::trace::ObjectId;

const WINDOW_SHARE: Param =
    Param::new("window", "0.01", PROBABILITY, "the window's share of the cache");
const ADAPTIVE: Param =
    Param::new("adaptive", "false", Kind::Choice(&["false", "true"]), "whether that share climbs");

pub(crate) const POLICY: Declaration<WTinyLfu> = Declaration::new(
    "wtinylfu",
    "an LRU window, then a main cache guarded by a frequency sketch",
    &[&WINDOW_SHARE, &ADAPTIVE],
    WTinyLfu::new,
)
.with_memory(0, 64);

const WINDOW: usize = 1;
const PROBATION: usize = 2;
const PROTECTED: usize = 3;

/// The climber's first step, as a share of the cache, and what each period leaves of it.
const FIRST_STEP: f64 = 0.0625;
const STEP_DECAY: f64 = 0.98;
/// A change of hit ratio that means a new workload, and restores the first step.
const UPHEAVAL: f64 = 0.05;

pub(crate) struct WTinyLfu {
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
            segments: Segments::new(),
            sketch: Sketch::new(setup),
            capacity: setup.capacity,
            window_share: setup.share(&WINDOW_SHARE),
            step: if setup.params.text(&ADAPTIVE) == "true" { FIRST_STEP } else { 0.0 },
            hits: [0; 2],
        }
    }

    #[inline(always)]
    fn count(&mut self, access: &mut Access) {
        if self.sketch.add(access.id) && self.step != 0.0 {
            let gain = (self.hits[0] as f64 - self.hits[1] as f64) / self.sketch.period as f64;
            let step = if gain < 0.0 { -self.step } else { self.step };
            let share = self.window_share as f64 + step * self.capacity as f64;
            self.window_share = (share as u64).min(self.capacity);
            self.step =
                if gain.abs() >= UPHEAVAL { FIRST_STEP.copysign(step) } else { step * STEP_DECAY };
            self.hits = [0, self.hits[0]];
        }
    }

    #[inline]
    fn main_share(&self) -> u64 {
        self.capacity - self.window_share
    }
}

impl Eviction for WTinyLfu {
    const PLACES: Places = Places::Always;

    #[inline(always)]
    fn hit(&mut self, access: &mut Access) {
        self.hits[0] += 1;
        self.count(access);
        let segment =
            if Segments::segment_of(access.id, access) == WINDOW { WINDOW } else { PROTECTED };
        self.segments.move_to(segment, access.id, access);
        while self.segments.used[PROTECTED] > self.main_share() * 4 / 5 {
            self.segments.pass_oldest(PROTECTED, PROBATION, access);
        }
    }

    #[inline(always)]
    fn admit(&mut self, access: &mut Access) -> bool {
        self.count(access);
        true
    }

    #[inline(always)]
    fn evict(&mut self, access: &mut Access) -> ObjectId {
        let used = &self.segments.used;
        let main = if used[PROBATION] > 0 { PROBATION } else { PROTECTED };
        let is_full = used[WINDOW] + access.size > self.window_share;
        match (self.segments.oldest(WINDOW), self.segments.oldest(main)) {
            (Some(candidate), Some(victim)) if is_full => {
                if self.sketch.estimate(candidate) <= self.sketch.estimate(victim) {
                    return self.segments.take_oldest(WINDOW, access);
                }
                self.segments.pass_oldest(WINDOW, PROBATION, access);
                self.segments.take_oldest(main, access)
            }
            (_, Some(_)) => self.segments.take_oldest(main, access),
            (_, None) => self.segments.take_oldest(WINDOW, access),
        }
    }

    /// The newcomer always stays in the window. Those before it move on while the main has room.
    #[inline(always)]
    fn insert(&mut self, access: &mut Access) {
        while let Some(oldest) = self.segments.oldest(WINDOW)
            && let used = &self.segments.used
            && used[WINDOW] + access.size > self.window_share
            && used[PROBATION] + used[PROTECTED] + access.size_of(oldest) <= self.main_share()
        {
            self.segments.pass_oldest(WINDOW, PROBATION, access);
        }
        self.segments.put(WINDOW, access.id, access);
    }

    fn remove(&mut self, access: &mut Access) {
        self.segments.take(access.id, access);
    }

    fn resize(&mut self, access: &mut Access, new_size: u64) {
        self.segments.resize(access, new_size);
    }
}
