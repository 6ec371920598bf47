//! One cache in front of an origin. See docs/cache.md for the counting rules.

mod causes;
mod misses;
mod params;
mod row;
mod sampled;
mod servers;
mod stack;
mod warnings;

pub(crate) use causes::MissCauses;
use indicatif::ProgressBar;
pub(crate) use misses::misses_as_trace;
use params::{
    ADMIT, ADMIT_LIMIT, ADMIT_PROB, HIT_LATENCY, MISS_LATENCY, ORIGIN_BANDWIDTH, TTL, TTL_FACTOR,
    WRITES, requests_of, rules,
};
use row::row_of;
pub(crate) use servers::{full_size, has_lifetimes};
use servers::{replayer, server_of};
pub(crate) use stack::{StackRules, stack_rules};
use warnings::warnings;

use crate::base::error::{Error, Result};
use crate::base::metric::{Best, HIT_RATIO, Metric};
use crate::base::registry::RegistryEntry;
use crate::engine::{Admission, Batch, Tally};
use crate::job::{Job, Model, Outcome, Warning};
use crate::server::{SERVERS, ServerPolicy};

pub(super) const MODEL: Model = Model {
    entry: RegistryEntry {
        name: "cache",
        about: "one cache in front of an origin",
        params: &[
            &WRITES,
            &TTL,
            &TTL_FACTOR,
            &HIT_LATENCY,
            &MISS_LATENCY,
            &ORIGIN_BANDWIDTH,
            &ADMIT,
            &ADMIT_LIMIT,
            &ADMIT_PROB,
        ],
    },
    policies: || SERVERS.iter().map(|server| &server.entry).collect(),
    offline: &[],
    can_use: |_| true,
    default_policies: &["fifo", "lru", "clock", "sieve", "s3fifo", "arc", "belady"],
    default_sizes: &["1%", "10%", "25%"],
    counts_bytes: true,
    memory_bytes,
    metrics: &[
        HIT_RATIO.best(Best::Highest),
        Metric::percent("leading_hit_ratio", "hits in leading runs"),
        Metric::percent("byte_hit_ratio", "byte hit ratio"),
        Metric::percent("read_hit_ratio", "read hit ratio"),
        Metric::number("mean_latency_ms", "mean latency, ms"),
        Metric::bytes("origin_bytes", "from the origin"),
        Metric::number("write_backs", "write-backs").unless_zero(),
        Metric::number("expirations", "expirations").unless_zero(),
    ],
    check,
    run,
};

fn check(job: &Job) -> Result<()> {
    let idle = [(&ADMIT_LIMIT, "size"), (&ADMIT_PROB, "probability")]
        .into_iter()
        .find(|(param, _)| job.params.is_set(param));
    if let Some((param, filter)) = idle.filter(|_| !job.params.is_set(&ADMIT)) {
        return Err(Error::usage(format!(
            "{} would change nothing; pass --set admit={filter}",
            param.name
        )));
    } else if matches!(rules(job).admission, Some(Admission::UpToSize(_))) && !job.capacity.in_bytes
    {
        return Err(Error::usage(
            "admit=size needs a cache that counts bytes; give -s in bytes, such as 64MiB",
        ));
    }
    servers::check(job)?;
    let has_clock = job.trace.times_ns().is_some() || server_of(job).is_some();
    if job.params.real(&TTL_FACTOR) != 1.0 && !servers::has_lifetimes(job) {
        return Err(Error::usage(
            "ttl-factor would change nothing, as nothing expires; leave it out, or pass --set ttl",
        ));
    } else if job.params.nanoseconds(&TTL) > 0 && !has_clock {
        let cure = "leave out --set ttl, or name a time column with --columns";
        return Err(Error::input(format!("the trace has no times, so nothing can expire; {cure}")));
    } else if job.params.get(&ORIGIN_BANDWIDTH).as_f64().is_some() && job.trace.sizes().is_none() {
        let cure = "leave out --set origin-bandwidth, or name a size column with --columns";
        return Err(Error::input(format!("the trace has no sizes to transfer; {cure}")));
    }
    let start = job.warmup.end(job.trace, requests_of(job))?.position;
    job.windows
        .as_ref()
        .map_or(Ok(()), |windows| windows.of(job.trace, requests_of(job), start).map(drop))
}

fn memory_bytes(job: &Job) -> u64 {
    if let Some(samples) = &job.samples {
        return sampled::miniatures(job, samples)
            .map(|small| memory_bytes(&small))
            .max()
            .unwrap_or(0);
    }
    job.policy.general.map_or(ServerPolicy::memory_bytes(job.trace), |policy| {
        policy.memory_bytes(job.trace, &job.setup(), &rules(job))
    })
}

fn run(job: &Job, bar: &ProgressBar) -> Result<Outcome> {
    let start = job.warmup.end(job.trace, requests_of(job))?.position;
    if let Some(samples) = &job.samples {
        return Ok(sampled::run(job, samples, start, bar));
    }
    let (mut replayer, mut windows) = (replayer(job, rules(job)), Vec::new());
    let mut follow = |batch: &Batch| bar.inc(batch.ids.len() as u64);
    replayer.serve(0..start, &mut follow);
    let mut tally = Tally::default();
    match &job.windows {
        None => tally = replayer.serve(start..job.trace.len(), &mut follow),
        Some(all) => {
            for window in all.of(job.trace, requests_of(job), start)?.iter().cloned() {
                let part = replayer.serve(window.span.clone(), &mut follow);
                windows.push(window.row.followed_by(row_of(&part, job, window.span)));
                tally.add(&part);
            }
        }
    }
    Ok(Outcome {
        row: row_of(&tally, job, start..job.trace.len()),
        warnings: warnings(job, &tally, replayer.ever_evicted())
            .into_iter()
            .chain(replayer.warnings().into_iter().map(|(kind, text)| Warning::new(kind, text)))
            .collect(),
        windows,
    })
}
