//! From evidence to trials, from those to options with ranges, and from those to a verdict. All that it knows of a server comes from
//! that server's handbook.

mod beyond;
mod check;
mod evidence;
mod families;
mod findings;
mod general;
mod idle;
mod lines;
mod money;
mod nodes;
mod outlook;
mod pasted;
mod query;
mod question;
mod settings;
mod sizes;
mod trials;
mod tries;
mod verdict;

use evidence::{Evidence, floor_of, matched_sample};
pub(crate) use families::FamilyAdvice;
pub(crate) use findings::{Advice, Choice, ChoiceKind, Estimate, Range, SizeBasis, Trial, Trust};
use general::handbook_of;
use idle::{IdleTimes, NEEDS_TRAFFIC};
pub(crate) use nodes::merged;
use outlook::Outlook;
pub(crate) use question::Question;
use question::{Understood, detected_server};
use trials::Trials;

use crate::analysis::stats::duration_s;
use crate::base::error::{Error, Result};
use crate::base::metric::percent;
use crate::experiment::Runner;
use crate::job::{Job, REQUESTS, Size, Warning};
use crate::model::MissCauses;
use crate::server::{SHORT_LOG, UNWRITTEN_KEYS, WARM_START};
use crate::trace::Trace;

/// The warnings of a replay that the ranges allow for, so that they cannot change the verdict.
const ALLOWED_FOR: [&str; 4] =
    [Warning::NO_EVICTIONS, Warning::ABOVE_CONTENTS, SHORT_LOG, WARM_START];

/// With `wants_curve` it also measures enough sizes for a chart.
pub(crate) fn advise(
    question: &Question,
    whole: &Trace,
    wants_curve: bool,
    runner: &Runner,
) -> Result<Advice> {
    let sample = matched_sample(whole)?.filter(|sample| sample.requests() > 0);
    let trace = sample.as_ref().unwrap_or(whole);
    let understood = question.of(trace)?;
    let (job, skips_half) = understood.job(trace)?;
    let mut advice = match trace.requests() {
        0 => on_contents(question, &understood, job, wants_curve)?,
        _ => on_traffic(question, &understood, (job, skips_half), wants_curve, runner)?,
    };
    let has_size = advice.now.size.in_bytes && !advice.basis.is_guess();
    advice.warnings.extend(question.prices.idle(
        has_size,
        advice.reads_per_s.is_some(),
        advice.now.bytes_per_miss.is_some(),
    ));
    advice.rank();
    advice.recommended = verdict::recommend(&advice);
    Ok(advice)
}

/// The advice before it has any choice. `now` is the job at the present size.
fn start(
    question: &Question,
    understood: &Understood,
    now: &Job,
    evidence: &Evidence,
    basis: SizeBasis,
    present: Estimate,
) -> Advice {
    let trace = now.trace;
    let handbook = handbook_of(&now.policy);
    let assumption = (handbook.assumption)(&now.policy.params, trace.snapshot());
    let guess = basis.is_guess().then(|| {
        format!(
            "The present size is a guess, so other sizes are only multiples of it. For real ones, give --current-size {}.",
            handbook.sizes.source
        )
    });
    let assumed = assumption.map(|assumed| assumed.warning.to_owned());
    Advice {
        trace: trace.name().to_owned(),
        nodes: 1,
        reads: evidence.reads,
        duration_s: duration_s(trace),
        reads_per_s: evidence.reads_per_s,
        handbook,
        assumption,
        is_detected: question.server.is_none()
            && detected_server(trace).is_some()
            && trace.snapshot().states.is_empty(),
        skips_half: false,
        keys: trace.inventory().map(|inventory| inventory.scaled(inventory.all().keys)),
        used_bytes: evidence.used_bytes(),
        has_spare_room: basis == SizeBasis::Unlimited
            || (basis == SizeBasis::Given && evidence.is_roomy(now.capacity.amount) == Some(true)),
        floor: floor_of(now),
        recorded_hit_ratio: evidence.hit_ratio(),
        basis,
        trust: Trust::Unchecked,
        now: Trial::unrun(now),
        present,
        causes: None,
        shortfall: None,
        choices: Vec::new(),
        recommended: None,
        warnings: understood.conflicts.iter().cloned().chain(guess).chain(assumed).collect(),
        target_hit_ratio: question.target_hit_ratio,
        prices: question.prices,
        general: None,
        families: Vec::new(),
        curve: Vec::new(),
        evidence_ends: None,
    }
}

fn on_traffic(
    question: &Question,
    understood: &Understood,
    (job, skips_half): (Job, bool),
    wants_curve: bool,
    runner: &Runner,
) -> Result<Advice> {
    let first = job.warmup.end(job.trace, REQUESTS)?.position;
    let evidence = Evidence::of(&job, first, question.current_hit_ratio);
    if evidence.reads == 0 {
        let fault = "there are no reads, so there is no hit ratio to advise on; capture the log with its reads";
        return Err(Error::input(fault).at(job.trace.name()));
    }
    let mut trials = Trials::new(job.clone(), runner);
    runner.check_memory(&job, job.at_size(trials.full_size).memory_bytes())?;
    let mut causes = MissCauses::of(&job.at_size(trials.full_size.max(job.capacity.amount)), first);
    if let Some(sampling) = job.trace.origin().sampling {
        causes.reads = ((sampling.rate * sampling.reads as f64) as u64).max(causes.misses());
    }
    let (basis, size) = present_size(&mut trials, understood, &evidence, causes.hit_ratio())?;
    let mut outlook = Outlook::new(trials, (basis, size), &evidence, &causes, skips_half)?;
    let mut advice = Advice {
        skips_half,
        now: outlook.now.clone(),
        causes: Some(causes),
        shortfall: outlook.shortfall(size).filter(|_| outlook.is_too_short()),
        evidence_ends: outlook.beyond.as_ref().map(|beyond| beyond.size),
        ..start(question, understood, &job.at_size(size), &evidence, basis, outlook.present())
    };
    check::check(&mut advice, &mut outlook, &evidence)?;
    add_replay_warnings(&mut advice, &evidence);
    if advice.trust == Trust::Mismatch {
        advice.present.hit_ratio = Range::around(advice.now.hit_ratio, 0.0)
            .including(evidence.hit_ratio().unwrap_or(advice.now.hit_ratio));
    } else {
        sizes::add_sizes(&mut advice, &mut outlook)?;
        sizes::add_searched_sizes(&mut advice, &mut outlook)?;
        settings::add_settings(&mut advice, &outlook)?;
        let earlier = advice.choices.len();
        settings::add_dropped_params(&mut advice, &outlook)?;
        let has_split_keys = advice.choices.len() > earlier;
        settings::add_general(&mut advice, &outlook)?;
        advice.families = families::advise(&job.at_size(size), outlook.eviction_age_s())?;
        // A family that never hits for its parameters is cured by dropping those.
        advice.families.iter_mut().for_each(|family| family.is_worthless &= !has_split_keys);
    }
    tries::add_tries(&mut advice, &mut outlook, &understood.tries, &tries::replay_settings)?;
    if wants_curve && advice.trust != Trust::Mismatch {
        sizes::add_curve(&mut advice, &mut outlook)?;
    }
    Ok(advice)
}

/// Adds what the replay at the present size had to assume or has found wrong, as far as that can change the verdict.
fn add_replay_warnings(advice: &mut Advice, evidence: &Evidence) {
    // Whether unwritten keys exist shows in the server's own count.
    let is_confirmed = advice.trust == Trust::Checked
        && evidence.ratios.iter().any(|ratio| ratio.0 != evidence::Witness::Log);
    let matters = |warning: &&Warning| {
        let is_said = advice.warnings.first().is_some_and(|first| first.ends_with(&warning.text));
        let is_settled = is_confirmed && warning.kind == UNWRITTEN_KEYS;
        !(ALLOWED_FOR.contains(&&*warning.kind) || is_said || is_settled)
    };
    let mut warnings: Vec<String> =
        advice.now.warnings.iter().filter(matters).map(|warning| warning.text.clone()).collect();
    let is_empty_at_first =
        advice.keys.is_none() && !advice.skips_half && advice.shortfall.is_none();
    if let Some(share) = advice.now.filled_after.filter(|&share| {
        share >= 0.15 && is_empty_at_first && !Warning::is_among(WARM_START, &advice.now.warnings)
    }) {
        let last = &advice.now.over_time[advice.now.over_time.len() * 3 / 4..];
        let ratio = last.iter().map(|point| point.1).sum::<f64>() / last.len().max(1) as f64;
        warnings.push(format!(
            "The cache takes {:.0}% of the log to fill, and the figures include that. In the last quarter it hits {}.",
            100.0 * share,
            percent(ratio)
        ));
    }
    advice.warnings.extend(warnings);
}

/// The size that was given or reported, or else the one that explains the recorded hit ratio, or else that of the job.
fn present_size(
    trials: &mut Trials,
    understood: &Understood,
    evidence: &Evidence,
    ceiling: f64,
) -> Result<(SizeBasis, u64)> {
    let of_job = trials.job.capacity.amount;
    let assumed = (SizeBasis::Assumed, trials.rounded(of_job as f64));
    Ok(match (understood.size, evidence.hit_ratio()) {
        (Some(Size::Share(_)), _) => (SizeBasis::Share, of_job),
        (Some(_), _) => (SizeBasis::Given, of_job),
        (None, _) if understood.is_unlimited => (
            SizeBasis::Unlimited,
            trials.full_size.max(sizes::scaled(evidence.used_bytes().unwrap_or(0), 2.0)),
        ),
        // A cache holds its contents, so it is at least as large as they are.
        (None, _) if evidence.balance.is_some() => {
            (SizeBasis::Inferred, trials.rounded(1.02 * evidence.used_bytes().unwrap_or(0) as f64))
        }
        (None, Some(ratio)) => match trials.explaining(ratio, ceiling)? {
            // Where even the least size hits too often, the nearest one is only where the search ended.
            _ if trials.all().all(|trial| trial.hit_ratio > ratio + check::TOLERANCE) => assumed,
            nearest => (SizeBasis::Inferred, nearest.size.amount),
        },
        (None, None) => assumed,
    })
}

/// With no traffic, the hit ratio is the server's own, and only its idle times say what less memory would do.
fn on_contents(
    question: &Question,
    understood: &Understood,
    job: Job,
    wants_curve: bool,
) -> Result<Advice> {
    let trace = job.trace;
    let mut evidence = Evidence::of(&job, trace.len(), question.current_hit_ratio);
    let reading = &evidence.reading;
    let lookups = reading
        .hits
        .zip(reading.misses)
        .map(|(hits, misses)| hits as f64 + misses as f64)
        .filter(|&lookups| lookups > 0.0);
    let of_lifetime = lookups.zip(reading.hits).map(|(lookups, hits)| hits as f64 / lookups);
    // The ratio since the server's start includes the time in which it filled.
    let present = evidence
        .hit_ratio()
        .map(|ratio| Range::around(ratio, 0.02))
        .or(of_lifetime.map(|ratio| Range::around(ratio, 0.05)));
    let rate_of_lifetime =
        lookups.zip(reading.uptime_s).map(|(lookups, seconds)| lookups / seconds.max(1) as f64);
    evidence.reads_per_s =
        evidence.reads_per_s.filter(|_| evidence.hit_ratio().is_some()).or(rate_of_lifetime);
    let used = evidence.used_bytes().unwrap_or(job.capacity.amount);
    let (basis, size) = match understood.size {
        Some(Size::Share(_)) => (SizeBasis::Share, job.capacity.amount),
        Some(_) => (SizeBasis::Given, job.capacity.amount),
        None if understood.is_unlimited => (SizeBasis::Unlimited, sizes::scaled(used, 2.0)),
        None => (SizeBasis::Inferred, used),
    };
    let unknown = Range { low: f64::NAN, value: f64::NAN, high: f64::NAN };
    let hit_ratio = present.map_or(unknown, |range| range.map(|ratio| ratio.clamp(0.0, 1.0)));
    let now = job.at_size(size);
    let mut advice = start(
        question,
        understood,
        &now,
        &evidence,
        basis,
        Estimate { hit_ratio, gain: Range::default(), is_extrapolated: false },
    );
    advice.recorded_hit_ratio = present.map(|range| range.value);
    if let Some((fault, is_grave)) = check::imbalance(&evidence, trace) {
        advice.warnings.insert(0, fault);
        advice.trust = if is_grave { Trust::Mismatch } else { advice.trust };
    }
    let mut idle_times = IdleTimes::new(
        now,
        &evidence,
        hit_ratio,
        evidence.reads_per_s.filter(|_| present.is_some()).unwrap_or(0.0),
    );
    if advice.trust != Trust::Mismatch {
        sizes::add_sizes(&mut advice, &mut idle_times)?;
    }
    tries::add_tries(&mut advice, &mut idle_times, &understood.tries, &|_, _, _| {
        Ok(Err(NEEDS_TRAFFIC.to_owned()))
    })?;
    if let Some(target) = question.target_hit_ratio {
        advice.warnings.push(format!(
            "There is no size for the target of {}: {NEEDS_TRAFFIC}.",
            percent(target)
        ));
    }
    if wants_curve && present.is_some() && advice.trust != Trust::Mismatch {
        sizes::add_curve(&mut advice, &mut idle_times)?;
    }
    Ok(advice)
}
