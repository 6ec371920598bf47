//! How long a proxy serves its copies, where its hits and misses show that to differ from what the headers say.

use super::super::object::Object;
use super::visits::{Visit, by_object};
use crate::trace::{Mark, Recorded};

/// Varnish's own `default_ttl` and `default_grace`.
pub(crate) const STOCK_TTL_MS: u64 = 120_000;
const STOCK_GRACE_MS: u64 = 10_000;
const FOREVER: u64 = u64::MAX;
/// A hit on a copy that should be gone has no other cause, whereas a miss may come from a ban.
const WEIGHT_OF_HIT: usize = 3;

/// What takes the place of the headers. `u64::MAX` is no limit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Terms {
    pub ttl_ms: Option<u64>,
    /// How long after its TTL a copy is still served.
    pub window_ms: Option<u64>,
}

/// The first of the `choices` that has not clearly more `faults` than the best of them.
fn simplest<T: Copy>(choices: &[T], faults: impl Fn(T) -> usize) -> T {
    let faults: Vec<usize> = choices.iter().map(|&choice| faults(choice)).collect();
    let fewest = *faults.iter().min().expect("there is a choice");
    let at = faults.iter().position(|&own| own <= fewest + fewest / 4 + 4);
    choices[at.expect("the best is among them")]
}

/// The middle one of the times up to `longest_ms` that have the fewest `faults`. They are whole seconds, about 6% apart.
fn best_time(longest_ms: u64, faults: impl Fn(u64) -> usize) -> u64 {
    let next = |&ms: &u64| (ms < longest_ms).then(|| ms + 1000 * (ms / 16_000).max(1));
    let all: Vec<(usize, u64)> =
        std::iter::successors(Some(1000), next).map(|ms| (faults(ms), ms)).collect();
    let fewest = all.iter().min().expect("there is a first time").0;
    let ties: Vec<_> = all.iter().filter(|time| time.0 == fewest).collect();
    ties[ties.len() / 2].1
}

/// How far these visits go against `terms` in Varnish, which does not log that a copy was stale.
fn varnish_faults(visits: &[Visit], terms: Terms, slack_ms: u64) -> usize {
    let mut faults = 0;
    // The earliest and the latest time at which the copy can have been fetched.
    let mut fetched_ms = [0; 2];
    let mut ttl_ms = 0;
    for visit in visits {
        let now_ms = visit.time_ms;
        let grace_ms = terms.window_ms.or(visit.reply.window_ms()).unwrap_or(STOCK_GRACE_MS);
        let life_ms = grace_ms.saturating_add(ttl_ms);
        let [most_age_ms, least_age_ms] = fetched_ms.map(|then_ms| now_ms.saturating_sub(then_ms));
        if visit.fetches() || !visit.follows {
            // A copy of doubtful age counts as expired if that has a chance of one in four.
            let age_ms = most_age_ms - most_age_ms.saturating_sub(least_age_ms) / 4;
            faults += usize::from(visit.is_unexplained && age_ms + slack_ms <= life_ms);
            let own_ms = Some(visit.ttl_ms).filter(|&ttl_ms| ttl_ms > 0);
            ttl_ms = terms.ttl_ms.or(own_ms).unwrap_or(STOCK_TTL_MS);
            fetched_ms = [now_ms.saturating_sub(if visit.fetches() { 0 } else { ttl_ms }), now_ms];
            continue;
        }
        faults += WEIGHT_OF_HIT * usize::from(least_age_ms >= life_ms.saturating_add(slack_ms));
        // A hit on a stale copy has it fetched again.
        if least_age_ms >= ttl_ms.saturating_add(slack_ms) {
            fetched_ms = [now_ms; 2];
        } else if most_age_ms + slack_ms > ttl_ms {
            fetched_ms =
                [fetched_ms[0].max(now_ms.saturating_sub(ttl_ms.saturating_add(slack_ms))), now_ms];
        }
    }
    faults
}

/// The terms that these visits bear out, which are `usual` unless they show others. `has_ttl` says whether their headers give one.
pub(super) fn of_varnish(visits: &[Visit], has_ttl: bool, usual: Terms, slack_ms: u64) -> Terms {
    let faults = |terms| varnish_faults(visits, terms, slack_ms);
    if faults(usual) <= 4 {
        return usual;
    }
    let span_ms = |own: &[Visit]| own[own.len() - 1].time_ms.saturating_sub(own[0].time_ms);
    let longest_ms = by_object(visits).map(span_ms).max().unwrap_or(0);
    let best = |terms: &dyn Fn(u64) -> Terms| terms(best_time(longest_ms, |ms| faults(terms(ms))));
    let with_ttl = |ms| Terms { ttl_ms: Some(ms), window_ms: None };
    let with_grace = |ms| Terms { ttl_ms: None, window_ms: Some(ms) };
    let mut choices = vec![usual, Terms::default()];
    if has_ttl {
        choices.extend([with_grace(FOREVER), with_grace(0), best(&with_grace)]);
    }
    let graceless = best(&|ms| Terms { window_ms: Some(0), ..with_ttl(ms) });
    choices.extend([with_ttl(FOREVER), best(&with_ttl), graceless]);
    simplest(&choices, faults)
}

/// Each visit that finds a copy, with the one at which nginx had fetched that, if the log has it.
fn with_fetches(visits: &[Visit]) -> impl Iterator<Item = (&Visit, Option<&Visit>)> {
    let pairs = visits.iter().scan(None, |latest, visit| {
        let fetch = latest.filter(|_| visit.follows);
        // The refresh is still under way at a request that is told so.
        let is_fetch = visit.fetches() || visit.reply.has(Mark::Updating);
        *latest = if is_fetch { Some(visit) } else { fetch };
        Some((visit, fetch))
    });
    pairs.filter(|(visit, _)| visit.finds_copy() && !visit.reply.has(Mark::Updating))
}

/// Whether nginx pays no heed to the TTLs in the headers, if the visits tell. Of `is_varied` objects, a copy may be older than it seems.
pub(super) fn nginx_ignores_ttls(visits: &[Visit], is_varied: bool) -> Option<bool> {
    // nginx counts in whole seconds, and so may its log.
    const SLACK_MS: u64 = 2000;
    let mut against = 0;
    let mut agreeing = 0;
    for (visit, fetch) in with_fetches(visits) {
        let Some(fetch) = fetch.filter(|fetch| fetch.ttl_ms > 0) else { continue };
        let age_ms = visit.time_ms.saturating_sub(fetch.time_ms);
        match visit.fetches() {
            true if age_ms + SLACK_MS > fetch.ttl_ms => agreeing += 1,
            true => against += usize::from(!is_varied),
            false => against += usize::from(age_ms >= fetch.ttl_ms.saturating_add(SLACK_MS)),
        }
    }
    (against + agreeing >= 3).then_some(against >= 3 && 10 * against > agreeing)
}

/// The window in which nginx serves a stale copy, which is `usual` unless the visits show another. `None` is the header's.
pub(super) fn nginx_window(
    visits: &[Visit],
    objects: &[Object],
    usual: Option<u64>,
) -> Option<u64> {
    let expired = with_fetches(visits).filter(|(visit, _)| visit.fetches());
    let overdue = expired.map(|(visit, fetch)| {
        // nginx counts in whole seconds.
        let age_s =
            fetch.map_or(0, |fetch| (visit.time_ms / 1000).saturating_sub(fetch.time_ms / 1000));
        let age_ms = 1000 * age_s;
        (visit, age_ms.saturating_sub(objects[visit.id as usize].ttl_ms.into()).max(1))
    });
    let overdue: Vec<(&Visit, u64)> = overdue.collect();
    let faults = |window_ms: Option<u64>| {
        let is_fault = |&&(visit, overdue_ms): &&(&Visit, u64)| {
            let window_ms = window_ms.or(visit.reply.window_ms()).unwrap_or(0);
            (overdue_ms <= window_ms) != (visit.outcome == Recorded::Hit)
        };
        overdue.iter().filter(is_fault).count()
    };
    if faults(usual) == 0 {
        return usual;
    }
    let longest_ms = overdue.iter().map(|own| own.1).max().unwrap_or(0);
    let best = best_time(longest_ms, |ms| faults(Some(ms)));
    simplest(&[usual, Some(0), None, Some(FOREVER), Some(best)], faults)
}
