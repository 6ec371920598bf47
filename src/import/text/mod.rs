//! From lines to fields and values: what every text format shares.

pub(super) mod cell;
pub(super) mod fields;
pub(super) mod json;
pub(super) mod scan;
pub(super) mod time;
pub(super) mod values;
