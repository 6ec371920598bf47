//! Mooncake's LLM traces. A line is a prompt, and each of its ids is a block that stands for the
//! whole prefix up to it. A prompt's blocks make one transaction.

use serde::Deserialize;

use crate::base::error::Result;
use crate::base::units::MILLISECOND;
use crate::import::fault::{Fault, MEND};
use crate::import::fit::Fit;
use crate::import::format::declaration::Format;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::Sink;
use crate::trace::Record;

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

fn in_words(error: &serde_json::Error) -> String {
    let text = error.to_string();
    format!("{} at column {}", text.split(" at line ").next().unwrap_or_default(), error.column())
}

fn read(source: Source, sink: &mut Sink) -> Result<Reading> {
    (sink.facts.structure.prefixes, sink.facts.numbers_by_position) = (true, true);
    Ok(Reading::statements(source, move |sink, line| {
        let prompt: Prompt =
            serde_json::from_slice(line).map_err(|error| Fault::line(in_words(&error), MEND))?;
        let time_ns = prompt.timestamp.map(|ms| {
            (ms as u64).saturating_mul(MILLISECOND).saturating_add((ms.fract() * 1e6) as u64)
        });
        let transaction = Some(sink.parcel.len() as u64);
        if prompt.hash_ids.is_empty() {
            sink.skip("no blocks");
        }
        Ok(prompt
            .hash_ids
            .iter()
            .try_for_each(|&id| sink.push(Record { time_ns, transaction, ..Record::new(id) }))?)
    }))
}
