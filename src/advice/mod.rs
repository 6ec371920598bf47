//! What an operator could change, and what each change would gain. All that it knows of a server comes from that
//! server's handbook.

mod findings;
mod general;
mod lines;
mod pasted;
mod query;
mod question;
mod settings;
mod sizes;
mod trials;
mod tries;

pub(crate) use findings::{Advice, Choice, ChoiceKind, SizeBasis, TargetStatus, Trial};
pub(crate) use question::Question;
use question::detected_server;
use settings::{add_dropped_params, add_settings};
use sizes::{add_sizes, is_too_short, scaled};
use trials::Trials;
use tries::add_tries;

use crate::analysis::history::recorded_hit_ratio;
use crate::analysis::stats::duration_s;
use crate::base::error::{Error, Result};
use crate::experiment::Runner;
use crate::job::{REQUESTS, Size};
use crate::model::MissCauses;
use crate::trace::{Op, Trace};

/// With `wants_curve` it also measures enough sizes for a chart.
pub(crate) fn advise(
    question: &Question,
    trace: &Trace,
    wants_curve: bool,
    runner: &Runner,
) -> Result<Advice> {
    let understood = question.of(trace)?;
    let (job, skips_half) = understood.job(trace)?;
    let start = job.warmup.end(trace, REQUESTS)?.position;
    if trace.ops().count(start..trace.len(), Op::Read) == 0 {
        return Err(Error::input("there are no reads, so there is no hit ratio to advise on; capture the log with its reads").at(trace.name()));
    }
    let mut trials = Trials::new(job.clone(), runner);
    runner.check_memory(&job, job.at_size(trials.full_size).memory_bytes())?;
    let causes = MissCauses::of(&job.at_size(trials.full_size.max(job.capacity.amount)), start);
    let recorded = question.current_hit_ratio.or(recorded_hit_ratio(trace, start..trace.len()));
    let (basis, size) = present_size(&mut trials, understood.size, recorded, causes.hit_ratio())?;
    let mut advice = Advice {
        trace: trace.name().to_owned(),
        duration_s: duration_s(trace),
        handbook: trials.handbook,
        assumption: (trials.handbook.assumption)(&job.policy.params, trace.snapshot()),
        is_detected: question.server.is_none() && detected_server(trace).is_some(),
        skips_half,
        recorded_hit_ratio: recorded,
        basis,
        now: trials.at_sizes(&[size, scaled(size, 2.0)])?.remove(0),
        explaining_size: None,
        causes,
        is_too_short: false,
        choices: Vec::new(),
        unanswered: Vec::new(),
        target: None,
        general: None,
        curve: Vec::new(),
    };
    advice.is_too_short = is_too_short(&advice, &advice.now);
    let is_unexplained = understood.size.is_some() && advice.mismatch().is_some();
    if let Some(ratio) = recorded.filter(|&ratio| is_unexplained && ratio < causes.hit_ratio()) {
        let nearest = trials.explaining(ratio, causes.hit_ratio())?;
        advice.explaining_size =
            ((nearest.hit_ratio - ratio).abs() < Advice::TOLERANCE / 2.0).then_some(nearest.size);
    }
    if !advice.is_too_short {
        add_sizes(&mut advice, &mut trials, question.target_hit_ratio)?;
        add_settings(&mut advice, &trials)?;
        add_dropped_params(&mut advice, &trials)?;
    }
    add_tries(&mut advice, &trials, &understood.tries)?;
    advice.choices.sort_by(|a, b| {
        let is_question = |choice: &Choice| choice.kind == ChoiceKind::Question;
        is_question(a)
            .cmp(&is_question(b))
            .then(b.trial.hit_ratio.total_cmp(&a.trial.hit_ratio))
            .then(a.trial.size.amount.cmp(&b.trial.size.amount))
    });
    if wants_curve {
        trials.spread_around(size)?;
    }
    advice.curve = trials.all().cloned().collect();
    Ok(advice)
}

/// The size that was `given`, or else the one that explains the `recorded` hit ratio, or else that of the job.
fn present_size(
    trials: &mut Trials,
    given: Option<Size>,
    recorded: Option<f64>,
    ceiling: f64,
) -> Result<(SizeBasis, u64)> {
    let of_job = trials.job.capacity.amount;
    let assumed = (SizeBasis::Assumed, trials.rounded(of_job as f64));
    Ok(match (given, recorded) {
        (Some(Size::Share(_)), _) => (SizeBasis::Share, of_job),
        (Some(_), _) => (SizeBasis::Given, of_job),
        (None, Some(ratio)) => match trials.explaining(ratio, ceiling)? {
            // Where even the least size hits too often, the nearest one is only where the search ended.
            _ if trials.all().all(|trial| trial.hit_ratio > ratio + Advice::TOLERANCE) => assumed,
            nearest => (SizeBasis::Inferred, nearest.size.amount),
        },
        (None, None) => assumed,
    })
}
