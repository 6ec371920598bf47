//! Asks the formats how well a source fits them.

use crate::import::format::{FORMATS, Format};
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::options::ImportOptions;

/// The best fit, and the formats that have it.
pub(super) fn leaders(
    source: &Source,
    named: Option<&'static Format>,
    options: &ImportOptions,
) -> (Fit, Vec<&'static Format>) {
    let fit = |format: &Format| match format.detect(source, &options.parse) {
        // Naming columns says that the file is a table, unless it carries a signature.
        fit if fit < Fit::Sure && !options.parse.columns.is_empty() && !format.has_columns => {
            Fit::No
        }
        fit => fit,
    };
    let fits: Vec<_> = named
        .as_ref()
        .map_or(FORMATS, std::slice::from_ref)
        .iter()
        .map(|&format| (fit(format), format))
        .collect();
    let best = fits.iter().map(|(fit, _)| *fit).max().unwrap_or(Fit::No);
    (best, fits.into_iter().filter(|(fit, _)| *fit == best).map(|(_, format)| format).collect())
}
