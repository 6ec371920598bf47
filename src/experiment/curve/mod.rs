//! Hit ratio against cache size.

mod measure;
mod sizes;
mod target;

use measure::{SizeSeries, measure};
use sizes::spread;

use super::configuration::Configuration;
use super::plan::Plan;
use super::runner::Runner;
use crate::base::error::{Error, Result};
use crate::base::groups::grouped_by;
use crate::job::{Job, Outcome, Warning};
use crate::model::minds_latency;
use crate::trace::Trace;

/// The hit ratios of one policy under one setting.
pub(crate) struct Curve<'t> {
    /// The job at one of its sizes, and it does not matter which.
    pub job: Job<'t>,
    pub points: Vec<Outcome>,
    /// The size that reaches the target.
    pub answer: Option<Outcome>,
    /// Why any of those is missing.
    pub failures: Vec<Error>,
}

/// The curves of `plan`, at its sizes or else at about `points` of them. With no `points` there are only
/// the answers to `target`.
pub(crate) fn curves<'t>(
    plan: &Plan,
    trace: &'t Trace,
    points: Option<usize>,
    target: Option<f64>,
    runner: &Runner,
) -> Result<Vec<Curve<'t>>> {
    let jobs = plan.jobs(trace)?;
    let groups = grouped_by(jobs, |job| {
        (
            Configuration { size: String::new(), ..Configuration::of(job) }.describe(),
            job.capacity.in_bytes,
        )
    });
    let wanted = groups.into_iter().map(|jobs| {
        let sizes = match points {
            None => Vec::new(),
            Some(_) if plan.has_sizes() => jobs.iter().map(|job| job.capacity.amount).collect(),
            Some(points) => spread(&jobs[0], points),
        };
        SizeSeries::new(&jobs[0], sizes)
    });
    let wanted: Vec<SizeSeries> = wanted.collect();
    let mut measured = measure(&wanted, runner)?;
    let latency_matters = wanted.iter().any(|series| minds_latency(&series.job));
    for (series, points) in wanted.iter().zip(&mut measured) {
        if let Some(first) = points.iter_mut().flatten().next() {
            first.warnings.extend(idle_latencies(&series.job, latency_matters));
        }
    }
    let jobs: Vec<Job> = wanted.iter().map(|series| series.job.clone()).collect();
    let mut answers = target
        .map(|target| target::search(wanted, target, runner))
        .transpose()?
        .unwrap_or_default()
        .into_iter();
    let curves = jobs.into_iter().zip(measured).map(|(job, points)| {
        let mut failures = Vec::new();
        let mut kept = |result: Result<Outcome>| result.map_err(|error| failures.push(error)).ok();
        let points = points.into_iter().filter_map(&mut kept).collect();
        let answer = answers.next().and_then(kept);
        Curve { job, points, answer, failures }
    });
    Ok(curves.collect())
}

/// A curve shows no latencies, so those that were set have an effect only where they change which requests hit.
fn idle_latencies(job: &Job, latency_matters: bool) -> Vec<Warning> {
    let names = job.params.given().map(|given| given.0);
    names
        .filter(|name| name.ends_with("-latency") || *name == "origin-bandwidth")
        .filter(|name| *name == "hit-latency" || !latency_matters)
        .map(Warning::idle)
        .collect()
}
