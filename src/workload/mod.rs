//! Synthetic traces. A workload is one file here and one line in [`WORKLOADS`].

mod affinity;
mod attributes;
mod hotcold;
mod mix;
mod mobile;
mod pattern;
mod regions;
mod sequential;
mod size_distribution;
mod transactions;
mod uniform;
mod zipf;

use std::path::PathBuf;

use indicatif::ProgressBar;

use crate::base::error::Result;
use crate::base::param::Params;
use crate::base::progress::Progress;
use crate::base::registry::{self, RegistryEntry};
use crate::trace::{Builder, Draft, Origin, Record, Structure, Trace};

pub(crate) const WORKLOADS: &[&Workload] = &[
    &zipf::WORKLOAD,
    &uniform::WORKLOAD,
    &hotcold::WORKLOAD,
    &sequential::SCAN,
    &sequential::LOOP,
    &mix::WORKLOAD,
    &regions::WORKLOAD,
    &affinity::WORKLOAD,
    &mobile::WORKLOAD,
    &transactions::WORKLOAD,
];

#[derive(Debug)]
pub(crate) struct Workload {
    pub entry: RegistryEntry,
    source: Source,
}

#[derive(Debug)]
enum Source {
    /// Only chooses keys, so it can be part of a mix.
    Pattern(pattern::Build),
    /// Writes whole records, and returns the size of its key space.
    Records(fn(&Params, u64, &mut Emitter) -> Result<u64>),
}

/// Where a workload puts its records.
struct Emitter {
    builder: Builder,
    bar: ProgressBar,
    emitted: u64,
    /// For [`Structure::clusters`].
    clusters: Option<u64>,
}

impl Emitter {
    /// Says about how many records will follow.
    fn expect(&self, records: u64) {
        self.bar.set_length(records);
    }

    #[inline]
    fn emit(&mut self, record: &Record) -> Result<()> {
        self.emitted += 1;
        if self.emitted.is_multiple_of(1 << 16) {
            self.bar.set_position(self.emitted);
        }
        self.builder.push(record)
    }
}

pub(crate) fn find(name: &str) -> Result<&'static Workload> {
    registry::find("workload", name, WORKLOADS, |workload| workload.entry.name)
}

impl Workload {
    pub(crate) fn trace(&self, params: &Params, seed: u64) -> Result<Trace> {
        self.draft(params, seed, std::env::temp_dir(), Progress::Hidden)?
            .into_trace(self.entry.name)
    }

    pub(crate) fn draft(
        &self,
        params: &Params,
        seed: u64,
        scratch: PathBuf,
        progress: Progress,
    ) -> Result<Draft> {
        let bar = progress.bar("generating", Some(1));
        let mut out = Emitter { builder: Builder::new(scratch), bar, emitted: 0, clusters: None };
        let key_space = match self.source {
            Source::Pattern(build) => pattern::Part::new(build, params)
                .and_then(|part| mix::emit_phases(vec![vec![part]], params, seed, &mut out)),
            Source::Records(generate) => generate(params, seed, &mut out),
        };
        let key_space = key_space.map_err(|error| error.at(self.entry.name))?;
        let values = self.entry.params.iter().map(|param| (param.name, params.text(param)));
        let flags = values.filter(|(_, value)| !value.is_empty());
        let flags: String = flags.map(|(name, value)| format!(" --{name} {value}")).collect();
        let source = format!("{}{flags} --seed {seed}", self.entry.name);
        let structure =
            Structure { key_space: Some(key_space), clusters: out.clusters, prefixes: false };
        let origin = Origin { source, format: "generated".to_owned(), skipped_lines: 0, structure };
        out.builder.finish(origin)
    }
}

impl Trace {
    /// Generates a workload. `settings` are the flags of `missratio generate`, without `--`.
    ///
    /// The same settings and seed give the same trace on every platform.
    pub fn generate(workload: &str, settings: &[(&str, &str)], seed: u64) -> Result<Self> {
        let workload = find(workload)?;
        workload.trace(&workload.entry.configure(settings)?, seed)
    }
}
