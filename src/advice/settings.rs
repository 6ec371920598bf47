//! What other settings, other keys or another policy would gain at the present size.

use super::findings::{Advice, Choice};
use super::levers::{self, Lever, levers};
use super::query::KeySplitters;
use super::trials::Trials;
use crate::base::error::Result;
use crate::base::param::{Param, Params};
use crate::job::{Job, Warning};
use crate::model::parse_policy;
use crate::server::OVER_LIMIT;

/// A longer trace is spared the replays that seldom gain, so that the answer still comes in seconds.
const LONG_TRACE: usize = 1_000_000;

/// The job with the lever's settings in place of its own, and those that are the model's as flags.
fn with_lever<'t>(job: &Job<'t>, lever: &Lever) -> Result<(Job<'t>, String)> {
    let mut changed = job.clone();
    for (name, value) in &lever.settings {
        let find =
            |params: &'static [&'static Param]| params.iter().find(|param| param.name == *name);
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

/// Adds the choices that keep the present size, and the comparison of the general policies at it.
pub(super) fn add_levers(advice: &mut Advice, trials: &Trials) -> Result<()> {
    let (job, is_thorough) =
        (trials.job.at_size(advice.now.size.amount), trials.job.trace.len() <= LONG_TRACE);
    let mut all = levers(&job, is_thorough);
    let (mut jobs, mut flags): (Vec<Job>, Vec<String>) =
        all.iter().map(|lever| with_lever(&job, lever)).collect::<Result<_>>()?;
    let is_of_urls = !job.trace.structure().server.is_some_and(|server| server.is_store())
        && !["redis", "valkey", "memcached"].contains(&job.policy.entry.name);
    let merged = is_of_urls
        .then(|| KeySplitters::of(job.trace))
        .flatten()
        .map(|splitters| splitters.applied_to(job.trace).map(|trace| (splitters, trace)))
        .transpose()?;
    if let Some((splitters, trace)) = &merged {
        all.push(levers::merged_keys(job.policy.entry.name, splitters));
        jobs.push(Job { trace, ..job.clone() });
        flags.push(format!("--drop-params {}", splitters.dropped.join(",")));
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
    for ((Lever { name, settings, config, caveat }, flags), trial) in
        all.into_iter().zip(flags).zip(results)
    {
        // More slab classes in memcached gain by taking more pages past the limit, which is no gain.
        if settings.iter().any(|setting| setting.0 == "factor")
            && Warning::is_among(OVER_LIMIT, &trial.warnings)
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
