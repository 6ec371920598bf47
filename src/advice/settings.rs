//! What other settings, other keys or another policy would gain at the present size.

use super::findings::{Advice, Choice, ChoiceKind, Trial};
use super::lines::{change_between, config, present};
use super::outlook::Outlook;
use super::query::{Splitters, without_params};
use super::question::param_called;
use crate::base::error::Result;
use crate::job::{Job, Warning};
use crate::model::{ADMIT, ADMIT_LIMIT, TTL_FACTOR, parse_policy};
use crate::server::handbook::{Change, Config, Present, Proposal};

/// The job with `settings` in place of its own.
pub(super) fn with_settings<'t>(
    job: &Job<'t>,
    settings: &[(impl AsRef<str>, String)],
) -> Result<Job<'t>> {
    let mut changed = job.clone();
    for (name, value) in settings {
        let (param, is_own) = param_called(&job.policy, name.as_ref())?;
        if is_own { &mut changed.policy.params } else { &mut changed.params }
            .replace(param, value)?;
    }
    Ok(changed)
}

/// A limit on the size of objects that keeps out at most a twentieth of them, and at least a tenth of the bytes.
/// It is one less than a power of ten, so that a server need only count the digits of a length.
fn no_huge_objects(job: &Job) -> Option<Proposal> {
    let sizes = job.trace.sizes().filter(|_| job.capacity.in_bytes)?;
    let mut by_digits = [(0u64, 0u64); 20];
    for size in (0..job.trace.id_bound()).map(|id| sizes.largest(id).max(1)) {
        let class = &mut by_digits[size.ilog10() as usize];
        *class = (class.0 + 1, class.1.saturating_add(size));
    }
    let above = |digits: u32| {
        by_digits[digits as usize..]
            .iter()
            .fold((0, 0u64), |sum, class| (sum.0 + class.0, sum.1.saturating_add(class.1)))
    };
    let (objects, bytes) = above(0);
    let digits = (3..19).find(|&digits| 20 * above(digits).0 <= objects)?;
    let unit = ["B", "kB", "MB", "GB", "TB", "PB", "EB"][digits as usize / 3];
    let mut proposal = Proposal::new(
        &format!("no objects of {} {unit} or more", 10u32.pow(digits % 3)),
        ADMIT.name,
        "size",
    );
    proposal.settings.push((ADMIT_LIMIT.name, format!("{}B", 10u64.pow(digits) - 1)));
    (above(digits).1 >= bytes / 10).then_some(proposal)
}

fn proposals(advice: &Advice, now: &Job, present: &Present) -> Vec<Proposal> {
    let huge = advice.handbook.is_proxy.then(|| no_huge_objects(now)).flatten();
    let longer = present.has_lifetimes.then(|| {
        Proposal::new("TTLs twice as long", TTL_FACTOR.name, 2.0 * now.params.real(&TTL_FACTOR))
    });
    // A cache has one admission filter, so a second would not add to it but replace it.
    let replaces_filter =
        |proposal: &Proposal| now.params.is_set(&ADMIT) && proposal.settings[0].0 == ADMIT.name;
    let all = huge.into_iter().chain((advice.handbook.options)(present)).chain(longer);
    all.filter(|proposal| !replaces_filter(proposal)).collect()
}

/// A choice at the present size. It is safe if it has a line, no hazard, and serves nobody older data.
fn choice(
    advice: &Advice,
    outlook: &Outlook,
    name: String,
    change: Option<&Change>,
    trial: Trial,
) -> Choice {
    let now = outlook.trials.job.at_size(advice.now.size.amount);
    let config = config(advice, &present(advice, &now), change, &trial);
    let estimate = outlook.of_change(change, &trial, &(advice.now.clone(), advice.present));
    let is_safe = !config.lines.is_empty()
        && config.hazard.is_none()
        && !matches!(change, Some(Change::TtlFactor(_)));
    Choice { name, kind: ChoiceKind::Setting, trial, estimate, config, is_safe }
}

/// Adds the choices of one other setting that the evidence can judge.
pub(super) fn add_settings(advice: &mut Advice, outlook: &Outlook) -> Result<()> {
    let now = outlook.trials.job.at_size(advice.now.size.amount);
    let possible = |proposal: Proposal| {
        let job = with_settings(&now, &proposal.settings).ok()?;
        outlook.check_change(change_between(&now, &job).as_ref()).ok().map(|()| (job, proposal))
    };
    let (jobs, proposals): (Vec<Job>, Vec<Proposal>) =
        proposals(advice, &now, &present(advice, &now)).into_iter().filter_map(possible).unzip();
    for ((proposal, job), trial) in proposals.into_iter().zip(&jobs).zip(outlook.trials.run(&jobs)?)
    {
        if !proposal.void_if.is_some_and(|kind| Warning::is_among(kind, &trial.warnings)) {
            let choice =
                choice(advice, outlook, proposal.name, change_between(&now, job).as_ref(), trial);
            advice.choices.push(choice);
        }
    }
    Ok(())
}

/// Compares the general policies at the present size, for a cache that is known only by its policy. A server cannot use them.
pub(super) fn add_general(advice: &mut Advice, outlook: &Outlook) -> Result<()> {
    const POLICIES: [&str; 8] =
        ["lru", "s3fifo", "sieve", "gdsf", "arc", "wtinylfu", "lirs", "lfu"];
    let now = outlook.trials.job.at_size(advice.now.size.amount);
    if now.policy.general.is_none() || outlook.is_too_short() {
        return Ok(());
    }
    let names = &POLICIES[..if present(advice, &now).is_thorough { POLICIES.len() } else { 3 }];
    let job = |name: &&str| Ok(Job { policy: parse_policy(name)?, ..now.clone() });
    let trials = outlook.trials.run(&names.iter().map(job).collect::<Result<Vec<Job>>>()?)?;
    let best = trials.iter().rev().max_by(|a, b| a.hit_ratio.total_cmp(&b.hit_ratio));
    advice.general = best.map(|best| [trials[0].clone(), best.clone()]);
    Ok(())
}

/// Adds the choice of keys with no tracking parameters, and a question for each other parameter that looks needless.
pub(super) fn add_dropped_params(advice: &mut Advice, outlook: &Outlook) -> Result<()> {
    let trials = &outlook.trials;
    let now = trials.job.at_size(advice.now.size.amount);
    if !advice.handbook.is_proxy || now.trace.structure().server.is_some_and(|log| log.is_store()) {
        return Ok(());
    }
    // Each needs a copy of the trace, so they run one at a time.
    let trial_without = |names: &[String]| -> Result<Trial> {
        let trace = &without_params(now.trace, names)?;
        let trial = trials.run(&[Job { trace, ..now.clone() }])?.remove(0);
        let flags = format!("{} --drop-params {}", trial.flags, names.join(","));
        Ok(Trial { flags: flags.trim_start().to_owned(), ..trial })
    };
    let Splitters { trackers, suspects } = Splitters::of(now.trace);
    if !trackers.is_empty() {
        let name = format!("drop {} from keys", trackers.join(", "));
        let trial = trial_without(&trackers)?;
        let choice = choice(advice, outlook, name, Some(&Change::DropParams(trackers)), trial);
        advice.choices.push(choice);
    }
    for (name, dropped) in suspects {
        let trial = trial_without(&dropped)?;
        let caution = format!(
            "URLs that differ only in {name} have replies of one size, but so do the balances of different accounts. \
             Unless the application ignores it, a key without it serves one user's reply to another, so there is no line. \
             The figure is that of keys without {}.",
            dropped.join(", ")
        );
        let asked =
            choice(advice, outlook, format!("does the reply depend on {name}?"), None, trial);
        if asked.estimate.gain.value >= Advice::LEAST_GAIN {
            advice.choices.push(Choice {
                kind: ChoiceKind::Question,
                config: Config::no_line(&caution),
                ..asked
            });
        }
    }
    Ok(())
}
