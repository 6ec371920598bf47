//! Spatial samples of a trace (SHARDS: Waldspurger et al., FAST 2015): every record of the keys whose
//! hash falls below a threshold.

use std::collections::BTreeMap;
use std::sync::Mutex;

use twox_hash::XxHash3_64;

use super::builder::Builder;
use super::layout::Origin;
use super::record::{Key, Op};
use super::scratch::Scratch;
use super::whole::Trace;
use crate::base::error::{Error, Result};
use crate::base::random::Random;

/// How many samples are taken, each with a hash of its own.
const SALTS: usize = 5;

#[derive(Debug)]
pub(crate) struct Samples {
    pub rate: f64,
    pub traces: Vec<Trace>,
    /// For each sample, by id there: how many requests of the whole trace one of the object's stands for.
    pub weights: Vec<Vec<f32>>,
    /// By id in the whole trace: a bit for each sample that has the object.
    members: Vec<u8>,
    cuts: Mutex<BTreeMap<usize, Cut>>,
}

/// A position of the whole trace.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Cut {
    /// Where it falls in each sample.
    pub positions: [usize; SALTS],
    /// By operation: the records that the whole trace has from there on, and their bytes.
    pub rest: [(u64, u64); Op::ALL.len()],
}

impl Samples {
    pub(crate) fn new(trace: &Trace, rate: f64, seed: u64) -> Result<Self> {
        let mut random = Random::new(seed, "salts");
        let salts = [(); SALTS].map(|()| random.below(u64::MAX));
        let (keys, threshold) = (trace.keys(), (rate * u64::MAX as f64) as u64);
        let membership = |id| {
            let hash = match keys.get(id) {
                Key::Number(number) => number,
                Key::Text(text) => XxHash3_64::oneshot(text),
            };
            let is_in =
                |&salt: &u64| XxHash3_64::oneshot_with_seed(salt, &hash.to_le_bytes()) <= threshold;
            salts.iter().rev().fold(0u8, |bits, salt| bits << 1 | u8::from(is_in(salt)))
        };
        let members: Vec<u8> = (0..trace.id_bound()).map(membership).collect();

        let mut builders = salts.map(|_| Builder::new(Scratch::default()));
        let (record_at, ops) = (trace.record_at(), trace.ops());
        for (position, &id) in trace.ids().iter().enumerate() {
            let bits = members[id as usize];
            if bits != 0 && ops.get(position).has_object() {
                let record = record_at(position);
                (0..SALTS)
                    .filter(|at| bits >> at & 1 != 0)
                    .try_for_each(|at| builders[at].push(&record))?;
            }
        }
        if builders.iter().any(|builder| builder.requests() == 0) {
            let fault =
                format!("a sample of {rate} leaves none of its {} objects", trace.objects());
            return Err(Error::input(format!(
                "{}: {fault}; raise --sample, or leave it out",
                trace.name()
            )));
        }
        let traces =
            builders.into_iter().map(|builder| builder.finish(trace.name(), Origin::default()));
        Ok(Self {
            rate,
            weights: weights(trace, &members, rate),
            traces: traces.collect::<Result<_>>()?,
            members,
            cuts: Mutex::default(),
        })
    }

    /// This takes a pass over `trace`, the whole one, which all jobs share.
    pub(crate) fn cut(&self, trace: &Trace, start: usize) -> Cut {
        *self.cuts.lock().expect("no holder panics").entry(start).or_insert_with(|| {
            let (mut cut, ops, sizes) = (Cut::default(), trace.ops(), trace.sizes());
            for (position, &id) in trace.ids()[..start].iter().enumerate() {
                let bits =
                    if ops.get(position).has_object() { self.members[id as usize] } else { 0 };
                (0..SALTS).for_each(|at| cut.positions[at] += usize::from(bits >> at & 1));
            }
            for position in start..trace.len() {
                let (records, bytes) = &mut cut.rest[ops.get(position) as usize];
                *records += 1;
                *bytes = bytes.saturating_add(sizes.map_or(0, |sizes| sizes.get(position)));
            }
            cut
        })
    }
}

/// Chance gives a sample too many or too few of the objects of some popularity, and the weights undo
/// that. The few most popular objects cannot be balanced, and keep the plain weight of 1 / `rate`.
fn weights(trace: &Trace, members: &[u8], rate: f64) -> Vec<Vec<f32>> {
    /// The objects that a sample must be expected to have of a class.
    const FEWEST: f64 = 3.0;
    let counts = trace.requests_by_object();
    let class = |count: u64| count.max(1).ilog2() as usize;
    let mut whole = [(0.0, 0.0); 64];
    for &count in &counts {
        whole[class(count)].0 += 1.0;
        whole[class(count)].1 += count as f64;
    }
    let of_sample = |at: usize| {
        // A sample numbers its objects in the same order as the whole trace.
        let own: Vec<u64> = counts
            .iter()
            .zip(members)
            .filter(|object| object.1 >> at & 1 != 0)
            .map(|object| *object.0)
            .collect();
        let mut requests = [0.0; 64];
        own.iter().for_each(|&count| requests[class(count)] += count as f64);
        let weight = |class: usize| {
            if whole[class].0 * rate >= FEWEST && requests[class] > 0.0 {
                whole[class].1 / requests[class]
            } else {
                1.0 / rate
            }
        };
        own.iter().map(|&count| weight(class(count)) as f32).collect()
    };
    (0..SALTS).map(of_sample).collect()
}
