//! The query parameters that split one object into many keys.
//!
//! A log does not show replies. So a parameter counts as idle only if the keys that differ in nothing else have
//! objects of one size, or if it is a known tracker.

use hashbrown::HashMap;

use crate::base::error::Result;
use crate::trace::{Key, Record, Recorded, Trace};

/// One that ends in an underscore stands for every name that starts with it.
const TRACKERS: [&str; 9] =
    ["utm_", "fbclid", "gclid", "gbraid", "wbraid", "msclkid", "mc_eid", "_ga", "_ga_"];
/// The parameters to drop are chosen on a sample of about this many keys.
const SAMPLED_KEYS: usize = 20_000;
/// Only this many of the commonest parameters are considered.
const MOST_TRIED: usize = 12;

pub(super) struct KeySplitters {
    pub dropped: Vec<String>,
    pub kept: Vec<String>,
}

/// Whether a name can stand in a server's configuration as it is.
pub(super) fn is_plain(name: &str) -> bool {
    (1..40).contains(&name.len())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

fn is_tracker(name: &str) -> bool {
    TRACKERS
        .iter()
        .any(|&tracker| name == tracker || (tracker.ends_with('_') && name.starts_with(tracker)))
}

/// The path, and each parameter with its name.
fn parts(key: &[u8]) -> (&[u8], impl Iterator<Item = (&[u8], &[u8])>) {
    let (path, query) =
        memchr::memchr(b'?', key).map_or((key, &[][..]), |mark| (&key[..mark], &key[mark + 1..]));
    let params = query.split(|&byte| byte == b'&').filter(|param| !param.is_empty());
    (
        path,
        params.map(|param| (&param[..memchr::memchr(b'=', param).unwrap_or(param.len())], param)),
    )
}

fn without(key: &[u8], dropped: &[String]) -> Vec<u8> {
    let (path, params) = parts(key);
    let kept = params.filter(|param| !dropped.iter().any(|name| name.as_bytes() == param.0));
    kept.enumerate().fold(path.to_vec(), |key, (at, param)| {
        [&key[..], if at == 0 { b"?" } else { b"&" }, param.1].concat()
    })
}

/// How many keys fall in with another of their own size, and how many with one of another size.
fn merges(keys: &[(&[u8], u64)], dropped: &[String]) -> (usize, usize) {
    let (mut sizes, mut counts) = (HashMap::new(), (0, 0));
    for &(key, size) in keys {
        if let Some(other) = sizes.insert(without(key, dropped), size) {
            *(if other == size { &mut counts.0 } else { &mut counts.1 }) += 1;
        }
    }
    counts
}

impl KeySplitters {
    pub(super) fn of(trace: &Trace) -> Option<Self> {
        let (all, size) = (trace.keys(), |id| trace.sizes().map_or(0, |sizes| sizes.largest(id)));
        let texts = (0..all.len()).filter_map(|id| {
            if let Key::Text(text) = all.get(id) { Some((text, size(id))) } else { None }
        });
        texts.clone().find(|key| memchr::memchr(b'?', key.0).is_some())?;
        // Whole paths are sampled, so that the keys of one object stay together.
        let stride = all.len().div_ceil(SAMPLED_KEYS) as u64;
        let keys: Vec<_> = texts
            .filter(|key| twox_hash::XxHash3_64::oneshot(parts(key.0).0).is_multiple_of(stride))
            .take(5 * SAMPLED_KEYS)
            .collect();
        let mut uses = indexmap::IndexMap::<&[u8], usize>::new();
        keys.iter()
            .flat_map(|key| parts(key.0).1)
            .for_each(|param| *uses.entry(param.0).or_default() += 1);
        uses.sort_by(|_, a, _, b| b.cmp(a));
        let names: Vec<String> =
            uses.keys().map(|name| String::from_utf8_lossy(name).into_owned()).collect();
        let are_sizes_telling = keys.iter().any(|key| key.1 != keys[0].1);
        let mut dropped: Vec<String> = names
            .iter()
            .filter(|name| is_plain(name) && (are_sizes_telling || is_tracker(name)))
            .take(MOST_TRIED)
            .cloned()
            .collect();
        let leaving = |dropped: &[String], at: usize| [&dropped[..at], &dropped[at + 1..]].concat();
        let (mut same, mut different) = merges(&keys, &dropped);
        while 20 * different > same {
            let trials = (0..dropped.len())
                .filter(|&at| !is_tracker(&dropped[at]))
                .map(|at| (at, merges(&keys, &leaving(&dropped, at))));
            let Some((at, counts)) = trials.min_by_key(|(_, counts)| counts.1) else { break };
            (same, different) = counts;
            dropped.remove(at);
        }
        // One that merges next to nothing is not worth the risk.
        for at in (0..dropped.len()).rev() {
            if !is_tracker(&dropped[at])
                && 50 * merges(&keys, &leaving(&dropped, at)).0 >= 49 * same
            {
                dropped.remove(at);
            }
        }
        let kept = names.into_iter().filter(|name| !dropped.contains(name)).collect();
        (!dropped.is_empty() && 200 * same >= keys.len()).then_some(Self { dropped, kept })
    }

    /// The trace as a cache would see it that leaves the dropped parameters out of its keys.
    pub(super) fn applied_to(&self, trace: &Trace) -> Result<Trace> {
        let keys: Vec<Vec<u8>> = (0..trace.id_bound())
            .map(|id| without(&trace.keys().get(id).to_bytes(), &self.dropped))
            .collect();
        let records = trace.records().zip(trace.ids()).map(|(record, &id)| {
            let key = Key::Text(&keys[id as usize]);
            // What the real cache did with a key says nothing of the one that it has become part of.
            let is_telling = key.canonical() == record.key || record.outcome == Recorded::Bypass;
            Record {
                key,
                client: None,
                latency_us: None,
                outcome: if is_telling { record.outcome } else { Recorded::Unknown },
                ..record
            }
        });
        Ok(Trace::from_records(trace.name(), records)?.with_origin(trace.origin().clone()))
    }
}
