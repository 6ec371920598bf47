//! The LLM traces of Mooncake and of Bailian. A line is a prompt, and each of its ids is a block that stands for
//! the whole prefix up to it. A prompt's blocks make one transaction.

use serde::Deserialize;

use crate::base::error::Result;
use crate::base::units::{MILLISECOND, SECOND};
use crate::import::format::declaration::Format;
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::parse_options::ParseOptions;
use crate::import::reading::Reading;
use crate::import::sink::{Fault, MEND, Sink};
use crate::trace::Record;

pub(in crate::import) const FORMAT: Format = Format::new(
    "mooncake",
    "Mooncake's prompt blocks for LLM servers",
    |source, options| fit(source, options, false),
    |source, sink| read(source, sink, MILLISECOND, 512),
)
.with_time_unit();
pub(in crate::import) const BAILIAN: Format = Format::new(
    "bailian",
    "Bailian's prompt blocks for LLM servers",
    |source, options| fit(source, options, true),
    |source, sink| read(source, sink, SECOND, 16),
)
.with_time_unit();

#[derive(Deserialize)]
struct Prompt {
    timestamp: Option<f64>,
    hash_ids: Vec<u64>,
    input_length: Option<serde_json::Value>,
    chat_id: Option<serde::de::IgnoredAny>,
}

impl Prompt {
    /// The tokens of each block. All but the last are full, or else the prompt is taken to be cut evenly.
    fn tokens(&self, usual_block: u64) -> impl Iterator<Item = u16> {
        let blocks = self.hash_ids.len() as u64;
        let length = self.input_length.as_ref().and_then(serde_json::Value::as_u64).unwrap_or(0);
        let is_usual = length.div_ceil(usual_block) == blocks;
        let block = if is_usual { usual_block } else { length.div_ceil(blocks.max(1)) };
        (0..blocks).map(move |at| {
            length
                .saturating_sub(at.saturating_mul(block))
                .min(block)
                .try_into()
                .unwrap_or(u16::MAX)
        })
    }
}

/// With `--columns` the file is a table like any other.
fn fit(source: &Source, options: &ParseOptions, has_chats: bool) -> Fit {
    let is_prompt = |line: &[u8]| {
        serde_json::from_slice::<Prompt>(line)
            .is_ok_and(|prompt| prompt.chat_id.is_some() == has_chats)
    };
    Fit::Sure.when(options.columns.is_empty() && source.fit_of_lines(is_prompt) != Fit::No)
}

fn in_words(error: &serde_json::Error) -> String {
    let text = error.to_string();
    format!("{} at column {}", text.split(" at line ").next().unwrap_or_default(), error.column())
}

fn read(source: Source, sink: &mut Sink, usual_unit_ns: u64, usual_block: u64) -> Result<Reading> {
    (sink.facts.structure.prefixes, sink.facts.numbers_by_position) = (true, true);
    let unit_ns = sink.announce_time_unit(usual_unit_ns);
    Ok(Reading::single_lines(source, move |sink, line| {
        let prompt: Prompt =
            serde_json::from_slice(line).map_err(|error| Fault::line(in_words(&error), MEND))?;
        let time_ns = prompt.timestamp.map(|time| {
            (time as u64)
                .saturating_mul(unit_ns)
                .saturating_add((time.fract() * unit_ns as f64) as u64)
        });
        let transaction = Some(sink.parcel.len() as u64);
        if prompt.hash_ids.is_empty() {
            sink.skip("no blocks");
        }
        for (&id, tokens) in prompt.hash_ids.iter().zip(prompt.tokens(usual_block)) {
            sink.push(Record { time_ns, transaction, tokens, ..Record::new(id) })?;
        }
        Ok(())
    }))
}
