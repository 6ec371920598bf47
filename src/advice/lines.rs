//! The line of configuration for a trial. It is made from the job that was simulated, so the two cannot differ.

use super::findings::{Advice, Trial};
use crate::job::{Job, Warning};
use crate::model::{ADMIT, ADMIT_LIMIT, TTL, TTL_FACTOR, has_lifetimes};
use crate::server::REFUSED_WRITES;
use crate::server::handbook::{Change, Config, Present};

/// A longer trace is spared the replays that seldom gain, so that the answer still comes in seconds.
const LONG_TRACE: usize = 1_000_000;

/// What a handbook is told of `now`, the present cache.
pub(super) fn present<'a>(advice: &Advice, now: &'a Job) -> Present<'a> {
    Present {
        params: &now.policy.params,
        size: now.capacity.amount,
        has_lifetimes: has_lifetimes(now),
        has_default_ttl: now.params.nanoseconds(&TTL) > 0,
        duration_s: advice.duration_s,
        has_contents: now.trace.inventory().is_some(),
        is_thorough: now.trace.len() <= LONG_TRACE,
    }
}

/// How `changed` differs from `now`, if that is by one change that a server could be told to make.
pub(super) fn change_between(now: &Job, changed: &Job) -> Option<Change> {
    let size =
        (changed.capacity != now.capacity).then_some(Some(Change::Size(changed.capacity.amount)));
    // A parameter counts if it is newly set, even to its default, since that may only have been assumed.
    let (before, after) = (&now.policy.params, &changed.policy.params);
    let own = changed.policy.entry.params.iter().filter(|param| {
        after.is_set(param) != before.is_set(param) || after.get(param) != before.get(param)
    });
    let own = own.map(|&param| Some(Change::Setting(param, after.get(param))));
    let (before, after) = (&now.params, &changed.params);
    let of_model =
        now.model.entry.params.iter().filter(|param| after.get(param) != before.get(param));
    let of_model: Vec<&str> = of_model.map(|param| param.name).collect();
    let of_model = match of_model[..] {
        [] => None,
        [name] if name == TTL_FACTOR.name => {
            Some(Some(Change::TtlFactor(after.real(&TTL_FACTOR) / before.real(&TTL_FACTOR))))
        }
        [filter, limit]
            if [filter, limit] == [ADMIT.name, ADMIT_LIMIT.name]
                && after.text(&ADMIT) == "size" =>
        {
            let least = after.count(&ADMIT_LIMIT) + 1;
            Some(
                (least == 10u64.pow(least.ilog10()))
                    .then(|| Change::NoSizesOfDigits(least.ilog10() + 1)),
            )
        }
        _ => Some(None),
    };
    let mut changes = size.into_iter().chain(own).chain(of_model);
    changes.next()?.filter(|_| changes.next().is_none())
}

/// The handbook's line for a change, unless the evidence is against giving it.
pub(super) fn config(
    advice: &Advice,
    present: &Present,
    change: Option<&Change>,
    trial: &Trial,
) -> Config {
    let mut config =
        change.map_or_else(Config::default, |change| (advice.handbook.config)(change, present));
    let refusal = trial.warnings.iter().find(|warning| warning.kind == REFUSED_WRITES);
    let withheld =
        match refusal.filter(|_| !Warning::is_among(REFUSED_WRITES, &advice.now.warnings)) {
            Some(refusal) => format!("{} So there is no line for it.", refusal.text),
            None if advice.basis.is_guess()
                && matches!(change, Some(Change::Size(_)))
                && !config.lines.is_empty() =>
            {
                String::new()
            }
            None => return config,
        };
    config.lines.clear();
    Config { caution: withheld, ..config }
}
