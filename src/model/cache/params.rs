//! The cache model's parameters, and what they come to for one job.

use crate::base::param::{Kind, PROBABILITY, Param};
use crate::engine::{Admission, Effect, Rules};
use crate::job::{Job, REQUESTS};
use crate::trace::{MAX_SIZE, Op};

pub(super) const WRITES: Param = Param::new(
    "writes",
    "allocate",
    Kind::Choice(&["allocate", "invalidate", "ignore"]),
    "whether a write is cached as a request, drops the copy, or is skipped",
);
pub(super) const TTL: Param = Param::new(
    "ttl",
    "none",
    Kind::Duration("s", 0.001, 1e10),
    "the TTL of objects that have none",
);
pub(super) const TTL_FACTOR: Param =
    Param::new("ttl-factor", "1", Kind::Real(0.001, 1e6), "what every TTL is multiplied by");
pub(super) const HIT_LATENCY: Param =
    Param::new("hit-latency", "0.1ms", Kind::Duration("ms", 0.0, 1e9), "what a hit takes");
pub(super) const MISS_LATENCY: Param =
    Param::new("miss-latency", "10ms", Kind::Duration("ms", 0.0, 1e9), "what a miss takes");
pub(super) const ORIGIN_BANDWIDTH: Param =
    Param::new("origin-bandwidth", "none", Kind::Bandwidth, "adds the transfer to each read miss");
pub(super) const ADMIT: Param = Param::new(
    "admit",
    "all",
    Kind::Choice(&["all", "second-request", "size", "probability", "tinylfu"]),
    "which misses enter the cache",
);
pub(super) const ADMIT_LIMIT: Param = Param::new(
    "admit-limit",
    "1MiB",
    Kind::Bytes(1, MAX_SIZE),
    "the largest object under admit=size",
);
pub(super) const ADMIT_PROB: Param =
    Param::new("admit-prob", "0.5", PROBABILITY, "the chance under admit=probability");

pub(super) fn requests_of(job: &Job) -> &'static [Op] {
    if job.params.text(&WRITES) == "allocate" { REQUESTS } else { &[Op::Read] }
}

fn admission(job: &Job) -> Option<Admission> {
    match job.params.text(&ADMIT).as_str() {
        "second-request" => Some(Admission::SecondRequest),
        "size" => Some(Admission::UpToSize(job.params.count(&ADMIT_LIMIT))),
        "probability" => Some(Admission::Probability(job.params.real(&ADMIT_PROB))),
        "tinylfu" => Some(Admission::TinyLfu),
        _ => None,
    }
}

pub(super) fn rules(job: &Job) -> Rules {
    Rules {
        write: match job.params.text(&WRITES).as_str() {
            "allocate" => Effect::Write,
            "invalidate" => Effect::Drop,
            _ => Effect::Nothing,
        },
        delete: Effect::Drop,
        default_ttl_ns: Some(job.params.nanoseconds(&TTL)),
        ttl_factor: job.params.real(&TTL_FACTOR),
        admission: admission(job),
        logs_exits: false,
        // The benchmark sets this, to show what each second form gains.
        allows_second_form: std::env::var_os("MISSRATIO_ONE_FORM").is_none(),
    }
}
