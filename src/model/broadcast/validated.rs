//! A broadcast whose pages are updated, with clients that sleep and validate. No paper has this model.

use super::air::Air;
use super::client::{Build, Client};
use super::listener::{Counts, Listener, Station};
use super::params::{THINK, UPLINK};
use super::program::Program;
use super::shelf::Shelf;
use crate::base::error::Result;
use crate::base::progress::Bar;
use crate::base::text::grouped;
use crate::job::{Job, Outcome, Warning};
use crate::model::timed::own_requests::OwnRequests;
use crate::model::timed::report_params::FieldBytes;
use crate::model::validation::scheme;
use crate::model::validation::timeline::{Timeline, queries};
use crate::model::validation::validator::Validator;
use crate::trace::Op;

/// With no `own_policy` the job's is a general one.
pub(super) fn run(
    job: &Job,
    program: &Program,
    own_policy: Option<Build>,
    scheme: scheme::Build,
    bar: &Bar,
) -> Result<Outcome> {
    let timeline = Timeline::new(job)?;
    let station = Station {
        air: Air::new(job, &timeline.updates)?,
        timeline,
        fields: FieldBytes::new(&job.params),
        uplink: job.params.count(&UPLINK),
        think: job.params.count(&THINK),
        slots: job.capacity.amount,
    };
    let mut counts = Counts::default();
    bar.inc(job.trace.len() as u64 - job.trace.count(Op::Read));
    for script in &station.timeline.scripts {
        let own = OwnRequests::new(queries(script).map(|(_, object)| object));
        let program = program.for_client(&own);
        let policy: Box<dyn Client> = match own_policy {
            _ if job.capacity.amount == 0 || own.ids.is_empty() => Box::new(()),
            Some(build) => build(job, &program),
            None => Box::new(own.stepper(job, &job.policy)),
        };
        let validator = Validator::new(&station.timeline.updates, scheme(job), script);
        Listener::new(&station, &program, Shelf::new(policy, &own), validator).run(
            script,
            &mut counts,
            bar,
        )?;
    }
    let Station { timeline, air, .. } = &station;
    let report_bytes =
        air.report_bytes(timeline.start / timeline.updates.period, air.begun_by(counts.last_tick));
    let row = counts
        .measures
        .row(job, counts.validation_bytes)
        .with("validations", counts.validations)
        .with("validation_bytes", counts.validation_bytes)
        .with("report_bytes", report_bytes)
        .with("stale_reads", counts.stale_reads);
    Ok(Outcome::new(row, warnings(job, timeline, &counts)))
}

fn warnings(job: &Job, timeline: &Timeline, counts: &Counts) -> Vec<Warning> {
    let mut warnings = timeline.warnings(job, counts.validations);
    if !counts.has_evicted && job.capacity.amount < job.trace.objects() {
        warnings.push(Warning::no_evictions(job.capacity));
    }
    if counts.backlog as f64 > 0.75 * counts.measures.responses.total() {
        let text = "Requests come faster than their pages, so response times are mostly backlog; raise bandwidth, or lower page-size.";
        warnings.push(Warning::new(Warning::OVERLOADED, text));
    }
    if let clients @ 2.. = timeline.scripts.len() as u64 {
        let text = format!(
            "With validation each of the {} clients has a cache of its own. Without it they count as one.",
            grouped(clients)
        );
        warnings.push(Warning::new("own-caches", text));
    }
    warnings
}
