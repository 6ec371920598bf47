//! What `advise` finds, in plain sentences.

use crate::advice::{Advice, SizeBasis, TargetStatus, Trial};
use crate::base::metric::Style;
use crate::job::{Capacity, Warning};
use crate::server::SHORT_LOG;

pub(super) fn percent(ratio: f64) -> String {
    Style::Percent.show(&ratio.into())
}

pub(super) fn size(size: Capacity) -> String {
    if size.in_bytes { size.to_string() } else { format!("{size} objects") }
}

fn server(advice: &Advice) -> &str {
    advice.now.policy.split(':').next().unwrap_or_default()
}

pub(super) fn mismatch(advice: &Advice) -> Option<String> {
    let (gap, recorded) = (advice.mismatch()?, percent(advice.recorded_hit_ratio?));
    let (ours, at) = (percent(advice.now.hit_ratio), size(advice.now.size));
    let start = match advice.basis {
        SizeBasis::Given | SizeBasis::Share => format!(
            "The model and the real cache differ by {:.1} points: {ours} at {at}, against a recorded {recorded}.",
            100.0 * gap.abs()
        ),
        SizeBasis::Assumed => format!(
            "No size explains the recorded {recorded}, since the model hits more often at every size."
        ),
        SizeBasis::Inferred => format!(
            "No size explains the recorded {recorded}. The nearest is {at}, where the model differs by {:.1} points.",
            100.0 * gap.abs()
        ),
    };
    let other = advice
        .explaining_size
        .map_or(String::new(), |other| format!("a real size of about {}, ", size(other)));
    Some(format!(
        "{start} Treat what follows with care. The likely causes are {other}{}.",
        if gap > 0.0 {
            advice.handbook.causes_of_more_hits
        } else {
            advice.handbook.causes_of_fewer_hits
        }
    ))
}

pub(super) fn now(advice: &Advice) -> String {
    let (ours, at) = (percent(advice.now.hit_ratio), size(advice.now.size));
    match (advice.basis, advice.recorded_hit_ratio.map(percent)) {
        (SizeBasis::Given | SizeBasis::Share, Some(recorded)) => format!(
            "Now: the recorded hit ratio is {recorded}, and the model gives {ours} at {at}."
        ),
        (SizeBasis::Given | SizeBasis::Share, None) => format!(
            "Now: the model gives {ours} at {at}. The log records no hit ratio to check that against; --current-hit-ratio supplies one."
        ),
        (SizeBasis::Inferred, Some(recorded)) if advice.is_too_short => format!(
            "Now: the recorded hit ratio is {recorded}. The model gives {ours} at {at}, and little more at any larger size."
        ),
        (SizeBasis::Inferred, Some(recorded)) => format!(
            "Now: the recorded hit ratio is {recorded}. The size that explains it best is about {at}, where the model gives {ours}."
        ),
        (SizeBasis::Assumed, Some(_)) => format!(
            "Now: the figures start from {at}, a tenth of the footprint, which gives {ours}."
        ),
        (_, None) => format!(
            "Now: the log records no hit ratio and no size was given, so the figures start from {at}, a tenth of the footprint, which gives {ours}."
        ),
    }
}

pub(super) fn guess(advice: &Advice) -> Option<String> {
    advice.is_size_guessed().then(|| {
        format!(
            "The present size is a guess, so other sizes are only multiples of it. For real ones, give --current-size {}.",
            advice.handbook.sizes.source
        )
    })
}

pub(super) fn unanswered(advice: &Advice) -> impl Iterator<Item = String> {
    advice
        .unanswered
        .iter()
        .map(|(text, reason)| format!("There is no figure for \"{text}\": {reason}."))
}

pub(super) fn ceiling(advice: &Advice) -> String {
    let (causes, ceiling) = (advice.causes, advice.causes.hit_ratio());
    let share = |misses: u64| misses as f64 / causes.reads as f64;
    let parts = [
        (share(causes.first_sight), "at the first sight of an object"),
        ((ceiling - advice.now.hit_ratio).max(0.0), "for lack of room"),
        (share(causes.expiry), "after an expiry"),
        (share(causes.invalidation), "after an invalidation"),
        (share(causes.never_stored), "on what is never stored"),
    ];
    let parts = parts.into_iter().filter(|part| part.0 >= 0.00005).enumerate();
    let mut parts: Vec<String> = parts
        .map(|(at, (share, cause))| {
            format!("{}{} {cause}", percent(share), if at == 0 { " of the reads miss" } else { "" })
        })
        .collect();
    let last = parts.pop().unwrap_or_else(|| "no read misses".to_owned());
    let causes = if parts.is_empty() { last } else { format!("{} and {last}", parts.join(", ")) };
    format!("The ceiling, with room for everything, is {}. At present {causes}.", percent(ceiling))
}

pub(super) fn too_short(advice: &Advice) -> String {
    let state = match advice.now.filled_after {
        _ if advice.skips_half || Warning::is_among(SHORT_LOG, &advice.now.warnings) => {
            "the cache holds more than the log shows"
        }
        Some(_) => "the cache is still warming near its end",
        None => "the cache never fills",
    };
    format!(
        "The log is too short for a cache of {}: {state}. So there is no advice. Capture a longer one, in which the cache is filled several times over.",
        size(advice.now.size)
    )
}

/// Explains a larger size that hits less, where objects too large for the present one are the likely cause.
pub(super) fn loss_from_more(advice: &Advice) -> Option<String> {
    let now = &advice.now;
    let loses = |trial: &Trial| {
        trial.size.amount > now.size.amount && trial.hit_ratio < now.hit_ratio - 0.01
    };
    let has_oversized = Warning::is_among(Warning::OVERSIZED, &now.warnings);
    (has_oversized && advice.choices.iter().any(|choice| loses(&choice.trial))).then(|| {
        "More memory can lose hits here. Some objects are too large for the present cache, and once they fit they push many smaller ones out.".to_owned()
    })
}

pub(super) fn target(advice: &Advice) -> Option<String> {
    let (ratio, target) = advice.target.as_ref()?;
    match target {
        TargetStatus::Reached => None,
        TargetStatus::AboveCeiling => Some(format!(
            "No size reaches the target of {} on this log, since it is above the ceiling.",
            percent(*ratio)
        )),
        TargetStatus::Unproven(at) => Some(format!(
            "The target of {} takes about {} on this log, but the log is too short to fill that, so no size is advised for it.",
            percent(*ratio),
            size(*at)
        )),
    }
}

pub(super) fn general(advice: &Advice) -> Option<String> {
    let [lru, best] = advice.general.as_ref()?;
    let gain = 100.0 * (best.hit_ratio - lru.hit_ratio);
    let basis = if advice.now.policy == "lru" {
        String::new()
    } else {
        format!(
            ", with no overheads and from an empty cache. {} cannot be told to use it",
            server(advice)
        )
    };
    Some(match gain {
        ..0.05 => {
            "Apart from these, no general policy that was tried beats plain LRU at this size."
                .to_owned()
        }
        _ => format!(
            "Apart from these, the best general policy is {}. It hits {gain:.2} points more than plain LRU at this size{basis}.",
            best.policy
        ),
    })
}

/// What the figures rest on.
pub(super) fn assumptions(advice: &Advice) -> Vec<String> {
    let warming = advice.now.filled_after.filter(|&share| share >= 0.15 && !advice.skips_half && !advice.is_too_short).map(|share| {
        let last = &advice.now.over_time[advice.now.over_time.len() * 3 / 4..];
        let ratio = last.iter().map(|point| point.1).sum::<f64>() / last.len().max(1) as f64;
        format!("The cache takes {:.0}% of the log to fill, and the figures include that. In the last quarter it hits {}.", 100.0 * share, percent(ratio))
    });
    let half = advice.skips_half.then(|| "The cache was warm when the log began, so the first half of the log only fills the model, and the figures are of the second.".to_owned());
    let others = advice
        .now
        .warnings
        .iter()
        .filter(|warning| ![Warning::NO_EVICTIONS, SHORT_LOG].contains(&&*warning.kind));
    let assumed = advice.assumption.as_ref().map(|assumed| assumed.warning.to_owned());
    assumed
        .into_iter()
        .chain(warming)
        .chain(half)
        .chain(others.map(|warning| warning.text.clone()))
        .collect()
}
