//! The registry of input formats. A format is one file here and one line in [`FORMATS`].

mod access_log;
mod alibaba;
mod arc;
mod blkparse;
mod cache2k;
mod csv;
mod fio;
mod ibm;
mod jsonl;
mod keys;
mod lcs;
mod meta_cdn;
mod meta_kv;
mod mooncake;
pub(super) mod mrt;
mod msr;
mod oracle_general;
#[cfg(feature = "parquet")]
mod parquet;
mod redis;
mod spc;
mod squid;
mod systor;
mod tencent;
mod twitter;
mod vscsi;
mod webcachesim;
mod wikimedia;

use super::options::ImportOptions;
use super::sink::Sink;
use super::source::Source;
use crate::base::error::Result;
use crate::base::registry::RegistryEntry;

pub(crate) const FORMATS: &[&Format] = &[
    &mrt::FORMAT,
    &keys::FORMAT,
    &csv::FORMAT,
    &jsonl::FORMAT,
    &PARQUET,
    &arc::FORMAT,
    &oracle_general::FORMAT,
    &lcs::FORMAT,
    &vscsi::FORMAT,
    &twitter::FORMAT,
    &meta_kv::FORMAT,
    &meta_cdn::FORMAT,
    &msr::FORMAT,
    &spc::FORMAT,
    &alibaba::FORMAT,
    &tencent::FORMAT,
    &systor::FORMAT,
    &ibm::FORMAT,
    &wikimedia::FORMAT,
    &webcachesim::FORMAT,
    &cache2k::FORMAT,
    &access_log::FORMAT,
    &squid::FORMAT,
    &redis::FORMAT,
    &blkparse::FORMAT,
    &fio::FORMAT,
    &mooncake::FORMAT,
];

/// It is recognised even in a build that cannot read it.
const PARQUET: Format = Format {
    entry: RegistryEntry { name: "parquet", about: "Apache Parquet", params: &[] },
    has_columns: true,
    detect: |source, _| {
        Fit::Sure.when(
            source.head.starts_with(b"PAR1")
                && source
                    .head
                    .iter()
                    .skip(4)
                    .take(2)
                    .any(|&byte| byte < b' ' && !byte.is_ascii_whitespace()),
        )
    },
    #[cfg(feature = "parquet")]
    read: parquet::read,
    #[cfg(not(feature = "parquet"))]
    read: |source, _| {
        Err(crate::Error::input("this build cannot read Parquet; build with the default features")
            .at(source.name))
    },
};

#[derive(Debug)]
pub(crate) struct Format {
    pub entry: RegistryEntry,
    /// Whether `--columns` applies.
    pub(super) has_columns: bool,
    pub(super) detect: fn(&Source, &ImportOptions) -> Fit,
    pub(super) read: fn(Source, &mut Sink) -> Result<()>,
}

/// How well the start of a file fits a format. The best fit wins, and a tie is an error.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    No,
    /// A general format that could hold nearly anything.
    Weak,
    /// The records have this format's own layout.
    Likely,
    /// A header or a notation names this format's own fields.
    Named,
    /// The file carries this format's signature.
    Sure,
}

impl Fit {
    pub(super) fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::No }
    }
}

impl Format {
    const fn new(
        name: &'static str,
        about: &'static str,
        detect: fn(&Source, &ImportOptions) -> Fit,
        read: fn(Source, &mut Sink) -> Result<()>,
    ) -> Self {
        Self { entry: RegistryEntry { name, about, params: &[] }, has_columns: false, detect, read }
    }
}
