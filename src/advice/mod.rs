//! What an operator could change, and what each change would gain.

mod findings;
mod levers;
mod query;
mod settings;
mod sizes;
mod trials;

use std::sync::Arc;

pub(crate) use findings::{Advice, Choice, Question, SizeBasis, TargetStatus, Trial};
use levers::configured_bytes;
use settings::add_levers;
use sizes::{add_sizes, is_too_short, scaled};
use trials::Trials;

use crate::analysis::history::{History, Start, recorded_hit_ratio};
use crate::base::error::{Error, Result};
use crate::base::registry::parse_spec;
use crate::experiment::{Replay, Runner};
use crate::job::{Job, REQUESTS, Warmup, Windows};
use crate::model::{MODELS, MissCauses, parse_policy};
use crate::server::SERVERS;
use crate::trace::{Op, Trace};

impl Question {
    /// Finds what can be found wrong before the log is read.
    pub(crate) fn check(&self) -> Result<()> {
        let server = self.server.as_deref().unwrap_or("lru");
        let (name, _) = parse_spec(server)?;
        if !parse_policy(name).is_ok_and(|policy| MODELS[0].runs(&policy) && !policy.offline) {
            let servers =
                SERVERS.iter().map(|server| server.entry.name).collect::<Vec<_>>().join(", ");
            return Err(Error::usage(format!(
                "advise has no model of \"{name}\"; give --server {servers}, or a general policy that does not know the future, such as lru"
            )));
        }
        parse_policy(server)?;
        Replay::new().sizes(&self.current_size).plan().map(drop)
    }

    /// The present cache, and whether the first half of the trace only warms it.
    fn job<'t>(&self, trace: &'t Trace) -> Result<(Job<'t>, bool)> {
        let server = self
            .server
            .as_deref()
            .unwrap_or(trace.structure().server.map_or("lru", |server| server.name()));
        let size = self.current_size.as_deref().unwrap_or("10%");
        let size = configured_bytes(parse_policy(server)?.entry.name, size)
            .map_or(size.to_owned(), |bytes| format!("{bytes}B"));
        let replay = Replay::new().policies([server]).sizes([size]);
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
        runner.check_memory(&job, trials.job.at_size(trials.full_size).memory_bytes())?;
        let causes = MissCauses::of(&trials.job.at_size(trials.full_size.max(given)), start);
        let recorded = self.current_hit_ratio.or(recorded_hit_ratio(trace, start..trace.len()));
        let assumed = (SizeBasis::Assumed, trials.rounded(given as f64));
        let (basis, size) = match (&self.current_size, recorded) {
            (Some(_), _) => (SizeBasis::Given, given),
            (None, Some(ratio)) => match trials.explaining(ratio, causes.hit_ratio())? {
                // Where even the least size hits too often, the nearest one is only where the search ended.
                _ if trials.all().all(|trial| trial.hit_ratio > ratio + Advice::TOLERANCE) => {
                    assumed
                }
                nearest => (SizeBasis::Inferred, nearest.size.amount),
            },
            (None, None) => assumed,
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
            basis == SizeBasis::Given && advice.mismatch().is_some() && ratio < causes.hit_ratio()
        }) {
            let nearest = trials.explaining(ratio, causes.hit_ratio())?;
            advice.explaining_size = ((nearest.hit_ratio - ratio).abs() < Advice::TOLERANCE / 2.0)
                .then_some(nearest.size);
        }
        if !advice.is_too_short {
            add_sizes(&mut advice, &mut trials, self.target_hit_ratio)?;
            add_levers(&mut advice, &trials)?;
            advice.choices.sort_by(|a, b| {
                b.trial
                    .hit_ratio
                    .total_cmp(&a.trial.hit_ratio)
                    .then(a.trial.size.amount.cmp(&b.trial.size.amount))
            });
        }
        if self.wants_curve {
            trials.spread_around(size)?;
        }
        advice.curve = trials.all().cloned().collect();
        Ok(advice)
    }
}
