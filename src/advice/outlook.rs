//! From replays to predictions with ranges: narrow where the evidence reaches, and wide where it is carried on. docs/advice.md has the
//! method, and docs/servers.md how often real servers have kept within it.

use super::beyond::{AGE_POWER, Beyond};
use super::evidence::{Evidence, floor_of};
use super::findings::{Advice, Estimate, Range, Shortfall, SizeBasis, Trial};
use super::trials::Trials;
use crate::analysis::history::{History, Start};
use crate::analysis::stats::duration_s;
use crate::base::error::Result;
use crate::base::text::span_of;
use crate::job::Capacity;
use crate::model::MissCauses;
use crate::server::handbook::Change;
use crate::trace::{Recorded, Trace};

/// Nine values in ten of a normal distribution lie within so many standard deviations. Reads are not independent, which adds a half.
const DEVIATIONS: f64 = 1.645 * 1.5;
/// Near the size that a log just fills, a replay is bent by how the model was warmed. So it counts only up to this share of that.
const SOUND_SHARE: f64 = 0.8;
/// A wider range says nothing.
const WIDEST: f64 = 0.3;
/// A curve that has to be flattened by more than this to meet the server's own hit ratio may be that of a cache which is not full.
const LEAST_FULL_SCALE: f64 = 0.7;

/// A prediction, or what the evidence lacks for one.
pub(super) type Answer<T> = std::result::Result<T, String>;

/// How the model came by what it held when the traffic began.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Warming {
    /// It was empty, and so was the server.
    None,
    /// The log has stood in for the traffic before it.
    Rehearsal,
    Contents,
}

pub(super) struct Outlook<'a, 't> {
    pub trials: Trials<'a, 't>,
    pub warming: Warming,
    /// The model at the present size.
    pub now: Trial,
    /// There is none if the evidence shows all that a larger cache would hold.
    pub beyond: Option<Beyond>,
    basis: SizeBasis,
    /// The server's own hit ratio, and the furthest that another account of it lies from that.
    anchor: Option<f64>,
    dissent: f64,
    /// What it has in use, if it is known to have room to spare, and whether it is known to be full.
    pub spare_from: Option<u64>,
    is_full: bool,
    /// The independent reads behind a figure.
    reads: f64,
    /// The error of the model, and the share by which a change may be off on top of that.
    error: f64,
    doubt: f64,
    /// The share of the reads that a smaller cache may lose although no replay shows it.
    unseen_loss: f64,
    /// How many times over the traffic fills the present cache.
    turnovers: f64,
    duration_s: Option<f64>,
}

impl<'a, 't> Outlook<'a, 't> {
    /// `size` is the present one. `skips_half` says that the model is warmed by the first half of the log.
    pub(super) fn new(
        mut trials: Trials<'a, 't>,
        (basis, size): (SizeBasis, u64),
        evidence: &Evidence,
        causes: &MissCauses,
        skips_half: bool,
    ) -> Result<Self> {
        let trace = trials.job.trace;
        let now = trials.at_sizes(&[size])?.remove(0);
        let start = History::of(trace).start;
        let warming = match trace.inventory() {
            Some(_) => Warming::Contents,
            None if skips_half || trials.has_rehearsal() => Warming::Rehearsal,
            None => Warming::None,
        };
        let is_roomy = match basis {
            SizeBasis::Unlimited => Some(true),
            SizeBasis::Given => evidence.is_roomy(size),
            _ => None,
        };
        let duration_s = duration_s(trace).filter(|&seconds| seconds > 0.0);
        let own_bytes = if trials.handbook.is_proxy {
            0
        } else {
            (trials.handbook.sizes.least)(&trials.job.policy.params)
        };
        let fixed = floor_of(&trials.job).map_or(own_bytes, |floor| floor.bytes);
        let sound_share = SOUND_SHARE * if skips_half { 0.6 } else { 1.0 };
        let (reach, turnovers) = match warming {
            Warming::Contents => (size, turnovers_of_contents(&trials)),
            _ => {
                let room = sound_share * causes.filled_size.saturating_sub(fixed).max(1) as f64;
                (fixed + room as u64 + 1, room / size.saturating_sub(fixed).max(1) as f64)
            }
        };
        let is_complete = match warming {
            Warming::Contents => is_roomy == Some(true) && now.filled_after.is_none(),
            _ => causes.has_met_all || (causes.has_settled && start != Start::LongWarm),
        };
        let age_s = duration_s.map(|seconds| match warming {
            Warming::Contents => seconds / turnovers.max(1e-6),
            _ => seconds * libm::pow(sound_share, AGE_POWER),
        });
        let cap = causes.hit_ratio() + causes.first_sight as f64 / causes.reads.max(1) as f64;
        let beyond = (!is_complete)
            .then(|| Beyond::measure(&mut trials, reach.max(2), fixed, cap, age_s))
            .transpose()?;
        let reads = evidence.reads as f64 * trace.origin().sampling.map_or(1.0, |own| own.rate);
        let reads = reads.max(1.0);
        // A cache that is not full goes on gathering objects, and would come to hit on those.
        let is_gathering =
            warming != Warming::Contents && is_complete && now.filled_after.is_none();
        Ok(Self {
            error: trials.handbook.error * if warming == Warming::None { 0.8 } else { 1.4 },
            doubt: doubt(trace, &now, warming, age_s),
            reads,
            unseen_loss: if is_gathering { causes.late_novelty } else { 3.0 / reads },
            anchor: evidence.hit_ratio(),
            dissent: evidence.dissent(),
            spare_from: evidence.used_bytes().filter(|_| is_roomy == Some(true)),
            is_full: is_roomy == Some(false),
            turnovers,
            trials,
            warming,
            now,
            beyond,
            basis,
            duration_s,
        })
    }

    /// The curve, if the present size lies beyond the evidence in a cache that was warm.
    fn outgrown(&self) -> Option<&Beyond> {
        self.beyond.as_ref().filter(|beyond| {
            self.warming == Warming::Rehearsal && self.now.size.amount > beyond.size
        })
    }

    /// What the model says of the present hit ratio before it is told the real one. Beyond the evidence that is only a range, which
    /// starts at what the evidence itself shows, since the cache may hold no more.
    pub(super) fn expected(&self) -> Range {
        let Some(beyond) = self.outgrown() else { return Range::around(self.now.hit_ratio, 0.0) };
        let gain = beyond
            .capped(beyond.hit_ratio, beyond.gain(0.0, beyond.doublings(self.now.size.amount)));
        let model = self.now.hit_ratio;
        Range { low: model, value: model, high: model.max(beyond.hit_ratio + gain.high) }
    }

    /// The present hit ratio, from which gains count.
    fn level(&self) -> Range {
        let Some(beyond) = self.outgrown() else {
            return Range::around(self.now.hit_ratio, 0.0)
                .including(self.anchor.unwrap_or(self.now.hit_ratio));
        };
        let gain = beyond.capped(beyond.hit_ratio, beyond.gain(0.0, self.doublings_in_use(beyond)));
        self.anchor
            .map_or(gain.map(|gain| beyond.hit_ratio + gain), |ratio| Range::around(ratio, 0.0))
    }

    fn doublings_in_use(&self, beyond: &Beyond) -> f64 {
        beyond.doublings(self.spare_from.unwrap_or(self.now.size.amount))
    }

    /// How far chance alone can move a share of the reads.
    pub(super) fn noise(&self, share: f64) -> f64 {
        let share = share.abs().min(1.0);
        DEVIATIONS * (share * (1.0 - share) / self.reads).sqrt()
    }

    /// The range of a difference between two replays. A small one cannot be far off.
    fn measured(&self, gain: f64) -> Range {
        let of_model = self.error.min(0.4 * gain.abs()) + self.doubt * gain.abs();
        Range::around(gain, of_model.hypot(self.noise(gain)))
    }

    /// Adds the doubt about the present hit ratio to that about a gain.
    fn estimate(&self, gain: Range, is_extrapolated: bool) -> Estimate {
        let level = self.level();
        let shared = self
            .noise(level.value)
            .hypot(if self.anchor.is_some() { 0.3 } else { 1.5 } * self.error)
            .hypot(self.dissent);
        let value = (level.value + gain.value).clamp(0.0, 1.0);
        let low = value - shared.hypot(gain.value - gain.low) - (level.value - level.low);
        let high = value + shared.hypot(gain.high - gain.value) + (level.high - level.value);
        Estimate {
            hit_ratio: Range { low: low.max(0.0), value, high: high.min(1.0) },
            gain,
            is_extrapolated,
        }
    }

    pub(super) fn present(&self) -> Estimate {
        self.estimate(Range::default(), self.outgrown().is_some() && self.anchor.is_none())
    }

    /// The age at which the present cache evicts, if it does and the trace has times.
    pub(super) fn eviction_age_s(&self) -> Option<f64> {
        let laps = match self.warming {
            Warming::Contents => 1.0 / self.turnovers.max(1e-6),
            _ => libm::pow(SOUND_SHARE / self.turnovers.max(1e-6), AGE_POWER),
        };
        Some(self.duration_s? * laps).filter(|_| self.spare_from.is_none())
    }

    /// What it would take for the traffic to fill a cache of this size, if it does not.
    pub(super) fn shortfall(&self, size: u64) -> Option<Shortfall> {
        let beyond = self.beyond.as_ref().filter(|beyond| size > beyond.size)?;
        let factor = match self.warming {
            Warming::Contents => return None,
            // A cache that starts empty must be full for a good part of the log.
            Warming::None => 2.0,
            Warming::Rehearsal => 1.0,
        };
        let factor = factor * libm::exp2(AGE_POWER * beyond.doublings(size));
        Some(Shortfall { factor, duration_s: self.duration_s.map(|seconds| seconds * factor) })
    }

    /// Whether the present cache is still filling when most of a log has passed that began with it empty.
    pub(super) fn is_too_short(&self) -> bool {
        self.warming == Warming::None && self.is_filling(&self.now)
    }

    /// A cache can also be full and evict nothing, if it refuses what does not fit.
    fn is_filling(&self, trial: &Trial) -> bool {
        let is_beyond = self.beyond.as_ref().is_some_and(|beyond| trial.size.amount > beyond.size);
        is_beyond && trial.filled_after.is_none_or(|share| share > 0.75)
    }

    /// What a capture would need to say something of this size.
    pub(super) fn lack(&self, size: u64) -> String {
        match self.shortfall(size) {
            Some(Shortfall { duration_s: Some(seconds), .. }) => {
                format!("the log is too short to show that; capture for about {}", span_of(seconds))
            }
            Some(Shortfall { factor, .. }) => format!("the log is too short to show that; capture about {factor:.0} times as much"),
            None => "that is too far above what the server holds; only a log of several times its eviction age can show it".to_owned(),
        }
    }

    /// The prediction for another size, with the replay that it rests on.
    pub(super) fn at(&mut self, size: u64) -> Result<Answer<(Trial, Estimate)>> {
        // A proxy only overruns for a while, but the slabs of a small store hold all of a short log whatever its size.
        if self.outgrown().is_some_and(|beyond| beyond.is_overrun)
            && !self.trials.handbook.is_proxy
            && size != self.now.size.amount
        {
            return Ok(Err(format!(
                "{}, or add the server's contents as --snapshot",
                self.lack(self.now.size.amount)
            )));
        }
        let is_replayed = self.warming == Warming::None
            || self.beyond.as_ref().is_none_or(|beyond| size <= beyond.size);
        let mut trial = match is_replayed {
            true => self.trials.at_sizes(&[size])?.remove(0),
            false => Trial { size: Capacity { amount: size, ..self.now.size }, ..self.now.clone() },
        };
        let is_extrapolated = size != self.now.size.amount
            && (!is_replayed || (self.warming == Warming::None && self.is_filling(&trial)));
        if is_extrapolated && self.is_too_short() {
            return Ok(Err(self.lack(size)));
        }
        let mut gain = match &self.beyond {
            _ if size == self.now.size.amount => Range::default(),
            _ if is_replayed => self.of_replay(&trial, is_extrapolated),
            beyond => self.carried_on(beyond.as_ref().expect("it is not replayed"), size),
        };
        if size < self.now.size.amount
            && self
                .trials
                .job
                .trace
                .inventory()
                .is_some_and(|own| !own.has_idle_times && !own.has_counters)
        {
            // The keys were dropped in a random order, where the server would keep those in use.
            gain.high = gain.high.max(0.2 * gain.value);
        }
        if size < self.spare_from.unwrap_or(self.now.size.amount).min(self.now.size.amount) {
            gain.low = gain.low.min(-self.unseen_loss.min(self.level().value));
        }
        if self.basis == SizeBasis::Inferred {
            // An inferred size can stand for an error of the model, which a change of size would not touch.
            gain = gain.including(0.4 * gain.value).including(1.3 * gain.value);
        }
        if !is_replayed {
            trial.warnings.clear();
        }
        let estimate = self.estimate(gain, is_extrapolated);
        Ok(
            match is_extrapolated
                && estimate.hit_ratio.width() > WIDEST
                && self.reads >= Advice::FEWEST_READS as f64
            {
                true => Err(self.lack(size)),
                false => Ok((trial, estimate)),
            },
        )
    }

    fn of_replay(&self, trial: &Trial, is_filling: bool) -> Range {
        let gain = self.measured(trial.hit_ratio - self.now.hit_ratio);
        match (&self.beyond, self.outgrown()) {
            (_, Some(beyond)) => {
                let (level, within) =
                    (self.level(), self.measured(trial.hit_ratio - beyond.hit_ratio));
                let to_edge = level.map(|level| beyond.hit_ratio - level);
                within
                    .plus(to_edge)
                    .plus(Range::around(0.0, self.error.min(0.4 * to_edge.value.abs())))
            }
            // Over a longer time it would fill, and gain more than on this log.
            (Some(beyond), _) if is_filling => {
                let more = beyond
                    .capped(trial.hit_ratio, beyond.gain(0.0, beyond.doublings(trial.size.amount)));
                Range { high: gain.high + more.high, ..gain }
            }
            _ => gain,
        }
    }

    /// The gain at a size beyond the evidence.
    fn carried_on(&self, beyond: &Beyond, size: u64) -> Range {
        let to = beyond.doublings(size);
        if self.outgrown().is_none() {
            let to_edge = self.measured(beyond.hit_ratio - self.now.hit_ratio);
            return to_edge.plus(beyond.capped(beyond.hit_ratio, beyond.gain(0.0, to)));
        }
        let (now, level) = (self.doublings_in_use(beyond), self.level().value);
        if to >= now && self.spare_from.is_some() {
            return Range::default();
        }
        if self.anchor.is_none() {
            let between = beyond.gain(now.min(to), now.max(to));
            return match to < now {
                true => between.map(|gain| -gain.min(level - beyond.hit_ratio)),
                false => beyond.capped(level, between),
            };
        }
        // The server's own hit ratio says how steep the curve really is up to the present size.
        let rise = (level - beyond.hit_ratio).max(0.0);
        let scale = rise / beyond.gain(0.0, now).value.max(1e-4);
        let is_full =
            self.is_full || self.spare_from.is_some() || scale >= LEAST_FULL_SCALE || now < 0.5;
        // Until then the curve has been seen for only part of a doubling, which does not outweigh the doublings before.
        let weight = now.min(1.0);
        let steepness = (1.0 - weight + weight * scale).min(1.5);
        match (to < now, is_full) {
            (true, true) => {
                let left = scale * beyond.gain(to, now).value;
                Range::around(-left, 0.3 * left.min(rise - left) + self.error.min(left))
            }
            (true, false) => {
                let reached = beyond.gain(0.0, to).map(|gain| gain.min(rise));
                let chord = rise * to / now;
                reached.including(reached.low.midpoint(chord)).map(|gain| gain - rise)
            }
            (false, true) => {
                beyond.capped(level, beyond.gain(now, to).map(|gain| gain * steepness))
            }
            // Either it has room to spare, or it is full and much of it is taken by what the traffic does not touch.
            (false, false) => {
                let effective = beyond.doublings_for(level, now);
                let more = beyond.doublings(
                    beyond.size_at(effective).saturating_add(size - self.now.size.amount),
                );
                let value = scale * beyond.gain(now, to).value;
                beyond.capped(
                    level,
                    Range { low: 0.0, value, high: beyond.gain(effective, more).high.max(value) },
                )
            }
        }
    }

    /// Whether a change shows only once the cache has turned over, which a short capture does not see.
    fn is_slow(&self, change: Option<&Change>) -> bool {
        match change {
            _ if self.warming == Warming::None => false,
            Some(Change::TtlFactor(_)) => {
                self.beyond.as_ref().zip(self.duration_s).is_some_and(|(beyond, seconds)| {
                    beyond.expiring(seconds / 2.0, 2.0 * self.eviction_age_s().unwrap_or(f64::MAX))
                        > 0.05
                })
            }
            _ => !self.trials.handbook.is_proxy,
        }
    }

    /// Says what is missing if the evidence cannot show what a change of a setting does.
    pub(super) fn check_change(&self, change: Option<&Change>) -> Answer<()> {
        if self.is_too_short() {
            return Err(self.lack(self.now.size.amount));
        } else if !self.is_slow(change) || self.turnovers >= 1.0 || self.beyond.is_none() {
            return Ok(());
        }
        let factor = 2.0
            / libm::pow(
                self.turnovers.max(1e-6),
                if self.warming == Warming::Contents { 1.0 } else { AGE_POWER },
            );
        Err(match self.duration_s {
            Some(seconds) => format!(
                "that shows only once the cache has turned over; capture for about {}",
                span_of(seconds * factor)
            ),
            None => format!(
                "that shows only once the cache has turned over; capture about {factor:.0} times as much"
            ),
        })
    }

    /// The prediction for other settings. `base` is the prediction for the present ones at the same size.
    pub(super) fn of_change(
        &self,
        change: Option<&Change>,
        trial: &Trial,
        base: &(Trial, Estimate),
    ) -> Estimate {
        let gain = trial.hit_ratio - base.0.hit_ratio;
        let mut range = self.measured(gain);
        if self.is_slow(change) && self.beyond.is_some() {
            // What a rule protects goes on gathering long after the log has ended. That may win much, or crowd the rest out.
            let unseen = (0.03 + 0.9 * gain.abs()) / self.turnovers.max(1.0).sqrt();
            range = range.plus(Range { low: -0.6 * unseen, value: 0.0, high: unseen });
        } else if self.outgrown().is_some() {
            // The replay is of a cache that holds less than the real one.
            range = range.plus(Range::around(0.0, 0.25 * gain.abs()));
        }
        self.estimate(range.plus(base.1.gain), base.1.is_extrapolated)
    }
}

/// The share by which a change may be off, by how much of the model rests on guesses. `age_s` is the age at which the cache evicts.
fn doubt(trace: &Trace, now: &Trial, warming: Warming, age_s: Option<f64>) -> f64 {
    let of_start = match (warming, trace.inventory()) {
        (Warming::None, _) => 0.02,
        (_, Some(inventory)) if !inventory.has_idle_times => 0.3,
        _ => 0.05,
    };
    let is_inferred = now
        .warnings
        .iter()
        .any(|warning| warning.kind.starts_with("inferred-") || warning.kind.starts_with("lacks-"));
    // The share of the contents that the server had replaced by the time that the traffic began.
    let lead_s = trace.inventory().and_then(|inventory| inventory.lead_s);
    let outdated = lead_s.zip(age_s).map_or(0.0, |(lead_s, age_s)| lead_s.abs() / age_s);
    of_start + 0.25 * outdated.min(1.0) + if is_inferred { 0.12 } else { 0.0 }
}

/// The keys that the traffic stores anew, as a share of those of the contents.
fn turnovers_of_contents(trials: &Trials) -> f64 {
    let trace = trials.job.trace;
    let (outcome_at, residents) = (trace.outcome_at(), trace.traffic().start);
    let refills = trace
        .traffic()
        .filter(|&at| (trace.ids()[at] as usize) < residents && outcome_at(at) == Recorded::Miss)
        .count();
    (trace.id_bound() - residents + refills) as f64 / residents.max(1) as f64
}
