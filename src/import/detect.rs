//! Chooses a format from the content, and refuses to guess between two.

use super::ImportOptions;
use super::format::{FORMATS, Fit, Format};
use super::source::Source;
use crate::error::{Error, Result};

pub(super) fn choose(source: &Source, options: &ImportOptions) -> Result<&'static Format> {
    let fail = |message: String| Err(Error::input(message).at(&source.name));
    if source.head.trim_ascii().is_empty() {
        return fail("the file is empty; check the step that wrote it".to_owned());
    } else if let Some(format) = options.format {
        return Ok(format);
    } else if let Some(archive) = archive_kind(&source.head) {
        return fail(format!("this is {archive}"));
    }
    let fit = |format: &Format| match (format.detect)(source, options) {
        // Naming columns says that the file is a table, unless it carries a signature.
        Fit::Weak | Fit::Likely if !options.columns.is_empty() && !format.has_columns => Fit::No,
        fit => fit,
    };
    let fits: Vec<_> = FORMATS.iter().map(|&format| (fit(format), format)).collect();
    let best = fits.iter().map(|(fit, _)| *fit).max().unwrap_or(Fit::No);
    let leaders: Vec<_> = fits.iter().filter(|(fit, _)| *fit == best).map(|(_, f)| *f).collect();
    let names = leaders.iter().map(|format| format.entry.name).collect::<Vec<_>>();
    match leaders[..] {
        _ if best == Fit::No => fail(format!(
            "the format is not recognised; pass --input-format with one of {}",
            names.join(", ")
        )),
        [format] => Ok(format),
        _ => fail(format!("this could be {}; choose with --input-format", names.join(" or "))),
    }
}

/// Containers whose bytes could pass for text or records, with what to do about each.
fn archive_kind(head: &[u8]) -> Option<&'static str> {
    if head.starts_with(b"PK\x03\x04") {
        Some("a zip archive or a spreadsheet; unpack it, or save the sheet as CSV")
    } else if head.get(257..262) == Some(b"ustar") && head[..257].contains(&0) {
        Some("a tar archive; unpack it and name the trace inside")
    } else {
        None
    }
}
