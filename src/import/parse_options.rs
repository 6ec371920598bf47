//! The part of the user's choices that the formats act on.

use super::table::columns::Choices;
use crate::base::param::Params;
use crate::base::progress::Progress;

#[derive(Debug, Clone, Default)]
pub(super) struct ParseOptions {
    /// The settings that follow the name in `--input-format`.
    pub format_params: Params,
    pub columns: Choices,
    pub time_unit_ns: Option<u64>,
    pub day_first: Option<bool>,
    pub ignore_size: bool,
    pub progress: Progress,
}
