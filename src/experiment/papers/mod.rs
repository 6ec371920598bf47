//! The experiments of the five papers. Each is an ordinary experiment file.

use std::path::Path;

use super::file::ExperimentFile;
use crate::base::error::Result;
use crate::base::registry;

#[derive(Clone, Copy)]
pub(crate) struct Paper {
    pub name: &'static str,
    pub file: &'static str,
}

pub(crate) const PAPERS: [Paper; 5] = [
    Paper { name: "broadcast", file: include_str!("broadcast.toml") },
    Paper { name: "cluster", file: include_str!("cluster.toml") },
    Paper { name: "mobile", file: include_str!("mobile.toml") },
    Paper { name: "broadcast-txn", file: include_str!("broadcast-txn.toml") },
    Paper { name: "client-server", file: include_str!("client-server.toml") },
];

pub(crate) fn find(name: &str) -> Result<Paper> {
    registry::find("paper", name, &PAPERS, |paper| paper.name)
}

impl Paper {
    pub(crate) fn experiment(self, first_seed: Option<u64>) -> Result<ExperimentFile> {
        ExperimentFile::parse(self.name, self.file, Path::new(""), first_seed)
    }
}
