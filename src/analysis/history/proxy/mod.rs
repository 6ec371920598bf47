//! What the hits and misses in the log of nginx or Varnish show of its site's rules, for each kind of key.

mod freshness;
mod unstored;
mod variants;
mod visits;

use hashbrown::HashMap;

pub(crate) use freshness::{STOCK_TTL_MS, Terms};
use unstored::Unstored;
pub(crate) use variants::Variants;
use visits::{Visit, by_object};

use super::lifetimes;
use super::object::Object;
use super::start::Start;
use crate::base::random::Random;
use crate::trace::{LoggedBy, Mark, Recorded, Trace, kind_of};

/// How the proxy treats one kind of key.
#[derive(Debug, Clone, Default)]
pub(crate) struct Treatment {
    pub variants: Option<Variants>,
    /// Whether it stores replies whose headers forbid that.
    pub stores_uncacheable: bool,
    /// Whether the TTLs in the headers have no effect.
    pub ignores_ttls: bool,
    /// These hold for the replies that give no TTL, and for those that give one.
    pub terms: [Terms; 2],
}

pub(crate) struct Site {
    pub treatments: Vec<Treatment>,
    /// By id: the place of its kind among the treatments.
    kinds: Vec<u32>,
    /// By id: whether it is never stored.
    pub unstored: Vec<bool>,
    /// By id: whether it comes with an `Age`. Its own TTL is then what was left when it was first fetched.
    pub aged: Vec<bool>,
}

impl Site {
    #[inline]
    pub(crate) fn treatment(&self, id: usize) -> &Treatment {
        &self.treatments[self.kinds[id] as usize]
    }

    /// There is none unless the trace is a proxy's own log. It gives `objects` their lifetimes, and returns how many were inferred.
    pub(super) fn of(trace: &Trace, start: Start, objects: &mut [Object]) -> Option<(Self, u64)> {
        let server = trace.structure().server.filter(|server| !server.is_store())?;
        let times_ns = trace.times_ns()?;
        let mut site = Self::plain(trace, objects);
        let mut visits = visits::collect(trace, times_ns);
        visits.sort_by_key(|visit| site.kinds[visit.id as usize]);
        site.judge_copies(trace, objects, &mut visits, start != Start::Cold);
        if server == LoggedBy::Varnish {
            site.judge_varnish(&visits, visits::slack_ms(times_ns));
            return Some((site, 0));
        }
        let inferred = site.judge_nginx(trace, objects, &visits);
        Some((site, inferred))
    }

    /// The site as the marks on its replies show it.
    fn plain(trace: &Trace, objects: &mut [Object]) -> Self {
        let mut places = HashMap::new();
        let place_of = |id| {
            let next = places.len() as u32;
            *places.entry(kind_of(trace.keys().get(id))).or_insert(next)
        };
        let kinds: Vec<u32> = (0..objects.len()).map(place_of).collect();
        let mut treatments = vec![Treatment::default(); places.len()];
        let mut aged = vec![false; objects.len()];
        let outcome_at = trace.outcome_at();
        let reply_at = trace.reply_at();
        for position in 0..trace.replies().map_or(0, |replies| replies.len()) {
            let id = trace.ids()[position] as usize;
            let reply = reply_at(position);
            treatments[kinds[id] as usize].stores_uncacheable |=
                reply.has(Mark::Uncacheable) && outcome_at(position) == Recorded::Hit;
            if reply.has(Mark::Aged) && !std::mem::replace(&mut aged[id], true) {
                objects[id].set_ttl(trace.ttls_ms().map_or(0, |ttls| ttls.get(position)).max(1));
            }
        }
        Self { treatments, kinds, unstored: vec![false; objects.len()], aged }
    }

    /// Each kind's place and its visits.
    fn by_kind<'v>(&self, visits: &'v [Visit]) -> Vec<(usize, &'v [Visit])> {
        let kind = |visit: &Visit| self.kinds[visit.id as usize] as usize;
        visits
            .chunk_by(|one, other| kind(one) == kind(other))
            .map(|own| (kind(&own[0]), own))
            .collect()
    }

    /// Finds the kinds that have variants and the objects that are never stored. The misses that they explain are then no longer unexplained.
    fn judge_copies(
        &mut self,
        trace: &Trace,
        objects: &[Object],
        visits: &mut [Visit],
        is_warm: bool,
    ) {
        let Some(usual_youth_ms) = visits::youth_ms(visits) else { return };
        let mut shares = vec![0.0; self.treatments.len()];
        for (kind, own) in self.by_kind(visits) {
            let youth_ms = visits::youth_ms(own).unwrap_or(usual_youth_ms);
            let treatment = &mut self.treatments[kind];
            treatment.variants = Variants::of(own, youth_ms, trace.len(), is_warm);
            if treatment.variants.is_none() {
                let unstored = Unstored::of(own, youth_ms, !treatment.stores_uncacheable);
                unstored.ids.iter().for_each(|&id| self.unstored[id as usize] = true);
                shares[kind] = unstored.share;
            }
        }
        if shares.iter().any(|&share| share > 0.0) {
            self.draw_unstored(trace, objects, &shares);
        }
        for index in 1..visits.len() {
            let id = visits[index].id as usize;
            let treatment = self.treatment(id);
            let was_refused =
                visits[index - 1].reply.has(Mark::Uncacheable) && !treatment.stores_uncacheable;
            visits[index].is_unexplained &=
                !(was_refused || self.unstored[id] || treatment.variants.is_some());
        }
    }

    /// Decides for the objects that never hit, and of which the log shows no more. `shares` has the chance for each kind.
    fn draw_unstored(&mut self, trace: &Trace, objects: &[Object], shares: &[f64]) {
        const MANY_MISSES: u8 = 8;
        let mut is_found = vec![false; objects.len()];
        let outcome_at = trace.outcome_at();
        for (position, &id) in trace.ids().iter().enumerate() {
            is_found[id as usize] |=
                matches!(outcome_at(position), Recorded::Hit | Recorded::Expired);
        }
        let mut random = Random::new(0, "unstored");
        for id in (0..objects.len()).filter(|&id| !is_found[id]) {
            let share = shares[self.kinds[id] as usize];
            self.unstored[id] |=
                share > 0.0 && (objects[id].requests >= MANY_MISSES || random.chance(share));
        }
    }

    /// A kind has the terms of the whole site unless it shows others.
    fn judge_varnish(&mut self, visits: &[Visit], slack_ms: u64) {
        for has_ttl in [false, true] {
            let alike =
                by_object(visits).filter(|own| own.iter().any(|visit| visit.ttl_ms > 0) == has_ttl);
            let alike: Vec<Visit> = alike.flatten().copied().collect();
            let usual = freshness::of_varnish(&alike, has_ttl, Terms::default(), slack_ms);
            self.treatments.iter_mut().for_each(|own| own.terms[usize::from(has_ttl)] = usual);
            for (kind, own) in self.by_kind(&alike) {
                self.treatments[kind].terms[usize::from(has_ttl)] =
                    freshness::of_varnish(own, has_ttl, usual, slack_ms);
            }
        }
        self.treatments.iter_mut().for_each(|own| own.ignores_ttls = own.terms[1].ttl_ms.is_some());
    }

    /// As for Varnish. Returns how many objects get a lifetime from when they were found expired.
    fn judge_nginx(&mut self, trace: &Trace, objects: &mut [Object], visits: &[Visit]) -> u64 {
        let by_kind = self.by_kind(visits);
        let mut verdicts = vec![None; self.treatments.len()];
        for &(kind, own) in &by_kind {
            verdicts[kind] =
                freshness::nginx_ignores_ttls(own, self.treatments[kind].variants.is_some());
        }
        let is_usual = verdicts.contains(&Some(true)) && !verdicts.contains(&Some(false));
        for (treatment, verdict) in self.treatments.iter_mut().zip(verdicts) {
            treatment.ignores_ttls = verdict.unwrap_or(is_usual);
        }
        for (id, object) in objects.iter_mut().enumerate() {
            object.ttl_ms *= u32::from(!self.treatment(id).ignores_ttls);
        }
        let inferred = lifetimes::infer(trace, objects, |id| self.treatment(id).variants.is_some());
        let usual = freshness::nginx_window(visits, objects, Some(0));
        let terms = |window_ms| [Terms { ttl_ms: None, window_ms }; 2];
        self.treatments.iter_mut().for_each(|own| own.terms = terms(usual));
        for (kind, own) in by_kind {
            self.treatments[kind].terms = terms(freshness::nginx_window(own, objects, usual));
        }
        inferred
    }
}
