//! What more or less memory would gain.

use super::findings::{Advice, Choice, TargetStatus, Trial};
use super::levers::size_line;
use super::trials::Trials;
use crate::base::error::Result;
use crate::job::Warning;
use crate::server::SHORT_LOG;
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
    let half = if trials.job.policy.entry.name == "memcached" {
        (size >> 21).max(1) << 20
    } else {
        scaled(size, 0.5)
    };
    let trials_by_factor = trials.at_sizes(&[half, scaled(size, 2.0), scaled(size, 4.0)])?;
    let mut named: Vec<_> = ["half the memory", "double the memory", "four times the memory"]
        .map(str::to_owned)
        .into_iter()
        .zip(trials_by_factor)
        .collect();
    named.push((
        "where more buys little".to_owned(),
        trials.reaching(ceiling - NEAR_CEILING, ceiling, 2)?,
    ));
    if let Some(ratio) = target_hit_ratio {
        let found = (ratio <= ceiling).then(|| trials.reaching(ratio, ceiling, 6)).transpose()?;
        let target = match found.filter(|trial| trial.hit_ratio >= ratio) {
            None => TargetStatus::AboveCeiling,
            Some(trial) if is_too_short(advice, &trial) => TargetStatus::Unproven(trial.size),
            Some(trial) => {
                named.push(("the size for the target".to_owned(), trial));
                TargetStatus::Reached
            }
        };
        advice.target = Some((ratio, target));
    }
    for (name, trial) in named {
        let (config, is_understated) = (
            size_line(trials.job.policy.entry.name, trial.size.amount),
            is_too_short(advice, &trial),
        );
        advice.choices.push(Choice {
            name,
            trial,
            config,
            caveat: None,
            flags: String::new(),
            is_size: true,
            is_understated,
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
