//! Feeds a trace to a cache, a batch at a time, and counts what happens.

use std::ops::Range;

use super::batch::{BATCH, Batch};
use super::cache::Blueprint;
use super::expiry::Expiry;
use super::form::{Form, GeneralForm, OwnCache};
use super::prefetch::Successors;
use super::registry::{Custom, GeneralPolicy};
use super::rules::Rules;
use super::tally::Tally;
use crate::policy::Setup;
use crate::trace::{Column, Disorder, Op, Trace};

/// A replay under way. It must be given the stretches of its trace in order, from the start.
pub(crate) struct Replayer<'t> {
    form: Form<'t>,
    batch: Batch<'t>,
    rules: Rules,
    /// A larger object cannot be cached.
    most_bytes: u64,
    requested: Requested,
    /// Where each record's transaction is a chain of prefixes, and whether the present one has only hit.
    chains: Option<Column<'t>>,
    is_unbroken: bool,
}

impl<'t> Replayer<'t> {
    /// `custom` is the user's own policy, if `policy` only stands in for that.
    pub(crate) fn new(
        trace: &'t Trace,
        (policy, custom): (&GeneralPolicy, Option<&Custom>),
        setup: &Setup,
        rules: Rules,
    ) -> Self {
        let setup = &Setup { objects: Successors::id_bound(trace, &rules), ..*setup };
        let (form, batch) = match policy.reads_form(trace, setup, &rules) {
            Some(form) => {
                (Form::Reads((form.build)(trace, setup)), Batch::new(trace, &rules, false, false))
            }
            None => {
                let cache = policy.cache(custom, &Blueprint::new(trace, setup, &rules));
                let expiry = rules
                    .expires(trace)
                    .then(|| Expiry::new(trace, &rules, policy.orders_ties(&rules)));
                let mut general = GeneralForm::new(cache, setup.objects, expiry);
                let has_steady_sizes = setup.counts_bytes && general.take_steady_sizes(trace);
                let mut batch = Batch::new(trace, &rules, policy.offline, has_steady_sizes);
                if general.cache.minds_time() {
                    batch.extras.mind_time();
                }
                (Form::General(Box::new(general)), batch)
            }
        };
        Self::of_form(
            form,
            batch,
            rules,
            if setup.counts_bytes { setup.capacity } else { u64::MAX },
        )
    }

    pub(crate) fn of_own_cache(
        trace: &'t Trace,
        cache: Box<dyn OwnCache + 't>,
        rules: Rules,
    ) -> Self {
        Self::of_form(Form::Own(cache), Batch::new(trace, &rules, false, false), rules, u64::MAX)
    }

    fn of_form(form: Form<'t>, batch: Batch<'t>, rules: Rules, most_bytes: u64) -> Self {
        let trace = batch.trace;
        Self {
            form,
            batch,
            rules,
            most_bytes,
            requested: match rules.has_only_requests(trace) {
                true => Requested::Below(0),
                false => Requested::Bits(vec![0; trace.id_bound().div_ceil(64)]),
            },
            chains: trace.transactions().filter(|_| trace.structure().prefixes),
            is_unbroken: false,
        }
    }

    /// Serves the next stretch of the trace. `watch` gets each batch once it has been served.
    pub(crate) fn serve(&mut self, span: Range<usize>, watch: &mut dyn FnMut(&Batch)) -> Tally {
        let (mut tally, before) = (Tally::default(), self.form.departures());
        // Over a whole trace of requests, each object misses first once.
        let is_whole =
            span.len() == self.batch.trace.len() && matches!(self.requested, Requested::Below(_));
        if is_whole {
            tally.compulsory_misses = self.batch.trace.id_bound() as u64;
        }
        for first in span.clone().step_by(BATCH) {
            let span = first..span.end.min(first + BATCH);
            self.serve_batch(span.clone());
            tally.add_batch(&self.batch, self.most_bytes);
            if !is_whole {
                tally.compulsory_misses += self.requested.add(&self.batch);
            }
            self.count_leading_hits(&mut tally);
            if self.batch.trace.count(Op::Delete) > 0 {
                tally.deletes += self.batch.trace.ops().count(span, Op::Delete);
            }
            watch(&self.batch);
        }
        Tally { departures: self.form.departures().since(before), ..tally }
    }

    /// Serves the next records, at most [`BATCH`] of them, and counts nothing.
    pub(crate) fn serve_batch(&mut self, span: Range<usize>) -> &Batch<'t> {
        self.batch.decode(span.clone(), &self.rules);
        self.form.serve(&mut self.batch);
        self.batch.trace.pass(span);
        &self.batch
    }

    /// Counts the hits of the batch with no miss before them in their chain of prefixes.
    fn count_leading_hits(&mut self, tally: &mut Tally) {
        let Some(chains) = self.chains else { return };
        let all_tokens = self.batch.trace.tokens();
        for (position, &hit) in (self.batch.start..).zip(&self.batch.hits) {
            let starts = position == 0 || chains.get(position) != chains.get(position - 1);
            let tokens = all_tokens.map_or(0, |tokens| tokens.get(position));
            self.is_unbroken = hit && (starts || self.is_unbroken);
            tally.leading_hits += u64::from(self.is_unbroken);
            tally.tokens += tokens;
            tally.leading_tokens += tokens * u64::from(self.is_unbroken);
        }
    }

    pub(crate) fn warnings(&self) -> Vec<(&'static str, String)> {
        let (mut warnings, may_be_disordered) = match &self.form {
            Form::Own(cache) => (cache.warnings(), true),
            Form::General(general) => {
                let expiry_saw_order = general.expiry.as_ref().is_none_or(Expiry::was_in_order);
                (Vec::new(), !(expiry_saw_order && self.batch.extras.was_in_order()))
            }
            Form::Reads(_) => (Vec::new(), false),
        };
        warnings.extend(
            may_be_disordered
                .then(|| Disorder::warning(self.batch.trace))
                .flatten()
                .map(|text| (Disorder::KIND, text)),
        );
        warnings
    }

    /// See [`OwnCache::filled_bytes`].
    pub(crate) fn filled_bytes(&self) -> Option<u64> {
        if let Form::Own(cache) = &self.form { cache.filled_bytes() } else { None }
    }

    pub(crate) fn ever_evicted(&self) -> bool {
        self.form.departures().evictions > 0
    }

    #[cfg(test)]
    pub(super) fn contains(&mut self, id: u32) -> bool {
        let Form::General(general) = &mut self.form else { panic!("a second form has no records") };
        general.contains(id)
    }
}

/// The objects that have been requested so far.
enum Requested {
    /// Ids count up in order of first appearance, so this is enough if every record is a request.
    Below(u32),
    Bits(Vec<u64>),
}

impl Requested {
    /// Returns how many of the batch's requests are the first for their object.
    fn add(&mut self, batch: &Batch) -> u64 {
        match self {
            Self::Below(bound) => {
                let largest = crate::base::cpu::with_modern_instructions(
                    #[inline(always)]
                    || batch.ids.iter().fold(0, |largest, &id| largest.max(id)),
                );
                let before = std::mem::replace(bound, largest.saturating_add(1).max(*bound));
                u64::from(*bound - before)
            }
            Self::Bits(words) => {
                let is_first = |(&id, effect): (&u32, &super::rules::Effect)| {
                    let (word, bit) =
                        (&mut words[id as usize / 64], u64::from(effect.is_request()) << (id % 64));
                    u64::from(!std::mem::replace(word, *word | bit) & bit != 0)
                };
                batch.ids.iter().zip(&batch.effects).map(is_first).sum()
            }
        }
    }
}
