//! Which one choice to recommend, if any. Each is judged by the bad end of its range.

use super::findings::{Advice, Choice, ChoiceKind, Estimate, Trust};

pub(super) const LEAST_THAT_SERVES: &str = "the least that serves as well";
pub(super) const CHEAPEST: &str = "the cheapest size";
pub(super) const FOR_TARGET: &str = "the size for the target";
pub(super) const SURE_OF_TARGET: &str = "the size that is sure of it";

/// A size that is only just enough is multiplied by this.
pub(super) const HEADROOM: f64 = 1.25;
/// Misses may rise by this share of themselves for less memory, or by this share of the reads where there are hardly any.
const BEARABLE_RISE: f64 = 0.05;
const BEARABLE_LOSS: f64 = 0.001;
/// With no prices, a setting must remove this share of the misses, and twice the memory this one.
const WORTH_A_SETTING: f64 = 0.05;
const WORTH_DOUBLING: f64 = 1.0 / 3.0;
/// With prices, a change must save this share of the cost.
const WORTH_A_CHANGE: f64 = 0.03;

/// Whether hardly more reads would miss, even at worst.
pub(super) fn is_bearable(advice: &Advice, estimate: &Estimate) -> bool {
    -estimate.gain.low <= BEARABLE_LOSS.max(BEARABLE_RISE * (1.0 - advice.present.hit_ratio.value))
}

/// The share of the misses that a choice removes at the least.
fn sure_relief(advice: &Advice, choice: &Choice) -> f64 {
    let relief = advice.more_misses(&choice.estimate).map_or(0.0, |more| -more.high);
    if choice.estimate.gain.low >= Advice::LEAST_GAIN { relief } else { 0.0 }
}

/// Whether a choice may be recommended at all.
fn is_eligible(advice: &Advice, choice: &Choice) -> bool {
    let (size, now) = (choice.trial.size.amount, advice.now.size.amount);
    if size == now {
        let bytes = |trial, hit_ratio| advice.origin_bytes_per_s(trial, hit_ratio).unwrap_or(0.0);
        let more_bytes = bytes(&choice.trial, choice.estimate.hit_ratio.value)
            > bytes(&advice.now, advice.present.hit_ratio.value);
        return choice.is_safe && !more_bytes;
    }
    // A server that keeps all that it holds loses nothing, whatever the model is worth.
    let keeps_all = advice.has_spare_room
        && advice.used_bytes.is_some_and(|used| size > used)
        && advice.keys.is_some();
    // Keys that cannot be evicted grow until writes fail, and an assumed policy may have such keys.
    let may_fill_up = advice.assumption.is_some()
        || advice.floor.is_some_and(|floor| {
            floor.pins_all || (floor.pinned_keys > 0 && size < 2 * floor.bytes)
        });
    choice.is_safe
        && (advice.trust == Trust::Checked || keeps_all)
        && !advice.basis.is_guess()
        && (size > now || !may_fill_up)
}

pub(super) fn recommend(advice: &Advice) -> Option<usize> {
    let eligible =
        || advice.choices.iter().enumerate().filter(|(_, choice)| is_eligible(advice, choice));
    let best = |score: &dyn Fn(&Choice) -> f64, least: f64| {
        let scored =
            eligible().map(|(at, choice)| (score(choice), at)).filter(|scored| scored.0 >= least);
        scored.rev().max_by(|a, b| a.0.total_cmp(&b.0)).map(|scored| scored.1)
    };
    let named = |name: &str| {
        eligible().find(|(_, choice)| choice.name == name && choice.kind == ChoiceKind::Size)
    };
    if advice.trust == Trust::Mismatch {
        return None;
    } else if let Some(target) = advice.target_hit_ratio {
        let sure = [FOR_TARGET, SURE_OF_TARGET]
            .into_iter()
            .filter_map(named)
            .find(|(_, choice)| choice.estimate.hit_ratio.low >= target);
        return sure.filter(|(_, choice)| choice.trial.size != advice.now.size).map(|sure| sure.0);
    }
    if let Some(cost) = advice
        .monthly_cost(&advice.now, advice.present.hit_ratio.value)
        .filter(|_| advice.prices.are_whole())
    {
        let saving = |choice: &Choice| {
            advice.saving(&choice.trial, &choice.estimate).map_or(0.0, |saving| saving.low)
        };
        return best(&saving, (WORTH_A_CHANGE * cost).max(f64::MIN_POSITIVE));
    }
    let of_setting = |choice: &Choice| {
        if choice.trial.size == advice.now.size { sure_relief(advice, choice) } else { 0.0 }
    };
    let of_doubling = |choice: &Choice| {
        let is_double = (advice.now.size.amount + 1..=2 * advice.now.size.amount)
            .contains(&choice.trial.size.amount);
        if is_double && choice.kind == ChoiceKind::Size { sure_relief(advice, choice) } else { 0.0 }
    };
    let shrinking =
        named(LEAST_THAT_SERVES).filter(|(_, choice)| is_bearable(advice, &choice.estimate));
    best(&of_setting, WORTH_A_SETTING)
        .or(shrinking.map(|found| found.0))
        .or_else(|| best(&of_doubling, WORTH_DOUBLING))
}
