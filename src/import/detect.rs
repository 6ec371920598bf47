//! Chooses a format from the content, and refuses to guess between two.

use super::fit::Fit;
use super::format::{FORMATS, Format, web};
use super::open::envelope::{Envelope, Layer};
use super::open::source::Source;
use super::options::ImportOptions;
use super::resemblance::{foreign_kind, resemblance};
use crate::base::error::{Error, Result};
use crate::base::text::quoted;

const MOST_LAYERS: usize = 4;

/// It also finds the envelope of a log collector, and takes that off the source's sample.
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

/// The best fit, and the formats that have it.
fn leaders(
    source: &Source,
    named: Option<&'static Format>,
    options: &ImportOptions,
) -> (Fit, Vec<&'static Format>) {
    let fit = |format: &Format| match (format.detect)(source, &options.parse) {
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

/// The layers that at least half of the first lines have around them.
fn layers_of(source: &Source) -> Vec<Layer> {
    let mut envelope = Envelope::default();
    while envelope.layers.len() < MOST_LAYERS {
        let depth = envelope.layers.len();
        let is_there = |&layer: &Layer| {
            let mut trial = envelope.clone();
            trial.layers.push(layer);
            let inside = source.witnesses().filter(|line| trial.open(line).1 > depth).count();
            inside > 0 && 2 * inside >= source.sample_rows()
        };
        let Some(layer) = Layer::ALL.into_iter().find(is_there) else { break };
        envelope.layers.push(layer);
    }
    envelope.layers
}

/// Whether the first line stands apart as a table's header does, if what looks like `layer` is its first column.
fn has_header(source: &Source, layer: Layer) -> bool {
    let mut words = source.sample.iter().map(|(_, line)| line.split(|&byte| byte == b' ').next());
    let first = words.next().flatten().unwrap_or_default();
    match layer {
        Layer::Compose => words.len() > 0 && words.all(|word| word != Some(first)),
        Layer::Stamp => !first.first().is_some_and(u8::is_ascii_digit),
        _ => false,
    }
}

/// A layer that a table could mimic comes off only if a known format is inside, as does any if flags say what to expect.
fn open_envelope(source: &mut Source, named: Option<&'static Format>, options: &ImportOptions) {
    let (mut layers, outer) = (layers_of(source), source.sample.clone());
    let Some(&outermost) = layers.first() else { return };
    let (fit_outside, formats) = leaders(source, named, options);
    let is_headed = fit_outside >= Fit::Likely
        && formats.iter().all(|format| format.has_columns)
        && has_header(source, outermost);
    while let Some(&innermost) = layers.last() {
        source.open_envelope(layers.clone());
        let is_sure =
            !innermost.is_doubtful() && named.is_none() && options.parse.columns.is_empty();
        let fit = || leaders(source, named, options).0;
        let needed = if outermost.is_doubtful() {
            fit_outside.clamp(Fit::Likely, Fit::Named)
        } else {
            Fit::Likely
        };
        if !source.sample.is_empty() && (is_sure || (fit() >= needed && !is_headed)) {
            return;
        }
        (source.sample, source.envelope) = (outer.clone(), None);
        layers.pop();
    }
}
