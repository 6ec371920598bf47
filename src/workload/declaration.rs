//! A workload's row in the registry, and how a trace is made from one.

use super::emitter::Emitter;
use super::pattern;
use super::phases::emit_phases;
use crate::base::error::Result;
use crate::base::param::Params;
use crate::base::progress::Progress;
use crate::base::registry::RegistryEntry;
use crate::trace::{Builder, Origin, Scratch, Structure, Trace};

#[derive(Debug)]
pub(crate) struct Workload {
    pub entry: RegistryEntry,
    pub(super) generator: Generator,
}

#[derive(Debug)]
pub(super) enum Generator {
    /// It only chooses keys, so it can be part of a mix.
    Pattern(pattern::BuildPattern),
    /// Writes whole records, and returns the size of its key space.
    Records(fn(&Params, u64, &mut Emitter) -> Result<u64>),
}

impl Workload {
    pub(crate) fn trace(&self, params: &Params, seed: u64) -> Result<Trace> {
        self.generate(params, seed, Scratch::default(), Progress::Hidden)
    }

    pub(crate) fn generate(
        &self,
        params: &Params,
        seed: u64,
        scratch: Scratch,
        progress: Progress,
    ) -> Result<Trace> {
        let bar = progress.bar("generating", Some(1));
        let mut out = Emitter { builder: Builder::new(scratch), bar, emitted: 0, clusters: None };
        let key_space = match self.generator {
            Generator::Pattern(build) => pattern::Part::new(build, params)
                .and_then(|part| emit_phases(vec![vec![part]], params, seed, &mut out)),
            Generator::Records(generate) => generate(params, seed, &mut out),
        };
        let key_space = key_space.map_err(|error| error.at(self.entry.name))?;
        let values = self.entry.params.iter().map(|param| (param.name, params.text(param)));
        let flags = values.filter(|(_, value)| !value.is_empty());
        let flags: String = flags.map(|(name, value)| format!(" --{name} {value}")).collect();
        let source = format!("{}{flags} --seed {seed}", self.entry.name);
        let structure = Structure {
            key_space: Some(key_space),
            clusters: out.clusters,
            ..Structure::default()
        };
        let origin = Origin {
            source,
            format: "generated".to_owned(),
            skipped_lines: 0,
            sampling: None,
            structure,
        };
        out.builder.finish(self.entry.name, origin)
    }
}
