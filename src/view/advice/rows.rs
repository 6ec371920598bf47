//! The advice as rows.

use crate::advice::{Advice, Choice, Estimate, FamilyAdvice, SizeBasis, Trial};
use crate::base::field;
use crate::base::row::Row;
use crate::server::handbook::Config;

pub(super) fn one_line(config: &Config) -> Option<String> {
    let lines: Vec<&str> = config.lines.iter().map(|line| line.trim()).collect();
    (!lines.is_empty()).then(|| lines.join(" "))
}

fn row(
    advice: &Advice,
    name: &str,
    trial: &Trial,
    estimate: &Estimate,
    choice: Option<&Choice>,
) -> Row {
    let flags = format!("{} {}", trial.flags, if advice.skips_half { "--warmup 50%" } else { "" });
    let config = choice.map(|choice| &choice.config);
    let hit_ratio = estimate.hit_ratio;
    let is_unlimited = advice.basis == SizeBasis::Unlimited && trial.size == advice.now.size;
    Row::default()
        .with("option", name)
        .with("policy", trial.policy.as_str())
        .with(field::CACHE_SIZE, (!is_unlimited).then_some(trial.size.amount))
        .with(field::SIZE_UNIT, trial.size.unit())
        .with(field::HIT_RATIO, hit_ratio.value)
        .with("change", estimate.gain.value)
        .with("config", config.and_then(one_line).as_deref())
        .with("caveat", config.and_then(Config::caveat).as_deref())
        .with("flags", flags.trim())
        .with(
            "log_too_short",
            estimate.is_extrapolated || (choice.is_none() && advice.shortfall.is_some()),
        )
        .with(field::RECORDED_HIT_RATIO, advice.recorded_hit_ratio)
        .with("ceiling_hit_ratio", advice.causes.map(|causes| causes.hit_ratio()))
        .with("hit_ratio_low", hit_ratio.low)
        .with("hit_ratio_high", hit_ratio.high)
        .with("misses_per_s", advice.misses_per_s(hit_ratio.value))
        .with("origin_bytes_per_s", advice.origin_bytes_per_s(trial, hit_ratio.value))
        .with("monthly_cost", advice.monthly_cost(trial, hit_ratio.value))
}

/// A row for each choice, and one for the present among them. Only advice that `decides` has a recommended row.
pub(super) fn of_options(advice: &Advice, decides: bool) -> Vec<Row> {
    let warnings = Some(advice.warnings.join(" ")).filter(|text| !text.is_empty());
    let complete = |row: Row, is_recommended: bool| {
        row.with("recommended", decides && is_recommended)
            .with("trust", advice.trust.name())
            .with("warnings", warnings.as_deref())
            .with("trace", advice.trace.as_str())
    };
    let of_choice = |(at, choice): (usize, &Choice)| {
        complete(
            row(advice, &choice.name, &choice.trial, &choice.estimate, Some(choice)),
            advice.recommended == Some(at),
        )
    };
    let mut rows: Vec<Row> = advice.choices.iter().enumerate().map(of_choice).collect();
    let now =
        complete(row(advice, "now", &advice.now, &advice.present, None), advice.is_best_left());
    rows.insert(advice.choices.iter().filter(|choice| choice.precedes_now()).count(), now);
    rows
}

/// The memory that the families share, if that is known.
pub(super) fn held_bytes(advice: &Advice) -> Option<f64> {
    let own_bytes = advice.floor.map_or(0, |floor| floor.own_bytes);
    let filled =
        advice.causes.map_or(u64::MAX, |causes| causes.filled_size).min(advice.now.size.amount);
    let used = advice.used_bytes.filter(|_| advice.keys.is_some()).unwrap_or(filled);
    advice.now.size.in_bytes.then_some(used.saturating_sub(own_bytes) as f64)
}

pub(super) fn of_family(advice: &Advice, family: &FamilyAdvice) -> Row {
    let bytes = |share: f64| Some(share * held_bytes(advice)?);
    let change = family.change;
    Row::default()
        .with("family", family.name.as_str())
        .with("memory_bytes", bytes(family.memory_share).map(|bytes| bytes as u64))
        .with("memory_share", family.memory_share)
        .with("hit_share", family.hit_share)
        .with("ttl_s", family.ttl_s)
        .with("advised_ttl_s", change.map(|change| change.ttl_s))
        .with("freed_bytes", change.and_then(|change| bytes(change.freed_share)))
        .with(
            "added_misses_per_s",
            change.and_then(|change| Some(change.added_miss_ratio * advice.reads_per_s?)),
        )
        .with(
            "staler_by_s",
            change.and_then(|change| Some(change.ttl_s as f64 - family.ttl_s? as f64)),
        )
        .with("worth_caching", !family.is_worthless)
        .with("trace", advice.trace.as_str())
}
