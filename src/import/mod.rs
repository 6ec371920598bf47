//! Reading traces of any format, compressed or not, from files, folders, archives or standard input.

mod assemble;
mod detect;
mod format;
mod http;
mod importer;
mod open;
mod options;
mod parse_options;
mod paths;
mod pipeline;
mod reading;
mod sink;
mod table;
#[cfg(test)]
mod tests;
mod text;

pub(crate) use assemble::Evidence;
pub(crate) use format::FORMATS;
pub(crate) use format::snapshot::{Survey, Visit, metadump_item};
pub(crate) use open::encoding::decoded_text;
pub(crate) use open::input::files_of;
pub use options::ImportOptions;
pub(crate) use paths::{
    Order, check_paths, convert, import_stream, is_snapshot, is_trace, name_of, stream_snapshots,
};
#[cfg(feature = "python")]
pub(crate) use text::values::operation;
