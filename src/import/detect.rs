//! Chooses a format from the content, and refuses to guess between two.

use super::fit::Fit;
use super::format::{FORMATS, Format};
use super::open::archive::is_archive;
use super::open::source::Source;
use super::options::ImportOptions;
use crate::base::error::{Error, Result};

pub(super) fn choose(source: &mut Source, options: &ImportOptions) -> Result<&'static Format> {
    let source = &*source;
    let fail = |message: String| Err(Error::input(message).at(&source.name));
    if source.is_blank() {
        return fail("the file is empty; check the step that wrote it".to_owned());
    } else if let Some(format) = options.format {
        return Ok(format);
    } else if let Some(archive) = archive_kind(source) {
        return fail(format!("this is {archive}"));
    }
    let fit = |format: &Format| match (format.detect)(source, &options.parse) {
        // Naming columns says that the file is a table, unless it carries a signature.
        fit if fit < Fit::Sure && !options.parse.columns.is_empty() && !format.has_columns => {
            Fit::No
        }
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
fn archive_kind(source: &Source) -> Option<&'static str> {
    let head = &source.head;
    let start =
        source.sample.first().map_or(Vec::new(), |line| line.1.trim_ascii().to_ascii_lowercase());
    if is_archive(source) {
        Some("an archive within several others; unpack it")
    } else if head.starts_with(b"FEA1") {
        Some("Feather 1; write it as Feather 2 or Parquet")
    } else if head.starts_with(b"\xd0\xcf\x11\xe0") {
        Some("an Excel file; save the sheet as CSV")
    } else if head.starts_with(b"\xff\xfe\0\0") || head.starts_with(b"\0\0\xfe\xff") {
        Some("UTF-32 text; save it as UTF-8")
    } else if [&b"<?xml"[..], b"<!doctype", b"<html"].iter().any(|tag| start.starts_with(tag)) {
        Some("a web page or XML, not a trace; check the download")
    } else {
        None
    }
}
