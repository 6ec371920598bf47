//! What more or less memory would gain.

use super::findings::{Advice, Choice, ChoiceKind, TargetStatus, Trial};
use super::lines::{config, present};
use super::trials::Trials;
use crate::base::error::Result;
use crate::job::Warning;
use crate::server::SHORT_LOG;
use crate::server::handbook::Change;
use crate::trace::MAX_SIZE;

/// Within this of the ceiling, more memory buys little.
const NEAR_CEILING: f64 = 0.01;

/// Adds the choices of another size, among them the one that reaches `target_hit_ratio`.
pub(super) fn add_sizes(
    advice: &mut Advice,
    trials: &mut Trials,
    target_hit_ratio: Option<f64>,
) -> Result<()> {
    let (size, ceiling) = (advice.now.size.amount, advice.causes.hit_ratio());
    let (step, least) =
        (trials.handbook.sizes.step, (trials.handbook.sizes.least)(&trials.job.policy.params));
    let factors =
        [("half the memory", 0.5), ("double the memory", 2.0), ("four times the memory", 4.0)];
    let (names, sizes): (Vec<&str>, Vec<u64>) = factors
        .into_iter()
        .map(|(name, factor)| (name, scaled(size, factor) / step * step))
        .filter(|&(_, size)| size >= least)
        .unzip();
    let mut named: Vec<(&str, Trial)> = names.into_iter().zip(trials.at_sizes(&sizes)?).collect();
    let mut reaching = |ratio, rounds| {
        let found = trials.reaching(ratio, ceiling, rounds)?.size.amount.next_multiple_of(step);
        let size = if found < least { least.next_power_of_two() } else { found };
        trials.at_sizes(&[size]).map(|mut trials| trials.remove(0))
    };
    named.push(("where more buys little", reaching(ceiling - NEAR_CEILING, 2)?));
    if let Some(ratio) = target_hit_ratio {
        let found = (ratio <= ceiling).then(|| reaching(ratio, 6)).transpose()?;
        let target = match found.filter(|trial| trial.hit_ratio >= ratio) {
            None => TargetStatus::AboveCeiling,
            Some(trial) if is_too_short(advice, &trial) => TargetStatus::Unproven(trial.size),
            Some(trial) => {
                named.push(("the size for the target", trial));
                TargetStatus::Reached
            }
        };
        advice.target = Some((ratio, target));
    }
    let now = trials.job.at_size(size);
    let present = present(advice, &now);
    for (name, trial) in named {
        advice.choices.push(Choice {
            name: name.to_owned(),
            kind: ChoiceKind::Size,
            config: config(advice, &present, Some(&Change::Size(trial.size.amount)), &trial),
            is_understated: is_too_short(advice, &trial),
            trial,
        });
    }
    Ok(())
}

pub(super) fn scaled(size: u64, factor: f64) -> u64 {
    ((size as f64 * factor) as u64).clamp(1, MAX_SIZE)
}

/// Whether the cache is still filling when most of the log has passed, and would go on filling after it.
pub(super) fn is_too_short(advice: &Advice, trial: &Trial) -> bool {
    let latest = if advice.skips_half { 0.0 } else { 0.75 };
    // A cache can also be full and evict nothing, if it refuses what does not fit.
    let lacks_room = trial.hit_ratio < advice.causes.hit_ratio() - NEAR_CEILING;
    let is_filling = trial.filled_after.map_or(!lacks_room, |share| share > latest)
        || Warning::is_among(SHORT_LOG, &trial.warnings);
    is_filling && !advice.causes.has_settled
}
