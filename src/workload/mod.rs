//! Synthetic traces. A workload is one file here and one line in [`WORKLOADS`].

mod affinity;
mod attributes;
mod declaration;
mod emitter;
mod hotcold;
mod mix;
mod mobile;
mod pattern;
mod phases;
mod regions;
mod sequential;
mod size_distribution;
mod transactions;
mod uniform;
mod zipf;

use attributes::{CLIENTS, RATE, SIZES, WRITE_SHARE};
use declaration::Generator;
pub(crate) use declaration::Workload;
use phases::emit_phases;

use crate::base::error::Result;
use crate::base::param::{Kind, Param};
use crate::base::registry::{self, RegistryEntry};
use crate::trace::Trace;

pub(crate) static WORKLOADS: &[&Workload] = &[
    &zipf::WORKLOAD,
    &uniform::WORKLOAD,
    &hotcold::WORKLOAD,
    &sequential::SCAN,
    &sequential::LOOP,
    &MIX,
    &regions::WORKLOAD,
    &affinity::WORKLOAD,
    &mobile::WORKLOAD,
    &transactions::WORKLOAD,
];

pub(crate) fn find(name: &str) -> Result<&'static Workload> {
    registry::find("workload", name, WORKLOADS, |workload| workload.entry.name)
}

impl Trace {
    /// Generates a workload. `settings` are the flags of `missratio generate`, without `--`.
    ///
    /// The same settings and seed give the same trace on every platform.
    ///
    /// ```
    /// # use missratio::*;
    /// let trace = Trace::generate("uniform", &[("objects", "10"), ("requests", "1k")], 1)?;
    /// assert_eq!(trace.objects(), 10);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn generate(workload: &str, settings: &[(&str, &str)], seed: u64) -> Result<Self> {
        let workload = find(workload)?;
        workload.trace(&workload.entry.configure(settings)?, seed)
    }
}

const PHASES: Param = Param::new(
    "phases",
    "zipf,zipf+scan:requests=200k:first-key=100k,zipf:shift=50k",
    Kind::Text("WORKLOAD:FLAG=VALUE joined by , (then) and + (meanwhile)", |text| {
        mix::parse(text, WORKLOADS).map(drop)
    }),
    "the phases; within one, the parts are interleaved at random",
);
/// The mix is declared beside the registry because it is made of the other workloads.
static MIX: Workload = Workload {
    entry: RegistryEntry {
        name: "mix",
        about: "other workloads chained into phases, or interleaved",
        params: &[&PHASES, &SIZES, &WRITE_SHARE, &CLIENTS, &RATE],
    },
    generator: Generator::Records(|params, seed, out| {
        emit_phases(mix::parse(&params.text(&PHASES), WORKLOADS)?, params, seed, out)
    }),
};
