//! Jobs whose policy is a real server.

use super::params::rules;

use crate::base::error::{Error, Result};
use crate::base::text::grouped;
use crate::engine::Admission;
use crate::job::{Job, PolicyChoice};
use crate::server::{SERVERS, ServerPolicy};

pub(super) fn server_of(job: &Job) -> Option<&'static ServerPolicy> {
    server_for(&job.policy)
}

pub(crate) fn server_for(policy: &PolicyChoice) -> Option<&'static ServerPolicy> {
    SERVERS
        .iter()
        .copied()
        .find(|server| policy.general.is_none() && server.entry.name == policy.entry.name)
}

pub(super) fn check(job: &Job) -> Result<()> {
    if server_of(job).is_none() {
        return Ok(());
    }
    let (trace, name) = (job.trace, job.policy.entry.name);
    let is_given = |param: &str| job.policy.params.given().any(|given| given.0 == param);
    let is_monitor_log = trace.structure().has_inferred_hits();
    let idle = [
        ("object-size", trace.sizes().is_some(), "the trace has sizes"),
        ("request-rate", trace.times_ns().is_some(), "the trace has times"),
        ("start", trace.inventory().is_some(), "the trace has the server's contents"),
        ("unwritten", !is_monitor_log, "the trace is no output of MONITOR"),
    ];
    let idle = idle.into_iter().find(|&(param, is_idle, _)| is_idle && is_given(param));
    let fault = if let Some((param, _, reason)) = idle {
        format!("{param} would change nothing, as {reason}; leave it out")
    } else if !job.capacity.in_bytes {
        format!("{name} has a limit on memory, and not on objects; give -s in bytes, such as 64MiB")
    } else if !matches!(rules(job).admission, None | Some(Admission::UpToSize(_))) {
        let own: Vec<&str> = job.policy.entry.params.iter().map(|param| param.name).collect();
        format!("{name} has no such filter; it takes admit=size, and of its own {}", own.join(", "))
    } else if trace.id_bound() > ServerPolicy::MOST_OBJECTS {
        let most = grouped(ServerPolicy::MOST_OBJECTS as u64);
        format!("{name} is limited to {most} objects; replay a part of the trace with --until")
    } else {
        return Ok(());
    };
    Err(Error::usage(fault))
}
