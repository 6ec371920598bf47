//! What more or less memory would gain.

use super::evidence::floor_of;
use super::findings::{Advice, Choice, ChoiceKind, Estimate, SizeBasis, Trial};
use super::lines::{config, present};
use super::outlook::{Answer, Outlook, Warming};
use super::trials::rounded;
use super::verdict::{
    CHEAPEST, FOR_TARGET, HEADROOM, LEAST_THAT_SERVES, SURE_OF_TARGET, is_bearable,
};
use crate::base::error::Result;
use crate::base::metric::percent;
use crate::base::text::{counted, rounded_bytes};
use crate::job::{Capacity, Job};
use crate::server::handbook::Change;
use crate::trace::MAX_SIZE;

/// Within this of the ceiling, more memory buys little.
const NEAR_CEILING: f64 = 0.01;
/// Sizes are searched from this many halvings of the present one to this many doublings.
const OCTAVES: i32 = 4;

pub(super) type Prediction = (Trial, Estimate);

/// Whatever can say something of another size.
pub(super) trait Forecast<'t> {
    /// The present cache, whose own size is of no account.
    fn job(&self) -> &Job<'t>;

    fn predict(&mut self, size: u64) -> Result<Answer<Prediction>>;
}

impl<'t> Forecast<'t> for Outlook<'_, 't> {
    fn job(&self) -> &Job<'t> {
        &self.trials.job
    }

    fn predict(&mut self, size: u64) -> Result<Answer<Prediction>> {
        self.at(size)
    }
}

pub(super) fn scaled(size: u64, factor: f64) -> u64 {
    ((size as f64 * factor) as u64).clamp(1, MAX_SIZE)
}

/// Says why the server cannot have this size under the settings of `job`, if it cannot.
pub(super) fn check_size(advice: &Advice, job: &Job, size: u64) -> Answer<()> {
    let least =
        Capacity { amount: (advice.handbook.sizes.least)(&job.policy.params), ..advice.now.size };
    if size < least.amount {
        return Err(format!("{} cannot work with less than {least}", job.policy.name()));
    }
    let Some(floor) = floor_of(job)
        .filter(|floor| size < advice.now.size.amount && size < scaled(floor.bytes, 1.05))
    else {
        return Ok(());
    };
    let keys = match floor.pinned_keys {
        0 => "the server takes".to_owned(),
        keys => format!(
            "its policy may not evict {}, and with the server's own memory they take",
            counted(keys, "key")
        ),
    };
    Err(format!("{keys} {}, so it would refuse writes", rounded_bytes(floor.bytes as f64)))
}

/// The prediction for a size that the server can have.
pub(super) fn predict<'t>(
    advice: &Advice,
    forecast: &mut dyn Forecast<'t>,
    size: u64,
) -> Result<Answer<Prediction>> {
    match check_size(advice, forecast.job(), size) {
        Ok(()) => forecast.predict(size),
        Err(reason) => Ok(Err(reason)),
    }
}

/// The size from which others are offered: the present one, or what is in use of it if that is far less.
fn yardstick(advice: &Advice) -> u64 {
    advice.used_bytes.filter(|_| advice.has_spare_room).unwrap_or(advice.now.size.amount)
}

/// Round sizes, so many to a doubling, between two numbers of doublings of the yardstick.
fn ladder(advice: &Advice, doublings: std::ops::RangeInclusive<i32>, rungs: i32) -> Vec<u64> {
    let size = |rung: i32| {
        let size = yardstick(advice) as f64 * libm::exp2(f64::from(rung) / f64::from(rungs));
        rounded(size, advice.now.size.in_bytes, advice.handbook.sizes.step)
    };
    let mut sizes: Vec<u64> =
        (doublings.start() * rungs..=doublings.end() * rungs).map(size).collect();
    sizes.dedup();
    sizes
}

/// The smallest of `sizes` whose prediction is good enough, where a larger one is never worse.
fn smallest<'t>(
    advice: &Advice,
    forecast: &mut dyn Forecast<'t>,
    mut sizes: &[u64],
    is_enough: impl Fn(&Prediction) -> bool,
) -> Result<Option<Prediction>> {
    let mut found = None;
    while let Some(&size) = sizes.get(sizes.len() / 2) {
        let (smaller, larger) = (&sizes[..sizes.len() / 2], &sizes[sizes.len() / 2 + 1..]);
        sizes = match predict(advice, forecast, size)? {
            Ok(prediction) if is_enough(&prediction) => {
                found = Some(prediction);
                smaller
            }
            Err(_) if size > advice.now.size.amount => smaller,
            _ => larger,
        };
    }
    Ok(found)
}

pub(super) fn add_size(advice: &mut Advice, job: &Job, name: &str, (trial, estimate): Prediction) {
    let now = job.at_size(advice.now.size.amount);
    let config =
        config(advice, &present(advice, &now), Some(&Change::Size(trial.size.amount)), &trial);
    let is_safe = advice.is_sound_size(&trial);
    advice.choices.push(Choice {
        name: name.to_owned(),
        kind: ChoiceKind::Size,
        trial,
        estimate,
        config,
        is_safe,
    });
}

/// Adds the usual multiples of the present size, the least that serves as well, and the cheapest.
pub(super) fn add_sizes<'t>(advice: &mut Advice, forecast: &mut dyn Forecast<'t>) -> Result<()> {
    let (size, step) = (advice.now.size.amount, advice.handbook.sizes.step);
    let multiples: Vec<(&str, u64)> = match advice.has_spare_room {
        true => {
            vec![("half of what it holds", rounded(yardstick(advice) as f64 / 2.0, true, step))]
        }
        false => {
            [("half the memory", 0.5), ("double the memory", 2.0), ("four times the memory", 4.0)]
                .into_iter()
                .map(|(name, factor)| (name, scaled(size, factor) / step * step))
                .collect()
        }
    };
    let mut named = Vec::new();
    for (name, size) in multiples {
        named.extend(predict(advice, forecast, size)?.ok().map(|prediction| (name, prediction)));
    }
    named.extend(
        least_that_serves(advice, forecast)?.map(|prediction| (LEAST_THAT_SERVES, prediction)),
    );
    named.extend(cheapest(advice, forecast)?.map(|prediction| (CHEAPEST, prediction)));
    for (name, prediction) in named {
        add_size(advice, forecast.job(), name, prediction);
    }
    Ok(())
}

/// The smallest size that is bearable even at the bad end of its range, with headroom, if that saves a tenth.
fn least_that_serves<'t>(
    advice: &Advice,
    forecast: &mut dyn Forecast<'t>,
) -> Result<Option<Prediction>> {
    if advice.basis != SizeBasis::Given || advice.shortfall.is_some() {
        return Ok(None);
    }
    let size = advice.now.size.amount;
    let mut sizes = ladder(advice, -OCTAVES..=1, 4);
    sizes.retain(|&other| other < size);
    let Some((least, _)) = smallest(advice, forecast, &sizes, |(trial, estimate)| {
        advice.is_sound_size(trial) && is_bearable(advice, estimate)
    })?
    else {
        return Ok(None);
    };
    let roomier = rounded(
        least.size.amount as f64 * HEADROOM,
        least.size.in_bytes,
        advice.handbook.sizes.step,
    );
    match roomier <= scaled(size, 0.9) {
        true => Ok(predict(advice, forecast, roomier)?.ok()),
        false => Ok(None),
    }
}

/// The size that saves most at the bad end of its range, if any saves.
fn cheapest<'t>(advice: &Advice, forecast: &mut dyn Forecast<'t>) -> Result<Option<Prediction>> {
    let mut best = (0.0, None);
    for size in ladder(advice, -OCTAVES..=OCTAVES, 2)
        .into_iter()
        .filter(|_| advice.prices.are_whole() && advice.shortfall.is_none())
    {
        let Ok((trial, estimate)) = predict(advice, forecast, size)? else { continue };
        // Memory that is only just enough today is too little tomorrow.
        let is_tight = advice.has_spare_room
            && (yardstick(advice)..scaled(yardstick(advice), HEADROOM * 0.95)).contains(&size);
        if let Some(saving) = advice
            .saving(&trial, &estimate)
            .filter(|saving| saving.low > best.0 && !is_tight && advice.is_sound_size(&trial))
        {
            best = (saving.low, Some((trial, estimate)));
        }
    }
    Ok(best.1)
}

/// Adds the size that comes near the ceiling, where that ceiling is more than the capture's, and those that reach the target.
pub(super) fn add_searched_sizes(advice: &mut Advice, outlook: &mut Outlook) -> Result<()> {
    let ceiling = advice.causes.map_or(1.0, |causes| causes.hit_ratio());
    let is_replayed = outlook.warming == Warming::None || outlook.beyond.is_none();
    if is_replayed
        && !advice.has_spare_room
        && advice.shortfall.is_none()
        && let Ok(prediction) = reaching(advice, outlook, ceiling - NEAR_CEILING, 2)?
    {
        add_size(advice, &outlook.trials.job, "where more buys little", prediction);
    }
    let Some(target) = advice.target_hit_ratio else { return Ok(()) };
    let sizes = ladder(advice, -2 * OCTAVES..=OCTAVES, 8);
    let found = match is_replayed {
        true if target > ceiling => Err("it is above the ceiling of this capture".to_owned()),
        true => reaching(advice, outlook, target, 6)?.and_then(|found| match found.1 {
            estimate if estimate.hit_ratio.value < target => {
                Err("it is above the ceiling of this capture".to_owned())
            }
            estimate if estimate.is_extrapolated => Err(outlook.lack(found.0.size.amount)),
            _ => Ok(found),
        }),
        false => smallest(advice, outlook, &sizes, |found| found.1.hit_ratio.value >= target)?
            .ok_or_else(|| "no size that this capture can speak of reaches it".to_owned()),
    };
    match found {
        Err(reason) => advice
            .warnings
            .push(format!("There is no size for the target of {}: {reason}.", percent(target))),
        Ok(prediction) => {
            let is_sure = prediction.1.hit_ratio.low >= target;
            let larger = &sizes[sizes.partition_point(|&size| size <= prediction.0.size.amount)..];
            add_size(advice, &outlook.trials.job, FOR_TARGET, prediction);
            let larger = if is_sure { &[] } else { larger };
            if let Some(prediction) =
                smallest(advice, outlook, larger, |found| found.1.hit_ratio.low >= target)?
            {
                add_size(advice, &outlook.trials.job, SURE_OF_TARGET, prediction);
            }
        }
    }
    Ok(())
}

/// The smallest size that the server can have at which a replay is found to reach `ratio`.
fn reaching(
    advice: &Advice,
    outlook: &mut Outlook,
    ratio: f64,
    rounds: usize,
) -> Result<Answer<Prediction>> {
    let ceiling = advice.causes.map_or(1.0, |causes| causes.hit_ratio());
    let found = outlook
        .trials
        .reaching(ratio, ceiling, rounds)?
        .size
        .amount
        .next_multiple_of(advice.handbook.sizes.step);
    let least = (advice.handbook.sizes.least)(&outlook.trials.job.policy.params);
    predict(advice, outlook, if found < least { least.next_power_of_two() } else { found })
}

/// Adds enough sizes for a chart, among them the present one, that of each choice of a size, and the end of the evidence.
pub(super) fn add_curve<'t>(advice: &mut Advice, forecast: &mut dyn Forecast<'t>) -> Result<()> {
    let chosen = advice.choices.iter().map(|choice| choice.trial.size.amount);
    let mut sizes: Vec<u64> =
        ladder(advice, -3..=2, 2).into_iter().chain(chosen).chain(advice.evidence_ends).collect();
    sizes.push(advice.now.size.amount);
    sizes.sort_unstable();
    sizes.dedup();
    for size in sizes {
        let prediction = match size == advice.now.size.amount {
            true => Ok((advice.now.clone(), advice.present)),
            false => predict(advice, forecast, size)?,
        };
        advice.curve.extend(prediction);
    }
    Ok(())
}
