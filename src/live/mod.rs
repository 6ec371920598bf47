//! A running server as a source of evidence: its state, a scan of its keys, and, only when asked for, its traffic.

mod client;
mod pipe;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, PoisonError};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

pub(crate) use client::{Address, is_address, without_password};
use client::{Client, ScanLimits};

use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::base::text::counted;
use crate::import::{self, Evidence, ImportOptions, Survey, Visit};
use crate::trace::{LoggedBy, Trace};

/// With no traffic, the state is read again after this time, which gives the present rates of hits and misses.
const BETWEEN_READINGS: Duration = Duration::from_secs(2);

/// What is to be taken from a server.
#[derive(Debug, Clone, Default)]
pub(crate) struct Plan {
    /// For how long its traffic is taken, if at all.
    pub duration: Option<Duration>,
    /// A pipe that has the traffic. Without one the server itself is asked for that.
    pub pipe: Option<PathBuf>,
    /// Once this is set, it ends with what it has.
    pub stop: Arc<AtomicBool>,
    pub progress: Progress,
}

fn now_s() -> f64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64()
}

/// Adds the server's state, unless it is refused. memcached counts its uptime in whole seconds, so our own clock is noted too.
fn read_state(client: &mut Client, server: LoggedBy, survey: &mut Survey) -> Result<()> {
    let Some(text) = client.state()? else { return Ok(()) };
    let time_us = (now_s() * 1e6) as u64;
    survey.add_state(&match server {
        LoggedBy::Memcached => format!("{text}\nSTAT server_time_usec {time_us}\n"),
        _ => text,
    })
}

/// Scans the server's keys, each of which goes to `visit`. The state is read afterwards, since a scan counts among its hits.
pub(crate) fn survey(
    address: &Address,
    plan: &Plan,
    survey: &mut Survey,
    visit: Visit,
) -> Result<Client> {
    let mut client = Client::connect(address)?;
    let start_s = now_s();
    let mut keys = 0;
    let scan = survey.list(address.kind(), visit, |visit| {
        client.scan(&ScanLimits::default(), &plan.stop, plan.progress, &mut |resident| {
            keys += 1;
            visit(&resident.with_value_guessed())
        })
    })?;
    survey.qualify(scan.share, scan.has_memory, scan.has_ttls);
    if keys == 0 && scan.share < 1.0 {
        survey.forget_contents();
    }
    survey.time_s = Some(start_s.midpoint(now_s()));
    survey.formats.push("scan");
    let lost = read_state(&mut client, address.kind(), survey).err();
    let extent = match scan.share {
        1.0 => "all that it has".to_owned(),
        share => format!("a sample of {:.1}% of all", 100.0 * share),
    };
    let scanned = (keys > 0 || scan.share == 1.0)
        .then(|| format!("scanned {}, {extent}", counted(keys, "key")));
    let notes = scanned.into_iter().chain(client.take_notes());
    survey.notes.extend(notes.map(|note| format!("{address}: {note}")));
    survey.notes.extend(lost.map(|error| format!("warning: there is no state, since {error}")));
    Ok(client)
}

/// The server's contents, its state before and after, and the traffic in between.
pub(crate) fn capture(address: &Address, plan: &Plan, options: &ImportOptions) -> Result<Trace> {
    let name = address.to_string();
    let mut evidence = Evidence::default();
    let mut client = evidence.gather(|found, visit| survey(address, plan, found, visit))?;
    let mut options = options.clone();
    let mut early_end = None;
    let mut notes = Vec::new();
    let traffic: Option<Box<dyn Read + Send>> = match (&plan.pipe, plan.duration) {
        (Some(path), _) => {
            // What the pipe carried during the scan is part of the contents already.
            options = options.skip_bad_lines(true).after((now_s() * 1e9) as u64);
            Some(Box::new(pipe::open(path, plan.duration, plan.stop.clone())?))
        }
        (None, Some(duration)) if !plan.stop.load(Ordering::Relaxed) => {
            let is_redis = address.kind() == LoggedBy::Redis;
            options = options.input_format(if is_redis { "redis" } else { "memcached-watch" })?;
            let traffic = client.traffic(duration, plan.stop.clone()).unwrap_or_else(|error| {
                notes.push(format!("warning: there is no traffic, since {error}"));
                None
            });
            early_end = traffic.as_ref().map(|traffic| traffic.notes());
            traffic.map(|traffic| Box::new(traffic) as _)
        }
        (None, _) => None,
    };
    if traffic.is_none() && !plan.stop.load(Ordering::Relaxed) {
        std::thread::sleep(BETWEEN_READINGS);
    }
    let refusals = client.take_notes();
    let mut remarks = evidence.survey.notes.iter().chain(&refusals);
    let refusal = remarks.find(|remark| remark.contains("refused")).cloned();
    let mut trace = import::import_stream(&name, evidence, traffic, &options).map_err(|error| {
        let prefix = format!("{name}: ");
        refusal.map_or(error.clone(), |refusal| {
            Error::input(format!("{error} ({})", refusal.trim_start_matches(&prefix)))
        })
    })?;
    let mut after = Survey::default();
    // A server that has gone has no second state, and the capture is still of use.
    if !trace.snapshot().states.is_empty()
        && read_state(&mut client, address.kind(), &mut after).is_ok()
    {
        trace.add_states(after.snapshot().states);
    }
    let early_end =
        early_end.map(|notes| notes.lock().unwrap_or_else(PoisonError::into_inner).clone());
    let own = refusals.into_iter().chain(early_end.into_iter().flatten());
    trace.notes.extend(own.map(|note| format!("{name}: {note}")).chain(notes));
    Ok(trace)
}

/// The traffic on a pipe alone, for as long as the plan says.
pub(crate) fn capture_pipe(path: &Path, plan: &Plan, options: &ImportOptions) -> Result<Trace> {
    let name = if path.as_os_str() == "-" { "stdin".into() } else { path.to_string_lossy() };
    let traffic = Box::new(pipe::open(path, plan.duration, plan.stop.clone())?);
    import::import_stream(
        &name,
        Evidence::default(),
        Some(traffic),
        &options.clone().skip_bad_lines(true),
    )
}
