//! Miniature simulation (Waldspurger et al., ATC 2017): each sample of the trace is replayed in a cache
//! that is smaller by the same factor.

use super::params::{requests_of, rules};
use super::row::row_of;
use super::warnings::warnings;
use crate::analysis::interval::Interval;
use crate::base::field;
use crate::base::progress::Bar;
use crate::base::row::Row;
use crate::base::text::counted;
use crate::engine::{Departures, Served, Tally};
use crate::job::{Capacity, Job, Outcome, Warning};
use crate::trace::Op;
use crate::trace::sample::Samples;

/// Below these, the interval understates the error.
const FEWEST_OBJECTS: u64 = 1000;
const FEWEST_SLOTS: u64 = 50;

/// Gives `job` as it runs on each sample.
pub(super) fn miniatures<'a>(job: &Job<'a>, samples: &'a Samples) -> impl Iterator<Item = Job<'a>> {
    let amount = ((job.capacity.amount as f64 * samples.rate).round() as u64)
        .max(job.capacity.amount.min(1));
    samples.traces.iter().map(move |trace| Job {
        trace,
        capacity: Capacity { amount, ..job.capacity },
        samples: None,
        ..job.clone()
    })
}

/// What the replay of one sample found.
struct Miniature {
    tally: Tally,
    /// How many misses of the whole trace one of its own stands for, if it has any.
    factor: Option<f64>,
    ever_evicted: bool,
    is_cramped: bool,
}

impl Miniature {
    fn run(job: &Job, start: usize, weights: &[f32], bar: &Bar) -> Self {
        let (mut replayer, mut weighted) = (job.replayer(rules(job)), 0.0);
        replayer.serve(0..start, &mut |batch| bar.inc(batch.ids.len() as u64));
        let tally = replayer.serve(start..job.trace.len(), &mut |batch| {
            let records = batch.ids.iter().zip(&batch.effects).zip(&batch.hits);
            let misses = records.filter(|&((_, effect), hit)| effect.is_request() && !hit);
            weighted += misses.map(|((&id, _), _)| f64::from(weights[id as usize])).sum::<f64>();
            bar.inc(batch.ids.len() as u64);
        });
        let factor = (tally.misses() > 0).then(|| weighted / tally.misses() as f64);
        Self {
            tally,
            factor,
            ever_evicted: replayer.ever_evicted(),
            is_cramped: job.slots() < FEWEST_SLOTS || tally.oversized > 0,
        }
    }
}

/// Whether one of the hottest keys falls into a sample changes its requests a great deal and its misses
/// hardly at all. So only misses are scaled up, and the requests are those of the whole trace.
pub(super) fn run(job: &Job, samples: &Samples, start: usize, bar: &Bar) -> Outcome {
    let cut = samples.cut(job.trace, start);
    let runs = miniatures(job, samples).zip(cut.positions).zip(&samples.weights);
    let runs: Vec<Miniature> =
        runs.map(|((small, start), weights)| Miniature::run(&small, start, weights, bar)).collect();
    let scaled = |count: &dyn Fn(&Tally) -> u64| {
        let total: f64 = runs
            .iter()
            .map(|run| count(&run.tally) as f64 * run.factor.unwrap_or(1.0 / samples.rate))
            .sum();
        (total / runs.len() as f64).round() as u64
    };
    let served = |op: Op, of: fn(&Tally) -> Served| {
        let (requests, bytes) =
            if requests_of(job).contains(&op) { cut.rest[op as usize] } else { (0, 0) };
        let missed_bytes = scaled(&|tally| of(tally).missed_bytes).min(bytes);
        let hits = requests.saturating_sub(scaled(&|tally| of(tally).requests - of(tally).hits));
        Served { requests, hits, hit_bytes: bytes - missed_bytes, missed_bytes, oversized_bytes: 0 }
    };
    let mut whole = Tally {
        reads: served(Op::Read, |tally| tally.reads),
        writes: served(Op::Write, |tally| tally.writes),
        deletes: cut.rest[Op::Delete as usize].0,
        departures: Departures {
            evictions: scaled(&|tally| tally.departures.evictions),
            expirations: scaled(&|tally| tally.departures.expirations),
            write_backs: scaled(&|tally| tally.departures.write_backs),
        },
        ..Tally::default()
    };
    whole.compulsory_misses = scaled(&|tally| tally.compulsory_misses).min(whole.misses());
    let mut warnings = warnings(job, &whole, runs.iter().any(|run| run.ever_evicted));
    let objects = samples.traces.iter().map(|trace| trace.objects()).min().unwrap_or(0);
    let doubt = if objects < FEWEST_OBJECTS {
        Some(format!("A sample has only {}", counted(objects, "object")))
    } else if runs.iter().any(|run| run.is_cramped) {
        Some(format!("At {} the scaled cache holds too few objects", job.capacity))
    } else {
        None
    };
    warnings.extend(doubt.map(|doubt| {
        Warning::new(
            "small-sample",
            format!("{doubt}, so the estimate may be far off; raise --sample."),
        )
    }));
    if has_giants(job, samples.rate) {
        let ratios = if job.capacity.in_bytes {
            "the ratios, above all that of bytes,"
        } else {
            "the byte hit ratio"
        };
        let text = format!(
            "A few objects are so large that a sample cannot stand for them, so {ratios} may be far outside the intervals; raise --sample, or leave it out."
        );
        warnings.push(Warning::new("heavy-sizes", text));
    }
    Outcome::new(
        row_of(&whole, None, job, start..job.trace.len())
            .with(field::SAMPLE, samples.rate)
            .followed_by(errors(&runs, &whole)),
        warnings,
    )
}

/// Half the width of each ratio's interval, from the spread of the samples.
fn errors(runs: &[Miniature], whole: &Tally) -> Row {
    let bytes = |served: Served| served.hit_bytes as f64 + served.missed_bytes as f64;
    let error = |misses: &dyn Fn(&Tally) -> u64, all: f64| {
        let ratios: Vec<f64> = runs
            .iter()
            .map(|run| misses(&run.tally) as f64 * run.factor.unwrap_or(0.0) / all)
            .collect();
        Interval::of(&ratios).and_then(|interval| interval.half_width).filter(|_| all > 0.0)
    };
    Row::default()
        .with(
            "hit_ratio_ci95",
            error(&Tally::misses, (whole.reads.requests + whole.writes.requests) as f64),
        )
        .with(
            "read_hit_ratio_ci95",
            error(&|tally| tally.reads.requests - tally.reads.hits, whole.reads.requests as f64),
        )
        .with(
            "byte_hit_ratio_ci95",
            error(
                &|tally| tally.reads.missed_bytes.saturating_add(tally.writes.missed_bytes),
                bytes(whole.reads) + bytes(whole.writes),
            ),
        )
}

/// The root of the sum of the squares of the objects' sizes.
struct SizeNorm(f64);

/// Whether chance alone moves the bytes of a sample by over a tenth, or an object that the cache could hold would
/// take over half of the scaled one.
fn has_giants(job: &Job, rate: f64) -> bool {
    let Some((sizes, footprint)) =
        job.trace.sizes().zip(job.trace.footprint()).filter(|(sizes, _)| !sizes.all_equal())
    else {
        return false;
    };
    let all = || (0..job.trace.id_bound()).map(|id| sizes.largest(id) as f64);
    let norm = job.trace.finding(|_| SizeNorm(all().map(|size| size * size).sum::<f64>().sqrt())).0;
    let room = job.capacity.amount as f64;
    let crowding: f64 = all()
        .filter(|&size| job.capacity.in_bytes && size <= room && 2.0 * size > room * rate)
        .sum();
    norm * (1.0 / rate - 1.0).sqrt() > 0.1 * footprint as f64 || crowding > 0.01 * footprint as f64
}
