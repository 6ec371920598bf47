//! The cache model's parameters, and what they come to for one job.
//!
//! Those that are visible outside this folder are shared with the tiers model.

use crate::analysis::reuse::Moves;
use crate::base::param::{Kind, PROBABILITY, Param};
use crate::base::units::MILLISECOND;
use crate::engine::{Admission, Effect, InFlight, Latency, Rules, Upstream};
use crate::job::{Job, REQUESTS};
use crate::trace::{MAX_SIZE, Op};

pub(in crate::model) const WRITES: Param = Param::new(
    "writes",
    "allocate",
    Kind::Choice(&["allocate", "invalidate", "ignore"]),
    "whether a write is cached as a request, drops the copy, or is skipped",
);
pub(crate) const TTL: Param = Param::new(
    "ttl",
    "none",
    Kind::Duration("s", 0.001, 1e10),
    "the TTL of objects that have none",
);
pub(crate) const TTL_FACTOR: Param =
    Param::new("ttl-factor", "1", Kind::Real(0.001, 1e6), "what every TTL is multiplied by");
pub(super) const HIT_LATENCY: Param =
    Param::new("hit-latency", "0.1ms", Kind::MillisecondsOr("recorded"), "what a hit takes");
pub(super) const MISS_LATENCY: Param =
    Param::new("miss-latency", "10ms", Kind::MillisecondsOr("recorded"), "what a miss takes");
pub(super) const ORIGIN_BANDWIDTH: Param =
    Param::new("origin-bandwidth", "none", Kind::Bandwidth, "adds the transfer to each read miss");
pub(super) const IN_FLIGHT: Param = Param::new(
    "in-flight",
    "none",
    Kind::Choice(&["none", "coalesce", "duplicate"]),
    "whether a fetch takes time, and then whether further reads wait for it or fetch again",
);
pub(super) const RESIZED: Param = Param::new(
    "resized",
    "keep",
    Kind::Choice(&["keep", "miss"]),
    "whether a read that shows a new size can hit the old copy",
);
pub(super) const PREFETCH: Param = Param::new(
    "prefetch",
    "none",
    Kind::Choice(&["none", "sequential"]),
    "whether a run of reads of consecutive blocks also fetches the next",
);
pub(super) const PREFETCH_AFTER: Param = Param::new(
    "prefetch-after",
    "4",
    Kind::Count(0, 1_000_000),
    "the reads that such a run needs first",
);
pub(in crate::model) const FILTERS: Kind =
    Kind::Choice(&["all", "second-request", "size", "probability", "tinylfu", "adaptsize"]);
pub(crate) const ADMIT: Param = Param::new("admit", "all", FILTERS, "which misses enter the cache");
pub(crate) const ADMIT_LIMIT: Param = Param::new(
    "admit-limit",
    "1MiB",
    Kind::Bytes(1, MAX_SIZE),
    "the largest object under admit=size",
);
pub(in crate::model) const ADMIT_PROB: Param =
    Param::new("admit-prob", "0.5", PROBABILITY, "the chance under admit=probability");

pub(super) fn requests_of(job: &Job) -> &'static [Op] {
    if job.params.text(&WRITES) == "allocate" { REQUESTS } else { &[Op::Read] }
}

/// `param` is one that takes [`FILTERS`].
pub(in crate::model) fn admission(job: &Job, param: &Param) -> Option<Admission> {
    match job.params.text(param).as_str() {
        "second-request" => Some(Admission::SecondRequest),
        "size" => Some(Admission::UpToSize(job.params.count(&ADMIT_LIMIT))),
        "probability" => Some(Admission::Probability(job.params.real(&ADMIT_PROB))),
        "tinylfu" => Some(Admission::TinyLfu),
        "adaptsize" => Some(Admission::AdaptSize),
        _ => None,
    }
}

pub(super) fn latency(job: &Job, param: &Param) -> Latency {
    let fixed = |ms: f64| Latency::Nanoseconds((ms * MILLISECOND as f64).round() as u64);
    job.params.get(param).as_f64().map_or(Latency::Recorded, fixed)
}

pub(super) fn has_recorded_latency(job: &Job) -> bool {
    [&HIT_LATENCY, &MISS_LATENCY].map(|param| latency(job, param)).contains(&Latency::Recorded)
}

/// Whether what a miss takes can change which requests hit.
pub(crate) fn minds_latency(job: &Job) -> bool {
    job.policy.general.is_some_and(|policy| (policy.minds_costs)(&job.policy.params))
        || rules(job).upstream.in_flight.is_some()
}

pub(in crate::model) fn rules(job: &Job) -> Rules {
    Rules {
        write: match job.params.text(&WRITES).as_str() {
            "allocate" => Effect::Write,
            "invalidate" => Effect::Drop,
            _ => Effect::Nothing,
        },
        default_ttl_ns: Some(job.params.nanoseconds(&TTL)),
        ttl_factor: job.params.real(&TTL_FACTOR),
        admission: admission(job, &ADMIT),
        upstream: Upstream {
            latency: latency(job, &MISS_LATENCY),
            bytes_a_second: job.params.get(&ORIGIN_BANDWIDTH).as_u64(),
            in_flight: match job.params.text(&IN_FLIGHT).as_str() {
                "coalesce" => Some(InFlight::Coalesce),
                "duplicate" => Some(InFlight::Duplicate),
                _ => None,
            },
        },
        refetches_resized: job.params.text(&RESIZED) == "miss",
        prefetch_after: (job.params.text(&PREFETCH) == "sequential")
            .then(|| job.params.count(&PREFETCH_AFTER)),
        allows_second_form: !cfg!(feature = "general-forms-only"),
        ..Rules::PLAIN
    }
}

/// Which records store an object, and which remove it.
pub(super) fn moves(job: &Job) -> Moves {
    Moves {
        requests: requests_of(job),
        removals: if rules(job).write == Effect::Drop {
            &[Op::Write, Op::Delete, Op::Expire]
        } else {
            &[Op::Delete, Op::Expire]
        },
        in_bytes: job.capacity.in_bytes,
    }
}
