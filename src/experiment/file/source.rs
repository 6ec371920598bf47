//! Where one of an experiment's traces comes from.

use std::fs::File;
use std::hash::Hasher;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use twox_hash::XxHash3_64;

use crate::base::error::{Error, Result};
use crate::base::param::Params;
use crate::base::row::spelled;
use crate::base::watched::Stamp;
use crate::experiment::runner::Runner;
use crate::experiment::store::manifest::digest;
use crate::import::{ImportOptions, files_of};
use crate::trace::Trace;
use crate::workload::Workload;

#[derive(Clone)]
pub(in crate::experiment) enum Source {
    /// A file or a folder. `flags` has the same import options as `options`, as text.
    File {
        name: String,
        path: PathBuf,
        options: Box<ImportOptions>,
        flags: String,
    },
    Generated {
        workload: &'static Workload,
        params: Params,
    },
}

impl Source {
    pub(in crate::experiment) fn name(&self) -> &str {
        match self {
            Self::File { name, .. } => name,
            Self::Generated { workload, .. } => workload.entry.name,
        }
    }

    /// Text that tells it from the experiment's other traces. A file is the same under every seed.
    pub(in crate::experiment) fn identity(&self, seed: u64) -> String {
        match self {
            Self::File { name, flags, .. } => format!("file {name:?} {flags}"),
            Self::Generated { params, .. } => {
                let mut settings: Vec<String> = params
                    .row()
                    .fields()
                    .map(|setting| spelled([setting].into_iter(), " "))
                    .collect();
                settings.sort();
                format!("workload {}{} {seed}", self.name(), settings.concat())
            }
        }
    }

    /// A digest that changes whenever its records would.
    pub(in crate::experiment) fn content(&self, seed: u64) -> Result<String> {
        match self {
            Self::File { name, path, flags, .. } => {
                let hashes: io::Result<String> = files_of(path)?
                    .iter()
                    .map(|file| Ok(format!("{} ", hash_file(file)?)))
                    .collect();
                Ok(digest(&(hashes.map_err(|error| Error::io(name, "read", &error))? + flags)))
            }
            Self::Generated { .. } => Ok(digest(&self.identity(seed))),
        }
    }

    /// The present length and time of change of each of its files.
    pub(in crate::experiment) fn stamps(&self) -> Vec<Stamp> {
        let Self::File { path, .. } = self else { return Vec::new() };
        files_of(path)
            .unwrap_or_default()
            .iter()
            .filter_map(|file| Some(Stamp::of(&file.metadata().ok()?)))
            .collect()
    }

    pub(in crate::experiment) fn open(&self, seed: u64, runner: &Runner) -> Result<Trace> {
        match self {
            Self::File { name, path, options, .. } => {
                Trace::open_with(path, &runner.limit_import(*options.clone()))
                    .map(|trace| trace.renamed(name))
            }
            Self::Generated { workload, params } => workload.trace(params, seed),
        }
    }
}

fn hash_file(path: &Path) -> io::Result<u64> {
    let (mut file, mut hasher) =
        (BufReader::with_capacity(1 << 18, File::open(path)?), XxHash3_64::new());
    while !file.fill_buf()?.is_empty() {
        hasher.write(file.buffer());
        file.consume(file.buffer().len());
    }
    Ok(hasher.finish())
}
