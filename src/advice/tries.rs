//! The changes that the user asks about. Each gets a choice, or the reason why it has none.

use super::findings::{Advice, Choice, ChoiceKind};
use super::lines::{change_between, config, present};
use super::pasted::Pasted;
use super::settings::with_settings;
use super::sizes::is_too_short;
use super::trials::Trials;
use crate::analysis::history::{History, Start};
use crate::base::error::{Error, Result};
use crate::job::{Capacity, Job};

/// The job that makes the change, or why there can be none.
fn changed<'t>(advice: &Advice, now: &Job<'t>, change: &Pasted) -> Result<Job<'t>> {
    let mut job = with_settings(now, &change.settings)?;
    if let Some(size) = change.size {
        job.capacity = size.on(job.trace, None, job.policy.object_bytes())?;
        let least =
            Capacity { amount: (advice.handbook.sizes.least)(&job.policy.params), ..job.capacity };
        if job.capacity.amount < least.amount {
            return Err(Error::usage(format!(
                "{} cannot work with less than {least}",
                job.policy.name()
            )));
        }
    }
    job.check().map(|()| job)
}

pub(super) fn add_tries(
    advice: &mut Advice,
    trials: &Trials,
    tries: &[(String, Pasted)],
) -> Result<()> {
    const TOO_SHORT: &str =
        "the log is too short to fill the cache, so it does not show what would be evicted";
    const UNSEEN: &str = "the cache holds objects that the log does not touch, so the log does not show what would be evicted";
    let now = trials.job.at_size(advice.now.size.amount);
    let (mut jobs, mut names) = (Vec::new(), Vec::new());
    for (text, change) in tries {
        match changed(advice, &now, change) {
            Ok(_) if advice.is_too_short && History::of(now.trace).start != Start::Cold => {
                advice.unanswered.push((text.clone(), UNSEEN.to_owned()))
            }
            Ok(job) => {
                jobs.push(job);
                names.push(text.clone());
            }
            Err(error) => advice.unanswered.push((text.clone(), error.to_string())),
        }
    }
    for ((name, job), trial) in names.into_iter().zip(&jobs).zip(trials.run(&jobs)?) {
        let is_understated = is_too_short(advice, &trial);
        if is_understated && advice.is_too_short {
            advice.unanswered.push((name, TOO_SHORT.to_owned()));
            continue;
        }
        let is_understated = is_understated && job.capacity != now.capacity;
        let config =
            config(advice, &present(advice, &now), change_between(&now, job).as_ref(), &trial);
        advice.choices.push(Choice {
            name,
            kind: ChoiceKind::Tried,
            trial,
            config,
            is_understated,
        });
    }
    Ok(())
}
