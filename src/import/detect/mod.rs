//! Chooses a format from the content, and refuses to guess between two.

mod envelope;
mod leaders;
mod resemblance;

use envelope::open_envelope;
use leaders::leaders;
use resemblance::{foreign_kind, resemblance};

use super::format::{Format, web};
use super::open::fit::Fit;
use super::open::source::Source;
use super::options::ImportOptions;
use crate::base::error::{Error, Result};
use crate::base::text::quoted;

/// Chooses the format of `source`. It also finds the envelope of a log collector, and takes that off the sample.
pub(super) fn choose(source: &mut Source, options: &ImportOptions) -> Result<&'static Format> {
    if source.is_blank() {
        return Err(
            Error::input("the file is empty; check the step that wrote it").at(&source.name)
        );
    }
    let named =
        options.format.or(options.parse.log_format.as_ref().map(|_| &web::declared::USERS_OWN));
    open_envelope(source, named, options);
    named.map_or_else(
        || detect(source, options).map_err(|fault| Error::input(fault).at(&source.name)),
        Ok,
    )
}

fn detect(source: &Source, options: &ImportOptions) -> Result<&'static Format, String> {
    if let Some(kind) = foreign_kind(source) {
        return Err(format!("this is {kind}"));
    }
    let (best, leaders) = leaders(source, None, options);
    let names = leaders.iter().map(|format| format.entry.name).collect::<Vec<_>>();
    // Nearly any text could be a list of keys or a table, so those must not look like something else.
    if let Some((line, likeness)) =
        resemblance(source).filter(|_| best <= Fit::Weak && options.parse.columns.is_empty())
    {
        return Err(format!(
            "the format is not recognised. Its lines, such as {}, look like {likeness}",
            quoted(line)
        ));
    }
    match leaders[..] {
        _ if best == Fit::No => {
            let start = source.head[..source.head.len().min(16)].escape_ascii();
            Err(format!(
                "the format is not recognised. It is binary, and starts with \"{start}\"; pass --input-format with one of {}",
                names.join(", ")
            ))
        }
        [format] => Ok(format),
        _ => Err(format!(
            "{} could be {}; choose with --input-format",
            quoted(source.witnesses().next().unwrap_or(b"this")),
            names.join(" or ")
        )),
    }
}
