//! What each command shows: results as sections, tables, charts and findings.

pub(crate) mod advice;
mod claims;
mod comparison;
pub(crate) mod curve;
mod fields;
mod findings;
mod groups;
pub(crate) mod keys;
pub(crate) mod list;
mod over_time;
mod overview;
pub(crate) mod papers;
pub(crate) mod replay;
pub(crate) mod results;
pub(crate) mod stats;
mod summary;
mod tables;
