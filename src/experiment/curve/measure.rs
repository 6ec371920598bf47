//! The hit ratios of jobs at many sizes: in one pass where that is exact, and else by a replay of each.

use crate::analysis::curve::{self, lru_hits};
use crate::base::error::Result;
use crate::base::field;
use crate::base::row::{Row, Value};
use crate::experiment::runner::Runner;
use crate::job::{Job, Outcome};
use crate::model::{StackRules, stack_rules};

/// A job, and the sizes at which it is to be measured.
pub(super) struct SizeSeries<'t> {
    pub job: Job<'t>,
    pub sizes: Vec<u64>,
    /// The rules for measuring it in one pass, or `None` if every size must be replayed.
    pub rules: Option<StackRules>,
}

impl<'t> SizeSeries<'t> {
    pub(super) fn new(job: &Job<'t>, sizes: Vec<u64>) -> Self {
        Self { job: job.clone(), sizes, rules: stack_rules(job) }
    }

    /// Whether this size and all larger ones can share one pass.
    pub(super) fn is_one_pass(&self, size: u64) -> bool {
        self.rules.is_some_and(|rules| size >= rules.least_size)
    }
}

/// Some sizes of one curve, with their places in it.
struct Measurement<'a, 't> {
    curve: usize,
    job: &'a Job<'t>,
    sizes: Vec<(usize, u64)>,
    /// The rules of the one pass that the sizes share, or `None` for a replay at one size.
    rules: Option<StackRules>,
}

impl Measurement<'_, '_> {
    fn memory_bytes(&self) -> u64 {
        match self.rules {
            Some(rules) => curve::memory_bytes(self.job.trace, rules.moves),
            None => self.job.at_size(self.sizes[0].1).memory_bytes(),
        }
    }
}

/// For each job, an outcome or a failure at each of its sizes.
pub(super) fn measure(curves: &[SizeSeries], runner: &Runner) -> Result<Vec<Vec<Result<Outcome>>>> {
    // A row of a curve has under half the fields of a replay's.
    runner.hold_rows(
        curves.iter().map(|curve| curve.sizes.len() as u64).sum::<u64>() / 2,
        "lower --points",
    )?;
    let mut measurements = Vec::new();
    for (curve, series @ &SizeSeries { ref job, ref sizes, rules }) in curves.iter().enumerate() {
        let is_shared = |size: &(usize, u64)| series.is_one_pass(size.1);
        let (shared, single): (Vec<_>, Vec<_>) =
            sizes.iter().copied().enumerate().partition(is_shared);
        measurements.extend((!shared.is_empty()).then_some(Measurement {
            curve,
            job,
            sizes: shared,
            rules,
        }));
        for size in single {
            job.at_size(size.1).check()?;
            measurements.push(Measurement { curve, job, sizes: vec![size], rules: None });
        }
    }
    measurements.iter().try_for_each(|measurement| {
        runner
            .check_memory(measurement.job, measurement.memory_bytes())
            .map_err(|error| error.at(measurement.job.describe()))
    })?;
    Runner::announce(measurements.iter().map(|measurement| measurement.job));
    let bar = runner.progress.bar(
        "replaying",
        Some(measurements.iter().map(|measurement| measurement.job.records()).sum()),
    );
    let done =
        runner.map(&measurements, |measurement| -> Vec<Result<Outcome>> {
            let (job, sizes): (_, Vec<u64>) =
                (measurement.job, measurement.sizes.iter().map(|size| size.1).collect());
            let Some(rules) = measurement.rules else {
                let job = job.at_size(sizes[0]);
                let outcome = runner.run(&job, &bar).map_err(|error| error.at(job.describe()));
                return vec![outcome.map(|outcome| {
                    Outcome::new(row(&job, &outcome.row, "replay"), outcome.warnings)
                })];
            };
            let hits = runner.with_memory(measurement.memory_bytes(), || {
                lru_hits(job.trace, rules.moves, rules.start, &sizes, &bar)
            });
            let rows = sizes.iter().zip(hits).map(|(&size, hits)| {
                row(&job.at_size(size), &Outcome::counts(rules.requests, hits), "one pass")
            });
            rows.map(|row| Ok(Outcome::new(row, Vec::new()))).collect()
        });
    let mut results: Vec<Vec<Result<Outcome>>> =
        curves.iter().map(|curve| vec![Ok(Outcome::default()); curve.sizes.len()]).collect();
    for (measurement, outcomes) in measurements.iter().zip(done) {
        for (size, outcome) in measurement.sizes.iter().zip(outcomes) {
            results[measurement.curve][size.0] = outcome;
        }
    }
    Ok(results)
}

/// The fields that both methods give.
fn row(job: &Job, counts: &Row, method: &str) -> Row {
    let known = ["requests", "hits", "misses", "hit_ratio", "sample", "hit_ratio_ci95"]
        .into_iter()
        .filter(|name| *counts.get(name) != Value::Null);
    let miss_ratio = counts
        .get(field::MISSES)
        .as_u64()
        .zip(counts.get(field::REQUESTS).as_u64())
        .map(|(misses, all)| Value::ratio(misses, all));
    let row = known.fold(job.identity(), |row, name| row.with(name, counts.get(name).clone()));
    row.with("miss_ratio", miss_ratio).with("method", method).with(field::SEED, job.seed)
}
