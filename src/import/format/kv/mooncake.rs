//! Mooncake's LLM traces. A line is a prompt, and each of its ids is a block that stands for the
//! whole prefix up to it. A prompt's blocks make one transaction.

use serde::Deserialize;

use crate::base::error::Result;
use crate::base::units::MILLISECOND;
use crate::import::fault::{Fault, MEND};
use crate::import::fit::Fit;
use crate::import::format::declaration::Format;
use crate::import::format::general::jsonl::in_words;
use crate::import::open::source::Source;
use crate::import::sink::Sink;
use crate::trace::{Record, Structure};

pub(in crate::import) const FORMAT: Format = Format::new(
    "mooncake",
    "Mooncake's prompt blocks for LLM servers",
    |source, _| {
        Fit::Sure.when(
            source.fit_of_lines(|line| serde_json::from_slice::<Prompt>(line).is_ok()) != Fit::No,
        )
    },
    read,
);

#[derive(Deserialize)]
struct Prompt {
    timestamp: Option<f64>,
    hash_ids: Vec<u64>,
}

fn read(source: Source, sink: &mut dyn Sink) -> Result<()> {
    sink.declare(Structure { prefixes: true, ..Structure::default() });
    sink.each_statement(source.into_lines(), |sink, line| {
        let prompt: Prompt =
            serde_json::from_slice(line).map_err(|error| Fault::line(in_words(&error), MEND))?;
        let time_ns = prompt.timestamp.map(|ms| {
            (ms as u64).saturating_mul(MILLISECOND).saturating_add((ms.fract() * 1e6) as u64)
        });
        let transaction = Some(sink.records());
        if prompt.hash_ids.is_empty() {
            sink.skip("no blocks");
        }
        Ok(prompt
            .hash_ids
            .iter()
            .try_for_each(|&id| sink.push(Record { time_ns, transaction, ..Record::new(id) }))?)
    })
}
