//! What `advise` finds, in plain sentences.

use crate::advice::{Advice, Choice, ChoiceKind, Estimate, Range, SizeBasis, Trial, Trust};
use crate::base::metric::percent;
use crate::base::text::{counted, grouped, rounded_bytes, span_of};
use crate::job::Warning;

/// An amount of money or a rate, to about three digits.
pub(super) fn amount(value: f64) -> String {
    match value.abs() {
        ..0.995 => format!("{value:.2}"),
        ..9.95 => format!("{value:.1}"),
        size => format!("{}{}", if value < 0.0 { "-" } else { "" }, grouped(size.round() as u64)),
    }
}

/// `2 to 5`, or one figure if the two read alike.
pub(super) fn from_to(low: f64, high: f64, show: impl Fn(f64) -> String) -> String {
    let (low, high) = (show(low), show(high));
    if low == high { low } else { format!("{low} to {high}") }
}

/// What a change does to the misses, as the rest of a sentence that starts with "misses".
fn on_misses(advice: &Advice, estimate: &Estimate) -> String {
    let hundredths = |share: f64| format!("{:.0}", 100.0 * share);
    match advice.more_misses(estimate) {
        _ if estimate.gain == Range::default() => "stay as they are".to_owned(),
        None => format!("become up to {} of the reads", percent(-estimate.gain.low)),
        Some(Range { low, high, .. }) if high < 0.005 && low > -0.005 => {
            "stay as they are".to_owned()
        }
        Some(Range { low: low @ 3.0.., high, .. }) => format!(
            "grow {} times",
            from_to(1.0 + low, 1.0 + high, |factor| format!("{factor:.0}"))
        ),
        Some(Range { low: low @ -0.005.., high, .. }) => {
            format!("rise by {}%", from_to(low.max(0.0), high, hundredths))
        }
        Some(Range { low, high: high @ ..0.005, .. }) => {
            format!("fall by {}%", from_to((-high).max(0.0), -low, hundredths))
        }
        Some(Range { low, high, .. }) => {
            format!("change by -{} to +{}%", hundredths(-low), hundredths(high))
        }
    }
}

fn on_money(advice: &Advice, choice: &Choice) -> String {
    match advice.saving(&choice.trial, &choice.estimate) {
        Some(Range { low, high, .. }) if low >= 0.005 => {
            format!(", and you save {} a month", from_to(low, high, amount))
        }
        Some(Range { low, high, .. }) if high <= -0.005 => {
            format!(", for {} more a month", from_to(-high, -low, amount))
        }
        _ => String::new(),
    }
}

/// What half and double the memory would do, as far as that is known.
fn either_way(advice: &Advice) -> Option<String> {
    let size = advice.now.size.amount as f64;
    let nearest = |factor: f64| {
        let distance =
            |choice: &&Choice| (choice.trial.size.amount as f64 / size / factor).ln().abs();
        let on_that_side = |choice: &&Choice| {
            choice.kind == ChoiceKind::Size
                && (choice.trial.size.amount as f64 - size) * (factor - 1.0) > 0.0
        };
        advice
            .choices
            .iter()
            .filter(on_that_side)
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
    };
    let clause = |choice: &Choice| {
        let is_multiple = choice.name.ends_with("the memory") || choice.name.ends_with("it holds");
        let with = if is_multiple { choice.name.clone() } else { choice.trial.size.in_words() };
        format!("with {with} misses {}", on_misses(advice, &choice.estimate))
    };
    let clauses: Vec<String> = [0.5, 2.0].into_iter().filter_map(nearest).map(clause).collect();
    (!clauses.is_empty()).then(|| clauses.join(", and "))
}

pub(super) fn verdict(advice: &Advice) -> String {
    let each = if advice.nodes > 1 { " each node" } else { "" };
    if let Some(choice) = advice.recommended.map(|at| &advice.choices[at]) {
        let size = choice.trial.size;
        let action = match size.amount.cmp(&advice.now.size.amount) {
            std::cmp::Ordering::Less if advice.basis == SizeBasis::Unlimited => {
                format!("Limit{each} to {}", size.in_words())
            }
            std::cmp::Ordering::Less => format!("Shrink{each} to {}", size.in_words()),
            std::cmp::Ordering::Greater => format!("Grow{each} to {}", size.in_words()),
            std::cmp::Ordering::Equal => format!("Keep the size, and apply \"{}\"", choice.name),
        };
        let hazard =
            choice.config.hazard.map_or(String::new(), |hazard| format!(" The change {hazard}."));
        return format!(
            "{action}: misses {}{}.{hazard}",
            on_misses(advice, &choice.estimate),
            on_money(advice, choice)
        );
    }
    // A cache that has not filled would come to hit more than any smaller one does on this log.
    let either_way = either_way(advice).filter(|_| advice.shortfall.is_none());
    let lack = match advice.shortfall {
        _ if advice.trust == Trust::Mismatch => {
            return "No verdict: the model does not match this server, so there are no options. The first warning says why, and what to capture.".to_owned();
        }
        _ if advice.is_best_left() => return format!("Leave it as it is{}.", either_way.map_or(String::new(), |clauses| format!(": {clauses}"))),
        Some(shortfall) => format!(
            "the log is too short, as it never fills a cache of {}. Capture {}",
            advice.now.size.in_words(),
            shortfall.duration_s.map_or(format!("about {:.0} times as much", shortfall.factor), |seconds| format!("for about {}", span_of(seconds)))
        ),
        None if advice.reads == 0 => "that takes traffic, from a log, packets or --capture 30s".to_owned(),
        None if advice.basis.is_guess() => format!("that takes the real size, which is {}", advice.handbook.sizes.source),
        None if advice.trust == Trust::Unchecked => "that takes the server's own hit ratio to check the model against, as --current-hit-ratio".to_owned(),
        None if advice.reads < Advice::FEWEST_READS => format!("that takes at least {}", counted(Advice::FEWEST_READS, "read")),
        None => "no size is sure to reach the target".to_owned(),
    };
    let known =
        either_way.map_or(String::new(), |clauses| format!(" As far as is known, {clauses}."));
    format!("No verdict yet: {lack}.{known}")
}

pub(super) fn heading(advice: &Advice) -> String {
    let duration = advice.duration_s.filter(|_| !advice.skips_half && advice.nodes == 1);
    let duration = duration.map_or(String::new(), |seconds| format!(" in {}", span_of(seconds)));
    let traffic = (advice.reads > 0).then(|| counted(advice.reads, "read") + &duration);
    let evidence: Vec<String> =
        advice.keys.map(|keys| counted(keys, "key")).into_iter().chain(traffic).collect();
    let rule =
        advice.assumption.map_or(String::new(), |assumed| format!(" with {}", assumed.setting.1));
    let doubt = if advice.is_detected { " (--server changes that)" } else { "" };
    let name =
        if advice.nodes > 1 { format!("All {} nodes", advice.nodes) } else { advice.trace.clone() };
    format!("{name}: {}, modelled as {}{rule}{doubt}", evidence.join(" and "), advice.now.policy)
}

pub(super) fn now(advice: &Advice) -> String {
    let (ours, at) = (percent(advice.now.hit_ratio), advice.now.size.in_words());
    let is_beyond = advice.evidence_ends.is_some_and(|end| end < advice.now.size.amount)
        && advice.present.hit_ratio.value != advice.now.hit_ratio;
    let ratio = match (advice.basis, advice.recorded_hit_ratio.map(percent)) {
        (_, Some(recorded)) if advice.reads == 0 => {
            format!("the server counts a hit ratio of {recorded}.")
        }
        (_, None) if advice.reads == 0 => "nothing tells the hit ratio.".to_owned(),
        (SizeBasis::Unlimited, Some(recorded)) => format!(
            "the recorded hit ratio is {recorded}, and the model gives {ours} with no limit."
        ),
        (SizeBasis::Given | SizeBasis::Share, Some(recorded)) if is_beyond => format!(
            "the recorded hit ratio is {recorded} at {at}, which is more than the log fills."
        ),
        (SizeBasis::Given | SizeBasis::Share, Some(recorded)) => {
            format!("the recorded hit ratio is {recorded}, and the model gives {ours} at {at}.")
        }
        (SizeBasis::Inferred, Some(recorded)) => format!(
            "the recorded hit ratio is {recorded}. The size that explains it best is about {at}, where the model gives {ours}."
        ),
        (SizeBasis::Assumed, _) => {
            format!("the figures start from {at}, a tenth of the footprint, which gives {ours}.")
        }
        (_, None) => format!(
            "the model gives {} at {at}, and the log records no hit ratio.",
            percent(advice.present.hit_ratio.value)
        ),
    };
    let used = advice
        .used_bytes
        .map_or(String::new(), |used| format!(" It has {} in use.", rounded_bytes(used as f64)));
    let floor = advice.floor.filter(|floor| floor.pinned_keys > 0).map_or(String::new(), |floor| {
        format!(
            " Its policy may not evict {}, so it cannot go below {}.",
            counted(floor.pinned_keys, "key"),
            rounded_bytes(floor.bytes as f64)
        )
    });
    let half = if advice.skips_half {
        " The figures are of the second half of the log, since the first fills the model."
    } else {
        ""
    };
    format!("Now: {ratio}{used}{floor}{half}")
}

pub(super) fn ceiling(advice: &Advice) -> Option<String> {
    let causes = advice.causes.filter(|_| advice.trust != Trust::Mismatch)?;
    let ceiling = causes.hit_ratio();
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
    let longer = if advice.evidence_ends.is_some() {
        " That of a longer capture may be higher."
    } else {
        ""
    };
    Some(format!(
        "The ceiling of this capture, with room for all that it shows, is {}. At present {causes}.{longer}",
        percent(ceiling)
    ))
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

pub(super) fn general(advice: &Advice) -> Option<String> {
    let [lru, best] = advice.general.as_ref()?;
    Some(match 100.0 * (best.hit_ratio - lru.hit_ratio) {
        ..0.05 => {
            "Apart from these, no general policy that was tried beats plain LRU at this size."
                .to_owned()
        }
        gain => format!(
            "Apart from these, the best general policy is {}. It hits {gain:.1} points more than plain LRU at this size.",
            best.policy
        ),
    })
}

/// The families that take memory and give no hits for it.
pub(super) fn worthless(advice: &Advice) -> impl Iterator<Item = String> {
    advice.families.iter().filter(|family| family.is_worthless).map(|family| {
        let memory = format!("{:.0}% of the memory", 100.0 * family.memory_share);
        match family.reads {
            0 => format!("{} takes {memory}, and nothing read it in this capture. If it is a cache and no queue or store, it is not worth caching.", family.name),
            _ => format!("{} takes {memory} and gives {} of the hits, so it is not worth caching.", family.name, percent(family.hit_share)),
        }
    })
}
