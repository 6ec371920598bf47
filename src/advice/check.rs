//! Sets the model against all that is known of the server, and where the two disagree, finds why.

use super::evidence::{Evidence, Witness};
use super::findings::{Advice, SizeBasis, Trust};
use super::lines::present;
use super::outlook::{Outlook, Warming};
use super::settings::with_settings;
use crate::base::error::Result;
use crate::base::metric::percent;
use crate::base::text::{rounded_bytes, span_of};
use crate::base::units::MILLISECOND;
use crate::job::Job;
use crate::model::lifetimes_ms;
use crate::trace::{Op, Recorded, Trace};

/// A model that is further from the server than this, and than chance explains, is not of the real cache. One whose start is only
/// guessed may be off by half as much again.
pub(super) const TOLERANCE: f64 = 0.02;
/// Contents that are further than this from the server's own total are not those that it held.
const MOST_DISCREPANCY: f64 = 0.3;

/// Sets the trust of `advice`, and puts what shakes it first among its warnings.
pub(super) fn check(advice: &mut Advice, outlook: &mut Outlook, evidence: &Evidence) -> Result<()> {
    let expected = outlook.expected();
    let tolerance = TOLERANCE * if outlook.warming == Warming::Rehearsal { 1.5 } else { 1.0 };
    let tolerance = tolerance.hypot(outlook.noise(expected.value));
    let gap = |ratio: f64| ratio.clamp(expected.low, expected.high) - ratio;
    let (against, supporting): (Vec<_>, Vec<_>) =
        evidence.ratios.iter().partition(|ratio| gap(ratio.1).abs() > tolerance);
    let (mut fault, doubt) = match imbalance(evidence, outlook.trials.job.trace) {
        Some((text, true)) => (Some(text), None),
        Some((text, false)) => (None, Some(text)),
        None => (None, None),
    };
    if let Some(&(witness, ratio)) = against.first() {
        let at = advice.now.size.in_words();
        let start = format!(
            "The model and the real cache differ by {:.1} points: {} at {at}, against {} by {}.",
            100.0 * gap(ratio).abs(),
            percent(ratio + gap(ratio)),
            percent(ratio),
            witness.name()
        );
        let cause = match supporting.first() {
            Some(&(other, _)) => disagreement(outlook.trials.job.trace, witness, other, gap(ratio)),
            None => cause(advice, outlook, ratio, gap(ratio))?,
        };
        fault = Some(format!("{start} {cause}"));
    }
    advice.trust = match fault {
        Some(_) => Trust::Mismatch,
        None if supporting.is_empty() || advice.basis.is_guess() => Trust::Unchecked,
        None => Trust::Checked,
    };
    advice.warnings.splice(..0, fault.into_iter().chain(doubt));
    Ok(())
}

/// Says that whole contents do not come to the server's own total, and whether they are too far from it to go on.
pub(super) fn imbalance(evidence: &Evidence, trace: &Trace) -> Option<(String, bool)> {
    trace.inventory().filter(|inventory| inventory.share == 1.0 && inventory.has_memory)?;
    let balance = evidence.balance?;
    let discrepancy = balance.discrepancy()?;
    let [ours, reported] = [balance.key_bytes + balance.own_bytes, balance.reported_bytes?]
        .map(|bytes| rounded_bytes(bytes as f64));
    let is_grave = discrepancy.abs() > MOST_DISCREPANCY;
    let end = match (is_grave, discrepancy > 0.0) {
        (true, _) => {
            "So they are cut short or of another moment, or much memory is no keys. Take the contents and the state again, together."
        }
        (false, true) => "The rest is taken to be memory that no eviction frees.",
        (false, false) => "The keys are taken to be that much smaller.",
    };
    Some((
        format!(
            "The contents come to {ours} with the server's own memory, but it reports {reported}. {end}"
        ),
        is_grave,
    ))
}

/// The model agrees with one witness and not with the other, so it is the two that differ.
fn disagreement(trace: &Trace, against: Witness, supporting: Witness, gap: f64) -> String {
    let cause = match trace.structure().has_inferred_hits() {
        true if supporting == Witness::Log && gap > 0.0 => {
            "A log with no replies takes a miss that nobody fills for a hit, so capture packets."
        }
        true if against == Witness::Log || supporting == Witness::Log => {
            "A log with no replies takes an update for a fill, so capture packets."
        }
        _ => {
            "So the two are not of the same time or the same requests. Capture at a typical time, and take the ratio over that."
        }
    };
    format!("It agrees with {}. {cause}", supporting.name())
}

/// The one cause that the evidence points to, with its cure. `gap` is how far the model is above the server's `ratio`.
fn cause(advice: &Advice, outlook: &mut Outlook, ratio: f64, gap: f64) -> Result<String> {
    let now = outlook.trials.job.at_size(advice.now.size.amount);
    let causes = &advice.handbook.causes;
    if let Some(lack) =
        advice.now.warnings.iter().find(|warning| warning.kind.starts_with("lacks-"))
    {
        return Ok(lack.text.clone());
    }
    let strays = stray_hits(now.trace);
    if gap < 0.0 && strays > -gap / 2.0 {
        let lead = now
            .trace
            .inventory()
            .and_then(|inventory| inventory.lead_s)
            .filter(|lead| lead.abs() >= 2.0);
        let when = lead.map_or("of another moment or another server".to_owned(), |lead| {
            format!(
                "from {} {} the traffic",
                span_of(lead.abs()),
                if lead > 0.0 { "before" } else { "into" }
            )
        });
        return Ok(format!(
            "{} of the reads hit keys that the contents lack, as those are {when}. Take them just before the traffic, as capture does.",
            percent(strays)
        ));
    }
    let early = early_misses(&now);
    if gap > 0.0 && early > gap / 5.0 {
        return Ok(format!(
            "{} of the reads missed an object while others that had been idle for far longer hit, which no size explains. {}",
            percent(early),
            causes.early_misses
        ));
    }
    if let Some(setting) = explaining_setting(advice, outlook, &now, ratio)? {
        return Ok(format!(
            "With {setting} it agrees, so if the server has that, pass --set {setting}."
        ));
    }
    let ceiling = advice.causes.map_or(1.0, |causes| causes.hit_ratio());
    let nearest = outlook.trials.explaining(ratio, ceiling)?;
    Ok(match (nearest.hit_ratio - ratio).abs() < TOLERANCE / 2.0 {
        true if advice.basis == SizeBasis::Given => {
            let cause = if gap > 0.0 { causes.less_room } else { causes.more_room };
            format!(
                "The cache behaves as if it had a real size of about {}, so check the size first. If that is right, then {cause}",
                nearest.size.in_words()
            )
        }
        true => format!(
            "It agrees at about {}, so give the real size to --current-size.",
            nearest.size.in_words()
        ),
        false if gap > 0.0 => format!(
            "No size explains that, since the model hits more often at every size. {}",
            causes.early_misses
        ),
        false if outlook.shortfall(now.capacity.amount).is_some() => format!(
            "The cache holds more than the log fills, and {}.",
            outlook.lack(now.capacity.amount)
        ),
        false => format!(
            "No size explains that, since the model hits less often at every size. So {}",
            causes.more_room
        ),
    })
}

/// If the policy was only assumed, the other value of it under which the model is nearest to `ratio`, if that is near enough.
fn explaining_setting(
    advice: &Advice,
    outlook: &Outlook,
    now: &Job,
    ratio: f64,
) -> Result<Option<String>> {
    let Some(assumed) = advice.assumption else { return Ok(None) };
    let proposals = (advice.handbook.options)(&present(advice, now));
    let settings: Vec<_> = proposals
        .into_iter()
        .map(|proposal| proposal.settings)
        .filter(|settings| settings[0].0 == assumed.setting.0)
        .collect();
    let jobs: Vec<Job> =
        settings.iter().map(|settings| with_settings(now, settings)).collect::<Result<_>>()?;
    let gaps = outlook.trials.run(&jobs)?.into_iter().map(|trial| (trial.hit_ratio - ratio).abs());
    let nearest = gaps
        .zip(&settings)
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .filter(|nearest| nearest.0 < TOLERANCE / 2.0);
    Ok(nearest.map(|(_, settings)| format!("{}={}", settings[0].0, settings[0].1)))
}

fn share_of_reads(trace: &Trace, count: usize) -> f64 {
    count as f64 / trace.ops().count(trace.traffic(), Op::Read).max(1) as f64
}

/// The share of the reads that are the first of their key and hit, although whole contents do not have that key.
fn stray_hits(trace: &Trace) -> f64 {
    if trace.inventory().is_none_or(|inventory| inventory.share < 1.0) {
        return 0.0;
    }
    let outcome_at = trace.outcome_at();
    let mut next_id = trace.traffic().start;
    let is_stray = |&position: &usize| {
        let is_first = trace.ids()[position] as usize == next_id;
        next_id += usize::from(is_first);
        is_first && outcome_at(position) == Recorded::Hit
    };
    share_of_reads(trace, trace.traffic().filter(is_stray).count())
}

/// The share of the reads that the log records as misses although their object was fresh, and had been idle for under half as long as
/// other objects are when they hit. A cache that evicts the idle has no such misses, however small it is.
fn early_misses(job: &Job) -> f64 {
    let trace = job.trace;
    let time_ms =
        |position: usize| trace.times_ns().map_or(0, |times| times.get(position) / MILLISECOND);
    let (ops, outcome_at, lifetimes_ms) = (trace.ops(), trace.outcome_at(), lifetimes_ms(job));
    // By id, while it should be cached: the position of its last use, and the time at which it was stored.
    let mut uses: Vec<Option<(usize, u64)>> = vec![None; trace.id_bound()];
    let (mut gaps_of_hits, mut gaps_of_misses) = (Vec::new(), Vec::new());
    for position in trace.traffic() {
        let (id, now_ms, outcome) =
            (trace.ids()[position] as usize, time_ms(position), outcome_at(position));
        let fresh = uses[id].filter(|held| now_ms.saturating_sub(held.1) < lifetimes_ms[id]);
        match outcome {
            Recorded::Hit => gaps_of_hits.extend(fresh.map(|held| position - held.0)),
            Recorded::Miss => gaps_of_misses.extend(fresh.map(|held| position - held.0)),
            _ => {}
        }
        let stored_ms = uses[id].filter(|_| outcome == Recorded::Hit).map_or(now_ms, |held| held.1);
        let is_cached = ops.get(position).is_request()
            && !matches!(outcome, Recorded::Bypass | Recorded::Unfilled);
        uses[id] = is_cached.then_some((position, stored_ms));
    }
    gaps_of_hits.sort_unstable();
    let long_gap = gaps_of_hits.get(gaps_of_hits.len() * 19 / 20).copied().unwrap_or(usize::MAX);
    share_of_reads(trace, gaps_of_misses.iter().filter(|&&gap| gap < long_gap / 2).count())
}
