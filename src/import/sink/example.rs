//! A line beside its reading, so that a user can check the key at a glance.

use super::hint::Hint;
use super::parcel::Parcel;
use crate::base::text::{grouped, shortened};
use crate::trace::Recorded;

/// Shows `line` beside the entry at the index `first`, which is the first that it gave. Returns `None` if it gave none.
#[cold]
pub(in crate::import) fn example_of(
    line: &[u8],
    parcel: &Parcel,
    first: usize,
) -> Option<[String; 2]> {
    let entry = parcel.batch.entries.get(first)?;
    let key = parcel.batch.key(entry.key).map_or(String::new(), |key| key.to_string());
    let block = match parcel.hint(first) {
        Hint::Run(run) if run.blocks > 0 => run.first.to_string(),
        _ => String::new(),
    };
    let mut words =
        vec![format!("{} {}", entry.op.name(), shortened((key + &block).as_bytes(), 45))];
    words.extend(entry.given_size().map(|size| format!("{} B", grouped(size))));
    words.extend((entry.ttl_ms > 0).then(|| format!("TTL {} s", entry.ttl_ms as f64 / 1000.0)));
    words.extend((entry.outcome != Recorded::Unknown).then(|| entry.outcome.name().to_owned()));
    Some([shortened(line, 97), words.join(", ")])
}
