//! What an operator could change, and what each change would gain.

mod findings;
mod levers;
mod query;
mod trials;

use std::sync::Arc;

pub(crate) use findings::{Advice, Basis, Choice, Question, Target, Trial};
use levers::{Lever, levers, size_line};
use query::Splitters;
use trials::Trials;

use super::plan::description::Replay;
use super::runner::Runner;
use crate::analysis::history::{History, Start, recorded_hit_ratio};
use crate::base::error::{Error, Result};
use crate::base::param::Params;
use crate::job::{Job, REQUESTS, Warmup, Windows};
use crate::model::{MODELS, MissCauses, parse_policy};
use crate::server::{OVER_LIMIT, SHORT_LOG};
use crate::trace::{Op, Trace};

/// A longer trace is spared the replays that seldom gain, so that the answer still comes in seconds.
const LONG_TRACE: usize = 1_000_000;
/// Within this of the ceiling, more memory buys little.
const NEAR_CEILING: f64 = 0.01;

impl Question {
    /// Finds what can be found wrong before the log is read.
    pub(crate) fn check(&self) -> Result<()> {
        let policy = parse_policy(self.server.as_deref().unwrap_or("lru"))?;
        if !MODELS[0].runs(&policy) || policy.offline {
            return Err(Error::usage(format!(
                "{} is no cache that can be run; give --server redis, valkey, memcached, nginx, varnish or a general policy",
                policy.entry.name
            )));
        }
        Replay::new().sizes(&self.current_size).plan().map(drop)
    }

    /// The present cache, and whether the first half of the trace only warms it.
    fn job<'t>(&self, trace: &'t Trace) -> Result<(Job<'t>, bool)> {
        let server = self
            .server
            .as_deref()
            .unwrap_or(trace.structure().server.map_or("lru", |server| server.name()));
        let replay =
            Replay::new().policies([server]).sizes([self.current_size.as_deref().unwrap_or("10%")]);
        let mut job = replay.plan()?.jobs(trace)?.remove(0);
        // A server's model fills itself, and a general policy has to be given time.
        let skips_half = job.policy.general.is_some()
            && trace.outcomes().is_some()
            && History::of(trace).start != Start::Cold;
        job.warmup = Warmup::parse(if skips_half { "50%" } else { "0" })?;
        job.windows = Some(Arc::new(Windows::new(Warmup::parse_window("5%")?)));
        Ok((job, skips_half))
    }

    pub(crate) fn advice(&self, trace: &Trace, runner: &Runner) -> Result<Advice> {
        let (job, skips_half) = self.job(trace)?;
        let start = job.warmup.end(trace, REQUESTS)?.position;
        if trace.ops().count(start..trace.len(), Op::Read) == 0 {
            return Err(Error::input("there are no reads, so there is no hit ratio to advise on; capture the log with its reads").at(trace.name()));
        }
        let (mut trials, given) = (Trials::new(job.clone(), runner), job.capacity.amount);
        runner.check(&job, trials.job_at(trials.full_size).memory_bytes())?;
        let causes = MissCauses::of(&trials.job_at(trials.full_size.max(given)), start);
        let recorded = self.current_hit_ratio.or(recorded_hit_ratio(trace, start..trace.len()));
        let (basis, size) = match (&self.current_size, recorded) {
            (Some(_), _) => (Basis::Given, given),
            (None, Some(ratio)) => {
                (Basis::Inferred, trials.explaining(ratio, causes.hit_ratio())?.size.amount)
            }
            (None, None) => (Basis::Assumed, trials.rounded(given as f64)),
        };
        let now = trials.at_sizes(&[size, scaled(size, 2.0)])?.remove(0);
        let mut advice = Advice {
            trace: trace.name().to_owned(),
            duration_s: crate::analysis::stats::duration_s(trace),
            is_detected: self.server.is_none() && trace.structure().server.is_some(),
            skips_half,
            recorded_hit_ratio: recorded,
            basis,
            now,
            explaining_size: None,
            causes,
            is_too_short: false,
            choices: Vec::new(),
            target: None,
            general: None,
            curve: Vec::new(),
        };
        advice.is_too_short = is_too_short(&advice, &advice.now);
        if let Some(ratio) = recorded.filter(|&ratio| {
            basis == Basis::Given && advice.mismatch().is_some() && ratio < causes.hit_ratio()
        }) {
            let nearest = trials.explaining(ratio, causes.hit_ratio())?;
            advice.explaining_size = ((nearest.hit_ratio - ratio).abs() < Advice::TOLERANCE / 2.0)
                .then_some(nearest.size);
        }
        if !advice.is_too_short {
            self.add_sizes(&mut advice, &mut trials)?;
            add_levers(&mut advice, &trials)?;
            advice.choices.sort_by(|a, b| {
                b.trial
                    .hit_ratio
                    .total_cmp(&a.trial.hit_ratio)
                    .then(a.trial.size.amount.cmp(&b.trial.size.amount))
            });
        }
        if self.wants_curve {
            let (least, most) = (
                (size as f64 / 8.0).min(trials.full_size as f64 / 64.0),
                trials.full_size.max(size) as f64,
            );
            let sizes = (0..=12).map(|step| {
                trials.rounded(least * libm::pow(most / least, f64::from(step) / 12.0))
            });
            trials.at_sizes(&sizes.collect::<Vec<_>>())?;
        }
        advice.curve = trials.all().cloned().collect();
        Ok(advice)
    }

    fn add_sizes(&self, advice: &mut Advice, trials: &mut Trials) -> Result<()> {
        let (size, ceiling) = (advice.now.size.amount, advice.causes.hit_ratio());
        let half = if trials.job.policy.entry.name == "memcached" {
            (size >> 21).max(1) << 20
        } else {
            scaled(size, 0.5)
        };
        let trials_by_factor = trials.at_sizes(&[half, scaled(size, 2.0), scaled(size, 4.0)])?;
        let mut named: Vec<_> = ["half the memory", "double the memory", "four times the memory"]
            .map(str::to_owned)
            .into_iter()
            .zip(trials_by_factor)
            .collect();
        named.push((
            "where more buys little".to_owned(),
            trials.reaching(ceiling - NEAR_CEILING, ceiling, 2)?,
        ));
        if let Some(ratio) = self.target_hit_ratio {
            let found =
                (ratio <= ceiling).then(|| trials.reaching(ratio, ceiling, 6)).transpose()?;
            let target = match found.filter(|trial| trial.hit_ratio >= ratio) {
                None => Target::AboveCeiling,
                Some(trial) if is_too_short(advice, &trial) => Target::Unproven(trial.size),
                Some(trial) => {
                    named.push(("the size for the target".to_owned(), trial));
                    Target::Reached
                }
            };
            advice.target = Some((ratio, target));
        }
        for (name, trial) in named {
            let (config, is_understated) = (
                size_line(trials.job.policy.entry.name, trial.size.amount),
                is_too_short(advice, &trial),
            );
            advice.choices.push(Choice {
                name,
                trial,
                config,
                caveat: None,
                flags: String::new(),
                is_size: true,
                is_understated,
            });
        }
        Ok(())
    }
}

fn scaled(size: u64, factor: f64) -> u64 {
    ((size as f64 * factor) as u64).clamp(1, crate::trace::MAX_SIZE)
}

/// Whether the cache is still filling when most of the log has passed, and would go on filling after it.
fn is_too_short(advice: &Advice, trial: &Trial) -> bool {
    let latest = if advice.skips_half { 0.0 } else { 0.75 };
    let is_filling = trial.filled_after.is_none_or(|share| share > latest)
        || trial.warnings.iter().any(|warning| warning.kind == SHORT_LOG);
    is_filling && !advice.causes.has_settled
}

/// The job with the lever's settings in place of its own, and those that are the model's as flags.
fn pulled<'t>(job: &Job<'t>, lever: &Lever) -> Result<(Job<'t>, String)> {
    let mut changed = job.clone();
    for (name, value) in &lever.settings {
        let find = |params: &'static [&'static crate::base::param::Param]| {
            params.iter().find(|param| param.name == *name)
        };
        match find(job.policy.entry.params) {
            Some(param) => changed.policy.params.replace(param, value)?,
            None => changed
                .params
                .replace(find(job.model.entry.params).expect("it is the model's"), value)?,
        }
    }
    let flags = changed.params.spelled(" --set ").trim_start().to_owned();
    Ok((changed, flags))
}

fn add_levers(advice: &mut Advice, trials: &Trials) -> Result<()> {
    let (job, is_thorough) =
        (trials.job_at(advice.now.size.amount), trials.job.trace.len() <= LONG_TRACE);
    let mut all = levers(&job, is_thorough);
    let (mut jobs, mut flags): (Vec<Job>, Vec<String>) =
        all.iter().map(|lever| pulled(&job, lever)).collect::<Result<_>>()?;
    let is_of_urls = !job.trace.structure().server.is_some_and(|server| server.is_store())
        && !["redis", "valkey", "memcached"].contains(&job.policy.entry.name);
    let merged = is_of_urls
        .then(|| Splitters::of(job.trace))
        .flatten()
        .map(|splitters| splitters.applied_to(job.trace).map(|trace| (splitters, trace)))
        .transpose()?;
    if let Some((splitters, trace)) = &merged {
        let (names, config) =
            (splitters.dropped.join(","), levers::query_line(job.policy.entry.name, splitters));
        all.push(Lever {
            name: format!("drop {} from keys", names.replace(',', ", ")),
            settings: Vec::new(),
            config,
            caveat: Some(levers::MERGES),
        });
        jobs.push(Job { trace, ..job.clone() });
        flags.push(format!("--drop-params {names}"));
    }
    let general = ["lru", "s3fifo", "sieve", "gdsf", "arc", "wtinylfu", "lirs", "lfu"];
    if job.trace.sizes().is_some() || !job.capacity.in_bytes {
        for name in &general[..if is_thorough { general.len() } else { 3 }] {
            jobs.push(Job {
                policy: parse_policy(name)?,
                params: Params::default(),
                ..job.clone()
            });
        }
    }
    let mut results = trials.run(&jobs)?;
    let general = results.split_off(all.len());
    let best = general.iter().rev().max_by(|a, b| a.hit_ratio.total_cmp(&b.hit_ratio));
    advice.general = best.map(|best| [general[0].clone(), best.clone()]);
    for ((Lever { name, config, caveat, .. }, flags), trial) in
        all.into_iter().zip(flags).zip(results)
    {
        // More slab classes gain by taking more pages past the limit, which is no gain.
        if job.policy.entry.name == "memcached"
            && name.starts_with("slab")
            && trial.warnings.iter().any(|warning| warning.kind == OVER_LIMIT)
        {
            continue;
        }
        advice.choices.push(Choice {
            name,
            trial,
            config,
            caveat,
            flags,
            is_size: false,
            is_understated: false,
        });
    }
    Ok(())
}
