//! The part of the user's choices that the opening and the parsing of an input act on.

use super::http::options::HttpOptions;
use super::table::choices::ColumnChoices;
use crate::base::param::Params;
use crate::base::progress::Progress;
use crate::trace::Scratch;

pub(super) const USUAL_BLOCK_BYTES: u64 = 4096;

#[derive(Debug, Clone, Default)]
pub(super) struct ParseOptions {
    /// The settings that follow the name in `--input-format`.
    pub format_params: Params,
    pub columns: ColumnChoices,
    pub log_format: Option<String>,
    pub http: HttpOptions,
    pub time_unit_ns: Option<u64>,
    pub day_first: Option<bool>,
    /// This is `None` if the flag was not given, and `Some(None)` if it says to keep requests whole.
    pub block_size: Option<Option<u64>>,
    pub ignore_size: bool,
    pub skip_bad_lines: bool,
    /// The database of Redis that has most keys in the snapshot, which packets may not show a connection to choose.
    pub usual_database: Option<u64>,
    pub progress: Progress,
    /// The value 0 stands for one thread on each core.
    pub threads: usize,
    pub scratch: Scratch,
    /// Tests set this in place of the usual length of a chunk.
    pub chunk_bytes: Option<usize>,
}

impl ParseOptions {
    /// What a request to a device is split into, if anything.
    pub(super) fn block_bytes(&self) -> Option<u64> {
        self.block_size.unwrap_or(Some(USUAL_BLOCK_BYTES))
    }
}
