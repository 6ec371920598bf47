//! The parameters of the tiers, beside those that they share with the cache model.

use crate::base::error::{Error, Result};
use crate::base::param::{Kind, Param};
use crate::base::units::{self, Decimal};
use crate::job::{Capacity, GENERAL_POLICY, Job, PolicyChoice, Size};
use crate::model::cache::params::FILTERS;
use crate::model::timed::costs::MILLISECONDS;
use crate::trace::MAX_SIZE;

pub(super) const UPPERS: Param = Param::new(
    "uppers",
    "1",
    Kind::Count(1, 10_000),
    "how many upper caches there are, each of the size -s",
);
pub(super) const ROUTE: Param = Param::new(
    "route",
    "client",
    Kind::Choice(&["client", "key", "random"]),
    "what chooses a request's upper cache",
);
pub(super) const LOWER_POLICY: Param = Param::new(
    "lower-policy",
    "none",
    GENERAL_POLICY,
    "the lower cache's policy, if it is another",
);
pub(super) const LOWER_SIZE: Param = Param::new(
    "lower-size",
    "4x",
    Kind::Text("a size as for -s, or a multiple of that such as 4x", |text| {
        LowerSize::parse(text).map(drop)
    }),
    "the lower cache's size",
);
pub(super) const LOWER_FILL: Param = Param::new(
    "lower-fill",
    "misses",
    Kind::Choice(&["misses", "victims", "exclusive"]),
    "what the lower cache stores: its own misses, the upper's victims, or those until they move up again",
);
pub(super) const LOWER_ADMIT: Param =
    Param::new("lower-admit", "all", FILTERS, "which of those enter it");

pub(super) const HIT_LATENCY: Param =
    Param::new("hit-latency", "0.1ms", MILLISECONDS, "what a hit in an upper cache takes");
pub(super) const LOWER_LATENCY: Param =
    Param::new("lower-latency", "1ms", MILLISECONDS, "what one in the lower takes");
pub(super) const MISS_LATENCY: Param =
    Param::new("miss-latency", "10ms", MILLISECONDS, "what a miss of both takes");

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fill {
    Misses,
    Victims,
    Exclusive,
}

pub(super) fn fill(job: &Job) -> Fill {
    match job.params.text(&LOWER_FILL).as_str() {
        "misses" => Fill::Misses,
        "victims" => Fill::Victims,
        _ => Fill::Exclusive,
    }
}

enum LowerSize {
    Times(Decimal),
    Own(Size),
}

impl LowerSize {
    fn parse(text: &str) -> Result<Self> {
        match units::number_and_unit(text) {
            Some((factor, "x")) => Ok(Self::Times(factor)),
            _ => Size::parse(text).map(Self::Own),
        }
    }
}

/// The job with the lower cache's policy and size.
pub(super) fn lower_job<'t>(job: &Job<'t>) -> Result<Job<'t>> {
    let capacity = match LowerSize::parse(&job.params.text(&LOWER_SIZE))? {
        LowerSize::Own(size) => size.on(job.trace, None, None)?,
        LowerSize::Times(factor) => {
            let amount = factor.times(job.capacity.amount).filter(|&amount| amount <= MAX_SIZE);
            let too_large = || Error::usage("lower-size is over the limit of 2^60; ask for less");
            Capacity { amount: amount.ok_or_else(too_large)?, ..job.capacity }
        }
    };
    let policy =
        job.params.get(&LOWER_POLICY).as_str().map(PolicyChoice::parse_general).transpose()?;
    Ok(Job { capacity, policy: policy.unwrap_or_else(|| job.policy.clone()), ..job.clone() })
}
