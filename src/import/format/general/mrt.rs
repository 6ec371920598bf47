//! Our own format. It is normally mapped as it is, and copied only to be joined or changed.

use crate::base::error::Result;
use crate::import::fit::Fit;
use crate::import::format::declaration::Format;
use crate::import::open::source::Source;
use crate::import::parse_options::ParseOptions;
use crate::import::sink::Sink;
use crate::trace::MAGIC;

pub(in crate::import) const FORMAT: Format =
    Format::new("mrt", "missratio's own binary trace, replayed in place", detect, read);

/// A damaged signature still counts, so that the damage is what gets reported.
fn detect(source: &Source, _: &ParseOptions) -> Fit {
    let agreeing = source.head.iter().zip(MAGIC).filter(|(a, b)| *a == b).count();
    Fit::Sure.when(
        agreeing >= MAGIC.len() - 1
            || agreeing == source.head.len()
            || source.name.ends_with(".mrt"),
    )
}

fn read(source: Source, sink: &mut dyn Sink) -> Result<()> {
    let trace = source.into_trace(sink.options().progress)?;
    sink.declare(trace.structure());
    sink.options()
        .progress
        .over("copying", trace.len(), trace.records())
        .try_for_each(|record| sink.push(record))
}
