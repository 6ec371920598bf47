//! Sizes, writes, clients and times for the requests of any pattern.
//!
//! Each has a random stream of its own, so turning one on leaves the keys as they were.

use super::size_distribution::SizeDistribution;
use crate::base::error::{Error, Result};
use crate::base::param::{Kind, PROBABILITY, Param, Params};
use crate::base::random::Random;
use crate::base::units::SECOND;
use crate::trace::{Key, Op, Record};

pub(super) const SIZES: Param = Param::new(
    "sizes",
    "none",
    Kind::Text("SIZE, uniform:MIN:MAX, lognormal:MEDIAN:SIGMA or pareto:MIN:SHAPE", |text| {
        SizeDistribution::parse(text).map(drop)
    }),
    "the objects' sizes",
);
pub(super) const WRITE_SHARE: Param =
    Param::new("write-share", "0", PROBABILITY, "the share of requests that are writes");
pub(super) const CLIENTS: Param = Param::new(
    "clients",
    "none",
    Kind::Count(1, 1_000_000),
    "deals the requests to clients at random",
);
pub(super) const RATE: Param =
    Param::new("rate", "none", Kind::Real(1e-6, 1e9), "gives Poisson times, in requests a second");

pub(super) struct Attributes {
    seed: u64,
    sizes: Option<SizeDistribution>,
    writes: (f64, Random),
    clients: Option<(u64, Random)>,
    /// The mean gap between requests in nanoseconds, and the stream that draws the gaps.
    arrivals: Option<(f64, Random)>,
    now_ns: u64,
}

impl Attributes {
    pub(super) fn new(params: &Params, seed: u64) -> Result<Self> {
        let stream = |name| Random::new(seed, name);
        Ok(Self {
            seed,
            sizes: params.get(&SIZES).as_str().map(SizeDistribution::parse).transpose()?,
            writes: (params.real(&WRITE_SHARE), stream("writes")),
            clients: params.get(&CLIENTS).as_u64().map(|clients| (clients, stream("clients"))),
            arrivals: params
                .get(&RATE)
                .as_f64()
                .map(|rate| (SECOND as f64 / rate, stream("times"))),
            now_ns: 0,
        })
    }

    pub(super) fn record(&mut self, key: u64) -> Result<Record<'static>> {
        let mut record = Record::new(key);
        record.size = self.sizes.map(|sizes| sizes.sample(&mut Random::for_key(self.seed, key)));
        record.op = if self.writes.1.chance(self.writes.0) { Op::Write } else { Op::Read };
        record.client =
            self.clients.as_mut().map(|(count, random)| Key::Number(random.below(*count)));
        if let Some((mean_gap_ns, random)) = &mut self.arrivals {
            self.now_ns = time_after(self.now_ns, random.exponential(*mean_gap_ns))?;
            record.time_ns = Some(self.now_ns);
        }
        Ok(record)
    }
}

/// The time `gap_ns` after `now_ns`.
pub(super) fn time_after(now_ns: u64, gap_ns: f64) -> Result<u64> {
    let too_long = || Error::usage("the trace would span over 584 years; make its requests closer");
    now_ns.checked_add(gap_ns.round() as u64).ok_or_else(too_long)
}
