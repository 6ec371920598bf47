//! The query parameters that split one object into many keys.
//!
//! A log does not show replies. So only a known tracking parameter is safe to drop. Another is at most a suspect,
//! if the keys that differ in nothing else have objects of one size.

use hashbrown::HashMap;
use indexmap::IndexMap;

use crate::base::error::Result;
use crate::trace::{Key, Record, Recorded, Trace};

/// Advertisers and mailers add these to links, for scripts in the browser to read.
const TRACKERS: [&str; 26] = [
    "utm_source",
    "utm_medium",
    "utm_campaign",
    "utm_term",
    "utm_content",
    "utm_id",
    "utm_source_platform",
    "utm_creative_format",
    "utm_marketing_tactic",
    "fbclid",
    "igshid",
    "gclid",
    "gclsrc",
    "dclid",
    "gbraid",
    "wbraid",
    "gad_source",
    "srsltid",
    "_ga",
    "_gl",
    "msclkid",
    "yclid",
    "ttclid",
    "twclid",
    "mc_cid",
    "mc_eid",
];
/// The suspects are chosen on a sample of about this many keys.
const SAMPLED_KEYS: usize = 20_000;
/// Only this many of the commonest parameters are considered, and only this many are named.
const MOST_TRIED: usize = 12;
const MOST_SUSPECTS: usize = 3;
/// A parameter is worth a replay if it bears on one key in so many.
const RAREST: usize = 200;

pub(super) struct Splitters {
    pub trackers: Vec<String>,
    /// Each with all the parameters that must go for it to make a difference, itself among them.
    pub suspects: Vec<(String, Vec<String>)>,
}

/// A key, with the size of its object.
type SizedKey<K> = (K, u64);

/// Whether a name can stand in a flag as it is.
fn is_plain(name: &str) -> bool {
    (1..40).contains(&name.len())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// The path, and each parameter with its name. An empty parameter is one too, as it is to a server's key.
fn parts(key: &[u8]) -> (&[u8], impl Iterator<Item = (&[u8], &[u8])>) {
    let mut halves = key.splitn(2, |&byte| byte == b'?');
    let path = halves.next().unwrap_or_default();
    let params = halves.flat_map(|query| query.split(|&byte| byte == b'&'));
    (
        path,
        params.map(|param| (&param[..memchr::memchr(b'=', param).unwrap_or(param.len())], param)),
    )
}

fn without(key: &[u8], dropped: &[String]) -> Vec<u8> {
    let (path, params) = parts(key);
    let kept = params.filter(|param| !dropped.iter().any(|name| name.as_bytes() == param.0));
    let mut key = path.to_vec();
    for (at, (_, param)) in kept.enumerate() {
        key.push(if at == 0 { b'?' } else { b'&' });
        key.extend_from_slice(param);
    }
    key
}

/// Each of `names` with how often it occurs, the commonest first.
fn commonest<'a>(names: impl Iterator<Item = &'a [u8]>) -> IndexMap<String, usize> {
    let mut uses = IndexMap::<&[u8], usize>::new();
    names.for_each(|name| *uses.entry(name).or_default() += 1);
    uses.sort_by(|_, a, _, b| b.cmp(a));
    uses.into_iter()
        .map(|(name, uses)| (String::from_utf8_lossy(name).into_owned(), uses))
        .collect()
}

/// How many keys fall in with another when some parameters are dropped, by the sizes of the two objects.
#[derive(Default, Clone, Copy)]
struct Merges {
    same: usize,
    different: usize,
    /// Those that differ by more than a page does that only repeats its URL.
    far_apart: usize,
}

impl Merges {
    fn of(keys: &[SizedKey<impl AsRef<[u8]>>], dropped: &[String]) -> Self {
        let (mut sizes, mut merges) = (HashMap::new(), Self::default());
        for (key, size) in keys {
            if let Some(other) = sizes.insert(without(key.as_ref(), dropped), *size) {
                *(if other == *size { &mut merges.same } else { &mut merges.different }) += 1;
                merges.far_apart +=
                    usize::from(other.abs_diff(*size) > 256 + other.min(*size) / 10);
            }
        }
        merges
    }
}

impl Splitters {
    pub(super) fn of(trace: &Trace) -> Self {
        let (all, size) = (trace.keys(), |id| trace.sizes().map_or(0, |sizes| sizes.largest(id)));
        let texts = (0..all.len()).filter_map(|id| {
            if let Key::Text(text) = all.get(id) { Some((text, size(id))) } else { None }
        });
        let is_tracker = |name: &&[u8]| TRACKERS.iter().any(|known| known.as_bytes() == *name);
        let seen = commonest(
            texts.clone().flat_map(|key| parts(key.0).1).map(|param| param.0).filter(is_tracker),
        );
        let are_common = RAREST * seen.values().sum::<usize>() >= all.len();
        // Whole paths are sampled, so that the keys of one object stay together.
        let stride = all.len().div_ceil(SAMPLED_KEYS) as u64;
        let keys: Vec<_> = texts
            .filter(|key| twox_hash::XxHash3_64::oneshot(parts(key.0).0).is_multiple_of(stride))
            .take(5 * SAMPLED_KEYS)
            .collect();
        // A site may have put a tracker's name to a use of its own.
        let is_idle = |name: &String| {
            let merges = Merges::of(&keys, std::slice::from_ref(name));
            2 * merges.far_apart <= merges.same + merges.different
        };
        let trackers: Vec<String> =
            seen.into_keys().filter(|name| are_common && is_idle(name)).collect();
        let names = suspects(&keys, &trackers);
        let suspects = names.iter().take(MOST_SUSPECTS).map(|name| {
            let alone = vec![name.clone()];
            let acts_alone = RAREST * Merges::of(&keys, &alone).same >= keys.len();
            (name.clone(), if acts_alone { alone } else { [&names[..], &trackers].concat() })
        });
        Self { suspects: suspects.collect(), trackers }
    }
}

/// The parameters that split objects of one size among the keys that are left without `trackers`, the commonest first.
fn suspects(keys: &[SizedKey<&[u8]>], trackers: &[String]) -> Vec<String> {
    let untracked: IndexMap<Vec<u8>, u64> =
        keys.iter().map(|&(key, size)| (without(key, trackers), size)).collect();
    let keys: Vec<SizedKey<Vec<u8>>> = untracked.into_iter().collect();
    if keys.iter().all(|key| key.1 == keys[0].1) {
        return Vec::new();
    }
    let names =
        commonest(keys.iter().flat_map(|key| parts(&key.0).1).map(|param| param.0)).into_keys();
    let mut names: Vec<String> = names
        .filter(|name| is_plain(name) && !TRACKERS.contains(&&**name))
        .take(MOST_TRIED)
        .collect();
    let keeping =
        |names: &[String], at: usize| Merges::of(&keys, &[&names[..at], &names[at + 1..]].concat());
    let mut merges = Merges::of(&keys, &names);
    while 20 * merges.different > merges.same {
        let trials = (0..names.len()).map(|at| (at, keeping(&names, at)));
        let Some((at, fewer)) = trials.min_by_key(|(_, merges)| merges.different) else { break };
        merges = fewer;
        names.remove(at);
    }
    // One that merges next to nothing is not worth a question.
    for at in (0..names.len()).rev() {
        if 50 * keeping(&names, at).same >= 49 * merges.same {
            names.remove(at);
        }
    }
    if RAREST * merges.same >= keys.len() { names } else { Vec::new() }
}

/// The trace as a cache would see it that leaves the `dropped` parameters out of its keys.
pub(super) fn without_params(trace: &Trace, dropped: &[String]) -> Result<Trace> {
    let keys: Vec<Vec<u8>> = (0..trace.id_bound())
        .map(|id| without(&trace.keys().get(id).to_bytes(), dropped))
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
