//! The changes that the user asks about. Each gets a choice, or the reason why it has none.

use super::findings::{Advice, Choice, ChoiceKind, SizeBasis, Trust};
use super::lines::{change_between, config, present};
use super::outlook::{Answer, Outlook};
use super::pasted::Pasted;
use super::settings::with_settings;
use super::sizes::{Forecast, Prediction, check_size, predict};
use crate::base::error::Result;
use crate::job::Job;

/// What says what a job with other settings would give.
pub(super) type OfSettings<'a, 't, F> =
    &'a dyn Fn(&Advice, &mut F, &Job<'t>) -> Result<Answer<Prediction>>;

/// The job that makes the change.
fn changed<'t>(now: &Job<'t>, change: &Pasted) -> Result<Job<'t>> {
    let mut job = with_settings(now, &change.settings)?;
    if let Some(size) = change.size {
        job.capacity = size.on(job.trace, None, job.policy.object_bytes())?;
    }
    if job.trace.requests() > 0 {
        job.check()?;
    }
    Ok(job)
}

/// The prediction for other settings, perhaps at another size as well.
pub(super) fn replay_settings<'t>(
    advice: &Advice,
    outlook: &mut Outlook<'_, 't>,
    job: &Job<'t>,
) -> Result<Answer<Prediction>> {
    let size = job.capacity.amount;
    let unchanged = outlook.trials.job.at_size(size);
    let change = change_between(&unchanged, job);
    if let Err(reason) = check_size(advice, job, size).and(outlook.check_change(change.as_ref())) {
        return Ok(Err(reason));
    }
    let estimate = match outlook.at(size)? {
        Ok((_, estimate)) => estimate,
        Err(reason) => return Ok(Err(reason)),
    };
    let [before, after] = <[_; 2]>::try_from(outlook.trials.run(&[unchanged, job.clone()])?)
        .expect("there are two jobs");
    let estimate = outlook.of_change(change.as_ref(), &after, &(before, estimate));
    Ok(Ok((after, estimate)))
}

pub(super) fn add_tries<'t, F: Forecast<'t>>(
    advice: &mut Advice,
    forecast: &mut F,
    tries: &[(String, Pasted)],
    of_settings: OfSettings<'_, 't, F>,
) -> Result<()> {
    let now = forecast.job().at_size(advice.now.size.amount);
    for (text, pasted) in tries {
        let answer = match changed(&now, pasted) {
            Err(error) => Err(error.to_string()),
            Ok(_) if advice.trust == Trust::Mismatch => {
                Err("the model does not match the server".to_owned())
            }
            Ok(job) if pasted.settings.is_empty() => {
                predict(advice, forecast, job.capacity.amount)?.map(|found| (job, found))
            }
            Ok(job) => of_settings(advice, forecast, &job)?.map(|found| (job, found)),
        };
        match answer {
            Err(reason) => advice.decline(text, &reason),
            Ok((job, (trial, mut estimate))) => {
                if advice.basis == SizeBasis::Inferred
                    && pasted.size.is_some()
                    && estimate.gain.value > 0.0
                {
                    // The real size may be above this one, although the inferred one is below.
                    estimate.gain = estimate.gain.including(0.0);
                    estimate.hit_ratio = estimate.hit_ratio.including(advice.present.hit_ratio.low);
                }
                let config = config(
                    advice,
                    &present(advice, &now),
                    change_between(&now, &job).as_ref(),
                    &trial,
                );
                let is_safe = pasted.settings.is_empty() && advice.is_sound_size(&trial);
                advice.choices.push(Choice {
                    name: text.clone(),
                    kind: ChoiceKind::Tried,
                    trial,
                    estimate,
                    config,
                    is_safe,
                });
            }
        }
    }
    Ok(())
}
