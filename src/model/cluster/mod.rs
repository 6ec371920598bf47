//! The buffers of a shared-disk database cluster (Cho, 2008). See docs/cluster.md.

mod buffer;
#[cfg(test)]
mod checker;
mod coherence;
mod event;
mod hardware;
mod locality;
mod params;
mod policy;
mod transactions;

use std::rc::Rc;

use event::Event;
use hardware::*;
use params::{COHERENCE, RECORDS_PER_PAGE};
use policy::{Protected, Replacement};
use transactions::Cluster;

use super::own_policy::entries;
use super::timed::closed_loop::{self, DRAIN, MAX_RESTARTS};
use super::timed::scripts::{self, CLIENTS, Scripts, TRANSACTION_SIZE};
use crate::base::error::{Error, Result};
use crate::base::field;
use crate::base::metric::{Best, HIT_RATIO, Metric};
use crate::base::progress::Bar;
use crate::base::registry::RegistryEntry;
use crate::base::row::Row;
use crate::job::{Job, Model, Outcome, Warning};
use crate::trace::Op;

pub(super) const MODEL: Model = Model {
    entry: RegistryEntry {
        name: "cluster",
        about: "database nodes with their own buffers and shared disks",
        params: &[
            &COHERENCE,
            &NODES,
            &DISKS,
            &NODE_MIPS,
            &GLM_MIPS,
            &BANDWIDTH,
            &MIN_DISK_TIME,
            &MAX_DISK_TIME,
            &LOG_TIME,
            &PAGE_SIZE,
            &MESSAGE_SIZE,
            &RECORDS_PER_PAGE,
            &MESSAGE_WORK,
            &LOCK_WORK,
            &IO_WORK,
            &RECORD_WORK,
            &locality::CLUSTERS,
            &CLIENTS,
            &TRANSACTION_SIZE,
            &MAX_RESTARTS,
            &DRAIN,
        ],
    },
    policies: || entries(policy::POLICIES),
    offline: &[],
    can_use: |policy| policy.entry.name == "lru",
    default_policies: &["lru", "dpl", "lpl", "1-lru", "1-dpl"],
    default_sizes: &["3.125%", "6.25%", "12.5%"],
    page_size: Some(&PAGE_SIZE),
    has_clock: true,
    memory_bytes: |job| job.memory_at(200, 40),
    request: "an access to a record, with its share of its transaction's time. The bytes are all that the nodes and the lock manager send",
    metrics: &[
        Metric::number("throughput", "transactions a second").best(Best::Highest),
        Metric::number("mean_response_ms", "mean response, ms"),
        HIT_RATIO,
        Metric::other_hit_ratio("local_hit_ratio", "local hits"),
        Metric::other_hit_ratio("remote_hit_ratio", "remote hits"),
        Metric::percent("dirty_victim_ratio", "dirty victims").unless_zero(),
        Metric::number("disk_reads", "disk reads"),
        Metric::number("disk_writes", "disk writes").unless_zero(),
        Metric::bytes("network_bytes", "network"),
        Metric::percent("glm_utilisation", "lock manager busy"),
        Metric::number("bottleneck", "bottleneck"),
    ],
    check,
    run: |job, bar| simulate(job, bar, &|_| {}),
};

fn check(job: &Job) -> Result<()> {
    if job.capacity.amount == 0 {
        return Err(Error::usage("a node works on pages in its buffer; give -s at least 1"));
    } else if job.params.real(&MIN_DISK_TIME) > job.params.real(&MAX_DISK_TIME) {
        return Err(Error::usage("min-disk-time is over max-disk-time; set both"));
    }
    locality::check(job)?;
    closed_loop::check(job)
}

/// `watch` is told of everything that a checker needs to know.
fn simulate<'a>(job: &'a Job, bar: &Bar, watch: &'a dyn Fn(Event)) -> Result<Outcome> {
    let cluster = Rc::new(Cluster::new(job, bar, watch)?);
    let row = cluster.clone().run()?;
    let warnings = [scripts::warnings(job.trace), ties(job, &cluster.scripts, &row)].concat();
    Ok(Outcome::new(row, warnings))
}

/// Names the rules of the policy that the trace has left with nothing to do.
fn ties(job: &Job, scripts: &Scripts, row: &Row) -> Vec<Warning> {
    if row.get(field::EVICTIONS).as_u64() == Some(0) {
        return vec![Warning::no_evictions(job.capacity)];
    }
    let (Replacement { protected, one_copy }, mut warnings) = (Replacement::of(job), Vec::new());
    if protected == Protected::Dirty && job.trace.count(Op::Write) == 0 {
        let text = "The trace has no writes, so no page is dirty, and dpl ties with lru and 1-dpl with 1-lru; generate affinity makes one that has, at --update-prob.";
        warnings.push(Warning::new("no-dirty-pages", text));
    }
    let nodes = job.params.count(&NODES) as usize;
    if (one_copy || protected == Protected::Local) && !scripts.share_a_page(nodes, |_| true) {
        let cure =
            if nodes == 1 { "raise nodes".to_owned() } else { scripts.cure_for_no_sharing() };
        let text = format!(
            "No page is shared between nodes, so lpl and the 1-COPY rule have nothing to act on; {cure}."
        );
        warnings.push(Warning::new("no-sharing", text));
    } else if one_copy && row.get("remote_hit_ratio").as_f64() == Some(0.0) {
        let text = "No node got a page from another, so the 1-COPY rule has nothing to act on; raise -s, and keep coherence=ro-aries.";
        warnings.push(Warning::new("no-transfers", text));
    }
    warnings
}
