//! Patterns one after another and side by side: a popularity shift, a scan through a Zipf load.

use super::attributes::{CLIENTS, RATE, SIZES, WRITE_SHARE};
use super::declaration::{Generator, Workload};
use super::pattern::Part;
use crate::base::error::{Error, Result};
use crate::base::param::Param;
use crate::base::registry::{self, parse_spec};

/// The parts of each phase, chosen from `workloads`.
pub(super) fn parse(phases: &str, workloads: &[&Workload]) -> Result<Vec<Vec<Part>>> {
    phases
        .split(',')
        .map(|phase| phase.split('+').map(|spec| parse_part(spec, workloads)).collect())
        .collect()
}

fn parse_part(spec: &str, workloads: &[&Workload]) -> Result<Part> {
    let (name, settings) = parse_spec(spec)?;
    let workload = registry::find("workload", name, workloads, |workload| workload.entry.name)?;
    let Generator::Pattern(build) = workload.generator else {
        return Err(Error::usage(format!("{name} cannot be part of a mix; generate it alone")));
    };
    let params = workload.entry.configure(&settings)?;
    match [&SIZES, &WRITE_SHARE, &CLIENTS, &RATE].into_iter().find(|param| params.is_set(param)) {
        Some(Param { name, .. }) => {
            Err(Error::usage(format!("{name} applies to the whole mix; pass --{name}")))
        }
        None => Part::new(build, &params),
    }
}
