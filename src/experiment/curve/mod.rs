//! Hit ratio against cache size.

mod measure;
mod page;
mod target;

use measure::measure;

use super::place::Place;
use super::plan::Plan;
use super::runner::Runner;
use crate::base::error::Result;
use crate::base::groups::grouped_by;
use crate::job::{Capacity, Job, Outcome};
use crate::report::Report;
use crate::trace::{MAX_SIZE, Trace};

/// One policy under one setting.
struct Curve<'t> {
    /// At any of its sizes.
    job: Job<'t>,
    points: Vec<Outcome>,
    /// The size that reaches the target.
    answer: Option<Outcome>,
}

/// The curves of `plan`, at its sizes or else at about `points` of them. With no `points` there are only
/// the answers to `target`. Returns the warnings too.
pub(crate) fn report(
    plan: &Plan,
    trace: &Trace,
    points: Option<usize>,
    target: Option<f64>,
    runner: &Runner,
) -> Result<(Report, Vec<String>)> {
    let jobs = plan.jobs(trace)?;
    let groups = grouped_by(jobs, |job| {
        (Place { size: String::new(), ..Place::of(job) }.describe(), job.capacity.in_bytes)
    });
    let wanted = groups.into_iter().map(|jobs| {
        let sizes = match points {
            None => Vec::new(),
            Some(_) if plan.has_sizes() => jobs.iter().map(|job| job.capacity.amount).collect(),
            Some(points) => spread(&jobs[0], points),
        };
        (jobs[0].clone(), sizes)
    });
    let wanted: Vec<(Job, Vec<u64>)> = wanted.collect();
    let measured = measure(&wanted, runner)?;
    let jobs: Vec<Job> = wanted.into_iter().map(|curve| curve.0).collect();
    let mut answers = target
        .map(|target| target::search(&jobs, target, runner))
        .transpose()?
        .unwrap_or_default()
        .into_iter();
    let curves = jobs.into_iter().zip(measured).map(|(job, points)| Curve {
        job,
        points,
        answer: answers.next(),
    });
    Ok(page::report(curves.collect()))
}

/// The size that holds every object.
fn footprint(job: &Job) -> u64 {
    job.trace.footprint_in(job.capacity.in_bytes).min(MAX_SIZE)
}

fn at_size<'t>(job: &Job<'t>, amount: u64) -> Job<'t> {
    Job { capacity: Capacity { amount, ..job.capacity }, ..job.clone() }
}

/// Sizes up to the footprint, evenly spaced on a log scale from a thousandth of it, and as round as
/// they can be. With as many points as the footprint, that is every size.
fn spread(job: &Job, points: usize) -> Vec<u64> {
    let top = footprint(job);
    if top <= points as u64 {
        return (1..=top).collect();
    }
    let span = (top as f64).min(1000.0);
    let digits = (points as f64 / 4.0).log10().ceil().max(1.0) as u32;
    let size = |step: usize| {
        let size = (top as f64 / libm::pow(span, step as f64 / (points - 1) as f64))
            .round()
            .max(1.0) as u64;
        let base = if job.capacity.in_bytes { 1024u64.pow(size.ilog(1024)) } else { 1 };
        let unit = match (size / base).ilog10().checked_sub(digits) {
            Some(spare) => base * 10u64.pow(spare),
            None => (base >> (3 * (digits - (size / base).ilog10()))).max(1),
        };
        size / unit * unit
    };
    let mut sizes: Vec<u64> = (1..points).rev().map(size).chain([top]).collect();
    sizes.dedup();
    sizes
}
