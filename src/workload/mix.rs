//! Patterns one after another and side by side: a popularity shift, a scan through a Zipf load.

use super::attributes::{Attributes, CLIENTS, RATE, SIZES, WRITE_SHARE};
use super::pattern::Part;
use super::{Emitter, Source, Workload};
use crate::base::error::{Error, Result};
use crate::base::param::{Kind, Param, Params};
use crate::base::random::Random;
use crate::base::registry::{RegistryEntry, parse_spec};

const PHASES: Param = Param::new(
    "phases",
    "zipf,zipf+scan:requests=200k:first-key=100k,zipf:shift=50k",
    Kind::Text("WORKLOAD:FLAG=VALUE joined by , (then) and + (meanwhile)", |text| {
        parse(text).map(drop)
    }),
    "the phases; within one, the parts are interleaved at random",
);

pub(super) const WORKLOAD: Workload = Workload {
    entry: RegistryEntry {
        name: "mix",
        about: "other workloads chained into phases, or interleaved",
        params: &[&PHASES, &SIZES, &WRITE_SHARE, &CLIENTS, &RATE],
    },
    source: Source::Records(|params, seed, out| {
        emit_phases(parse(&params.text(&PHASES))?, params, seed, out)
    }),
};

fn parse(phases: &str) -> Result<Vec<Vec<Part>>> {
    phases.split(',').map(|phase| phase.split('+').map(parse_part).collect()).collect()
}

fn parse_part(spec: &str) -> Result<Part> {
    let (name, settings) = parse_spec(spec)?;
    let workload = super::find(name)?;
    let Source::Pattern(build) = workload.source else {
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

/// Returns the size of the key space.
pub(super) fn emit_phases(
    phases: Vec<Vec<Part>>,
    params: &Params,
    seed: u64,
    out: &mut Emitter,
) -> Result<u64> {
    let key_space = phases.iter().flatten().map(Part::key_space).max().unwrap_or(0);
    out.expect(phases.iter().flatten().map(|part| part.remaining).sum());
    let mut attributes = Attributes::new(params, seed)?;
    let (mut keys, mut turns) = (Random::new(seed, "keys"), Random::new(seed, "turns"));
    for mut parts in phases {
        // Drawing among all the requests that are left makes every interleaving equally likely.
        for left in (1..=parts.iter().map(|part| part.remaining).sum()).rev() {
            let (mut turn, mut chosen) = (turns.below(left), 0);
            while turn >= parts[chosen].remaining {
                turn -= parts[chosen].remaining;
                chosen += 1;
            }
            out.emit(&attributes.record(parts[chosen].next_key(&mut keys))?)?;
        }
    }
    Ok(key_space)
}
