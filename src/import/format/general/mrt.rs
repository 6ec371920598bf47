//! Our own format. It is normally mapped as it is, and copied only to be joined or changed.

use std::sync::Arc;

use crate::base::error::Result;
use crate::import::format::declaration::Format;
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::parse_options::ParseOptions;
use crate::import::reading::{Chunk, Cutter, Parser, Reading};
use crate::import::sink::Sink;
use crate::trace::{MAGIC, Trace};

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

pub(in crate::import) fn open(source: Source, options: &ParseOptions) -> Result<Trace> {
    let mut trace =
        Trace::from_storage(&source.name.clone(), &source.into_storage()?, options.progress)?;
    trace.format = FORMAT.entry.name.to_owned();
    Ok(trace)
}

/// A chunk is only a range of positions.
#[derive(Clone)]
struct Copier {
    trace: Arc<Trace>,
    next: usize,
}

impl Cutter for Copier {
    fn cut(&mut self, chunk: &mut Chunk) -> Result<bool> {
        (chunk.first, chunk.length) = (self.next as u64, (self.trace.len() - self.next).min(4096));
        self.next += chunk.length;
        Ok(chunk.length > 0)
    }
}

impl Parser for Copier {
    fn parse(&mut self, chunk: &Chunk, sink: &mut Sink) -> Result<()> {
        let (record_at, first) = (self.trace.record_at(), chunk.first as usize);
        (first..first + chunk.length)
            .try_for_each(|position| sink.push(record_at(position)))
            .map_err(|error| error.at(sink.name()))
    }

    fn copy(&self) -> Box<dyn Parser> {
        Box::new(self.clone())
    }
}

fn read(source: Source, sink: &mut Sink) -> Result<Reading> {
    let trace = Arc::new(open(source, sink.options())?);
    sink.facts.copied = Some(trace.clone());
    let copier = Copier { next: trace.traffic().start, trace };
    sink.facts.structure = copier.trace.structure();
    Ok(Reading { parser: copier.copy(), cutter: Box::new(copier), unit: "record" })
}
