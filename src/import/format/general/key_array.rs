//! Bare arrays of 32-bit or 64-bit keys, as cache2k, LIRS2 and others publish them. Byte order does not change
//! which keys are equal, so all are read as big-endian.
//!
//! Nothing marks such a file. It shows itself by repeating in aligned groups, and by having no longer period.

use hashbrown::{HashMap, HashSet};

use crate::import::format::declaration::Format;
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::trace::Record;

pub(in crate::import) const NARROW: Format = Format::new(
    "cache2k",
    "an array of 32-bit keys",
    |source, _| Fit::Likely.when(counts_up(source)).max(Fit::Weak.when(width(source) == Some(4))),
    |source, _| Ok(read(source, 4)),
);
pub(in crate::import) const WIDE: Format = Format::new(
    "keys64",
    "an array of 64-bit keys",
    |source, _| Fit::Weak.when(width(source) == Some(8)),
    |source, _| Ok(read(source, 8)),
);

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

fn read(source: Source, width: usize) -> Reading {
    Reading::records(source, 0, width, |sink, bytes| Ok(sink.push(Record::new(number(bytes)))?))
}

/// Most of cache2k's traces number their keys in order of appearance.
fn counts_up(source: &Source) -> bool {
    let highest = source
        .head
        .chunks_exact(4)
        .map(number)
        .try_fold(0, |highest, key| (key <= highest + 1).then_some(highest.max(key)));
    highest.is_some_and(|highest| highest > 1)
}

/// Whether the keys repeat, and look alike wherever they stand. The fields of a longer record would not.
fn is_array(head: &[u8], width: usize) -> bool {
    let (keys, mut counts) = (head.chunks_exact(width), HashMap::<&[u8], usize>::new());
    keys.clone().for_each(|key| *counts.entry(key).or_default() += 1);
    // How many different bytes stand at each place of the keys in one of `period` classes.
    let variety = |period: usize, class: usize, place: usize| {
        keys.clone().skip(class).step_by(period).map(|key| key[place]).collect::<HashSet<_>>().len()
    };
    let are_alike = |period: usize| {
        (0..width).all(|place| {
            let varieties = (0..period).map(|class| variety(period, class, place));
            varieties.clone().max() <= varieties.min().map(|least| 2 * least + 4)
        })
    };
    let commonest = counts.values().max().copied().unwrap_or(0);
    head.len().is_multiple_of(width)
        && keys.len() >= 16
        && 50 * (keys.len() - counts.len()) >= keys.len()
        && 2 * commonest <= keys.len()
        && [2, 3, 5, 7].into_iter().all(are_alike)
}

fn width(source: &Source) -> Option<usize> {
    // A 32-bit key that repeats turns up in both halves of eight bytes, and half of a 64-bit key does not.
    let mut seen = HashMap::<&[u8], [usize; 2]>::new();
    source
        .head
        .chunks_exact(4)
        .enumerate()
        .filter(|_| source.sample.is_empty())
        .for_each(|(at, key)| seen.entry(key).or_default()[at % 2] += 1);
    let repeated = seen.values().filter(|counts| counts[0] + counts[1] > 1);
    let changes_halves =
        10 * repeated.clone().filter(|counts| !counts.contains(&0)).count() > repeated.count();
    [(4, changes_halves), (8, !changes_halves)]
        .into_iter()
        .find(|&(width, is_likely)| is_likely && !seen.is_empty() && is_array(&source.head, width))
        .map(|found| found.0)
}
