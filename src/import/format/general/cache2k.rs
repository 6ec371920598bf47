//! cache2k's traces: a bare array of big-endian 32-bit keys. Any other array of 32-bit keys gives
//! the same hits, since byte order does not change which keys are equal.

use crate::import::fit::Fit;
use crate::import::format::declaration::Format;
use crate::import::open::source::Source;
use crate::import::parse_options::ParseOptions;
use crate::import::reading::Reading;
use crate::trace::Record;

pub(in crate::import) const FORMAT: Format =
    Format::new("cache2k", "an array of 32-bit keys", detect, |source, _| {
        Ok(Reading::records(source, 0, 4, |sink, bytes| {
            Ok(sink.push(Record::new(u64::from(
                bytemuck::pod_read_unaligned::<u32>(bytes).swap_bytes(),
            )))?)
        }))
    });

/// Nothing marks the format, but the published traces number their keys in order of appearance.
fn detect(source: &Source, _: &ParseOptions) -> Fit {
    let keys = source.head.as_chunks().0.iter().map(|&bytes| u32::from_be_bytes(bytes));
    let highest = keys
        .clone()
        .try_fold(0, |highest: u32, key| (key <= highest + 1).then_some(highest.max(key)));
    Fit::Likely.when(highest.is_some_and(|highest| highest > 1))
}
