//! Replays of one server on one trace, and the search for the size that gives a hit ratio.

use std::collections::BTreeMap;

use super::findings::Trial;
use super::general::handbook_of;
use crate::base::error::Result;
use crate::base::field;
use crate::base::row::Row;
use crate::experiment::{Configuration, Runner};
use crate::job::{Job, REQUESTS};
use crate::model::{full_size, server_for};
use crate::server::handbook::Handbook;
use crate::server::is_rehearsed;
use crate::trace::Op;

impl Trial {
    /// What names the job, with no result.
    pub(super) fn unrun(job: &Job) -> Self {
        Self {
            policy: Configuration::of(job).policy,
            flags: job.params.spelled(" --set ").trim_start().to_owned(),
            size: job.capacity,
            hit_ratio: 0.0,
            bytes_per_miss: None,
            over_time: Vec::new(),
            filled_after: None,
            warnings: Vec::new(),
        }
    }
}

pub(super) struct Trials<'a, 't> {
    /// The job whose size is varied. Its own size is of no account.
    pub job: Job<'t>,
    pub handbook: &'static Handbook,
    pub full_size: u64,
    runner: &'a Runner,
    by_size: BTreeMap<u64, Trial>,
}

impl<'a, 't> Trials<'a, 't> {
    pub(super) fn new(job: Job<'t>, runner: &'a Runner) -> Self {
        Self {
            handbook: handbook_of(&job.policy),
            full_size: full_size(&job),
            job,
            runner,
            by_size: BTreeMap::new(),
        }
    }

    pub(super) fn run(&self, jobs: &[Job]) -> Result<Vec<Trial>> {
        jobs.iter().try_for_each(|job| self.runner.check_memory(job, job.memory_bytes()))?;
        let trial = |job: &Job| {
            let outcome = self.runner.run(job, &self.runner.progress.unseen_bar())?;
            let ratio = |row: &Row| row.get(field::READ_HIT_RATIO).as_f64();
            let reads = job
                .trace
                .ops()
                .count(job.warmup.end(job.trace, REQUESTS)?.position..job.trace.len(), Op::Read);
            let hit_ratio = ratio(&outcome.row).unwrap_or(0.0);
            let misses = (1.0 - hit_ratio) * reads as f64;
            let start = |row: &Row| {
                row.get(field::WINDOW_START_S).as_f64().or(row.get(field::WINDOW_START).as_f64())
            };
            let filled =
                outcome.parts.iter().position(|row| row.get(field::EVICTIONS).as_u64() > Some(0));
            Ok(Trial {
                hit_ratio: job
                    .trace
                    .origin()
                    .sampling
                    .map_or(hit_ratio, |sampling| sampling.hit_ratio(misses)),
                bytes_per_miss: outcome
                    .row
                    .get(field::ORIGIN_BYTES)
                    .as_f64()
                    .map(|bytes| bytes / misses.max(1.0)),
                over_time: outcome
                    .parts
                    .iter()
                    .filter_map(|row| start(row).zip(ratio(row)))
                    .collect(),
                filled_after: filled.map(|window| window as f64 / outcome.parts.len() as f64),
                warnings: outcome.warnings,
                ..Trial::unrun(job)
            })
        };
        self.runner.map(jobs, trial).into_iter().collect()
    }

    /// The trial at each of `sizes`. No size is replayed twice.
    pub(super) fn at_sizes(&mut self, sizes: &[u64]) -> Result<Vec<Trial>> {
        let new = crate::base::groups::distinct(
            sizes.iter().filter(|size| !self.by_size.contains_key(size)),
        );
        let trials =
            self.run(&new.into_iter().map(|&size| self.job.at_size(size)).collect::<Vec<_>>())?;
        self.by_size.extend(trials.into_iter().map(|trial| (trial.size.amount, trial)));
        Ok(sizes.iter().map(|size| self.by_size[size].clone()).collect())
    }

    /// Whether the model is first filled by the log itself.
    pub(super) fn has_rehearsal(&self) -> bool {
        server_for(&self.job.policy)
            .is_some_and(|_| is_rehearsed(self.job.trace, &self.job.policy.params))
    }

    /// Every trial so far, the smallest size first.
    pub(super) fn all(&self) -> impl Iterator<Item = &Trial> {
        self.by_size.values()
    }

    pub(super) fn rounded(&self, size: f64) -> u64 {
        rounded(size, self.job.capacity.in_bytes, self.handbook.sizes.step)
    }

    /// The trial at the smallest size that is found to reach `ratio`, within so many rounds of two replays. `ceiling`
    /// is the hit ratio at the full size, which must reach it.
    pub(super) fn reaching(&mut self, ratio: f64, ceiling: f64, rounds: usize) -> Result<Trial> {
        let point = |trial: &Trial| (trial.size.amount as f64, trial.hit_ratio);
        let mut high = (self.full_size as f64, ceiling);
        for round in 0..=rounds {
            high = self.all().map(point).find(|point| point.1 >= ratio).unwrap_or(high);
            let low = self.all().map(point).take_while(|point| point.0 < high.0).last();
            let guesses = match low {
                _ if round == rounds => break,
                None => [high.0 / 4.0, high.0 / 16.0],
                Some(low) if high.0 < 1.04 * low.0 || high.1 - ratio < 0.0005 => break,
                Some(low) => {
                    // The curve is nearly straight against the logarithm of the size.
                    let share = (ratio - low.1) / (high.1 - low.1);
                    // But it is flat at sizes so small that the server overruns them.
                    let is_flat =
                        self.all().any(|trial| point(trial).0 < low.0 && trial.hit_ratio == low.1);
                    let share = if is_flat { share.max(0.65) } else { share };
                    [-0.12, 0.04].map(|offset| {
                        low.0 * libm::pow(high.0 / low.0, (share + offset).clamp(0.1, 0.9))
                    })
                }
            };
            self.at_sizes(&guesses.map(|size| self.rounded(size)))?;
        }
        let found =
            self.all().find(|trial| trial.hit_ratio >= ratio).map(|trial| trial.size.amount);
        Ok(self.at_sizes(&[found.unwrap_or_else(|| self.rounded(1.05 * high.0))])?.remove(0))
    }

    /// The trial whose hit ratio is nearest to `ratio`.
    pub(super) fn explaining(&mut self, ratio: f64, ceiling: f64) -> Result<Trial> {
        let ratio = ratio.min(ceiling - 0.001);
        if self.by_size.is_empty() {
            self.at_sizes(&[4.0, 32.0].map(|part| self.rounded(self.full_size as f64 / part)))?;
        }
        let mut nearest = self.reaching(ratio, ceiling, 2)?;
        for _ in 0..4 {
            let gap = |trial: &Trial| (trial.hit_ratio - ratio).abs();
            nearest =
                self.all().min_by(|a, b| gap(a).total_cmp(&gap(b))).cloned().unwrap_or(nearest);
            if gap(&nearest) > 0.002 {
                self.reaching(ratio, ceiling, 1)?;
            }
        }
        Ok(nearest)
    }
}

/// Rounds a size to about two digits in its unit, as an operator would write it. It is a multiple of `least_step`.
pub(super) fn rounded(size: f64, in_bytes: bool, least_step: u64) -> u64 {
    let size = (size as u64).clamp(least_step, crate::trace::MAX_SIZE);
    let unit = if in_bytes { 1024u64.pow(size.ilog(1024)) } else { 1 };
    let step = match size / unit {
        ..4 => unit / 8,
        4..16 => unit / 4,
        whole => unit * 10u64.pow(whole.ilog10() - 1),
    };
    let step = step.max(least_step);
    (size + step / 2) / step * step
}
