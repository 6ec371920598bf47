//! Finds what a log collector has put around each line, and tells that from the first column of a table.

use super::leaders::leaders;
use crate::import::format::Format;
use crate::import::open::envelope::{Envelope, Layer};
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::options::ImportOptions;

const MOST_LAYERS: usize = 4;

/// The layers that at least half of the first lines have around them.
fn layers_of(source: &Source) -> Vec<Layer> {
    let mut envelope = Envelope::default();
    while envelope.layers.len() < MOST_LAYERS {
        let depth = envelope.layers.len();
        let is_there = |&layer: &Layer| {
            let mut trial = envelope.clone();
            trial.layers.push(layer);
            let inside = source.witnesses().filter(|line| trial.open(line).1 > depth).count();
            inside > 0 && 2 * inside >= source.witness_count()
        };
        let Some(layer) = Layer::ALL.into_iter().find(is_there) else { break };
        envelope.layers.push(layer);
    }
    envelope.layers
}

/// Whether the first line stands apart as a table's header does, if what looks like `layer` is its first column.
fn has_header(source: &Source, layer: Layer) -> bool {
    let mut words = source.lines().map(|line| line.split(|&byte| byte == b' ').next());
    let first = words.next().flatten().unwrap_or_default();
    match layer {
        Layer::Compose => source.sample.len() > 1 && words.all(|word| word != Some(first)),
        Layer::Stamp => !first.first().is_some_and(u8::is_ascii_digit),
        _ => false,
    }
}

/// Takes a collector's layers off `source`. A layer that a table could mimic comes off only if a known format is
/// inside. The same holds for every layer if flags say what to expect.
pub(super) fn open_envelope(
    source: &mut Source,
    named: Option<&'static Format>,
    options: &ImportOptions,
) {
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
