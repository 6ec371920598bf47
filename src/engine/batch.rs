//! A run of records, decoded from the trace's columns for the request loop, with what became of each.

use std::borrow::Cow;
use std::ops::Range;

use super::extras::Extras;
use super::rules::{Effect, Rules};
use crate::policy::Reads;
use crate::trace::{ObjectId, Sizes, Trace};

/// Records served at a time: few enough that their columns stay in the CPU's nearer caches.
pub(crate) const BATCH: usize = 2048;
/// How many requests ahead an object's state is fetched from memory.
const LOOKAHEAD: usize = 32;

/// Why an object left the cache, or could not stay in it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cause {
    Evicted,
    Expired,
    /// It was written, and was too large or not admitted.
    Refused,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Exit {
    /// The index in the batch of the record at which it left.
    pub index: usize,
    pub id: ObjectId,
    pub cause: Cause,
    pub was_dirty: bool,
}

pub(crate) struct Batch<'t> {
    /// The position of the first record in the trace.
    pub start: usize,
    pub ids: Cow<'t, [ObjectId]>,
    pub effects: Vec<Effect>,
    /// Whether each record was a request that hit.
    pub hits: Vec<bool>,
    /// Empty unless the rules ask for it.
    pub exits: Vec<Exit>,
    /// Empty if the trace has no sizes.
    pub sizes: Vec<u64>,
    pub extras: Extras<'t>,
    /// Whether the loop is to fill in `sizes` from the objects' records, which it loads anyway.
    pub(super) has_steady_sizes: bool,
    pub(super) may_have_writes: bool,
    /// For each record, an id that comes a little later.
    pub(super) upcoming: &'t [ObjectId],
    /// Empty unless the policy is offline.
    pub(super) next_uses: Vec<u64>,
    /// The object at each position, of which `ids` are a part.
    pub(super) all_ids: Cow<'t, [ObjectId]>,
    pub(super) trace: &'t Trace,
    is_offline: bool,
}

impl<'t> Batch<'t> {
    pub(super) fn new(
        trace: &'t Trace,
        rules: &Rules,
        is_offline: bool,
        has_steady_sizes: bool,
    ) -> Self {
        Self {
            start: 0,
            ids: Cow::default(),
            effects: Vec::new(),
            hits: Vec::new(),
            exits: Vec::new(),
            sizes: Vec::new(),
            extras: Extras::new(trace, rules, is_offline),
            has_steady_sizes,
            may_have_writes: rules.count(trace, Effect::Write) > 0,
            upcoming: &[],
            next_uses: Vec::new(),
            all_ids: trace.ids().into(),
            trace,
            is_offline,
        }
    }

    pub(super) fn decode(&mut self, span: Range<usize>, rules: &Rules) {
        let (trace, all) = (self.trace, self.trace.ids());
        (self.start, self.ids) = (span.start, all[span.clone()].into());
        self.upcoming =
            all.get(span.start + LOOKAHEAD..span.end + LOOKAHEAD).unwrap_or(&all[span.clone()]);
        self.hits.resize(span.len(), false);
        self.exits.clear();
        self.effects.resize(span.len(), Effect::Read);
        if !trace.is_read_only() || rules.read != Effect::Read {
            trace.ops().translate(span.clone(), |op| rules.effect(op), &mut self.effects);
        }
        match trace.sizes() {
            Some(_) if self.has_steady_sizes => self.sizes.resize(span.len(), 0),
            Some(sizes) => sizes.fill(span.clone(), &mut self.sizes),
            None => {}
        }
        self.extras.decode(span.clone(), &self.effects, &self.sizes);
        if self.is_offline {
            trace.fill_next_uses(span, &mut self.next_uses);
            if !rules.has_only_requests(trace) {
                self.skip_to_requests(rules);
            }
        }
    }

    /// The batch as a second form takes it, and the place for its hits.
    pub(super) fn as_reads(&mut self) -> (Reads<'_>, &mut [bool]) {
        let Self { start, ref ids, upcoming, trace, .. } = *self;
        let following = trace.ids().get(start + ids.len()..start + 2 * ids.len()).unwrap_or(ids);
        let sizes_by_id = trace.sizes().map_or(&[][..], Sizes::by_id);
        (Reads { start, ids, upcoming, sizes: &self.sizes, following, sizes_by_id }, &mut self.hits)
    }

    /// Moves each next use on to the next request that the copy could serve.
    fn skip_to_requests(&mut self, rules: &Rules) {
        let records = self.next_uses.iter_mut().zip(&self.effects);
        let is_idle = |effect| matches!(effect, Effect::Drop | Effect::Nothing | Effect::Renew);
        for (next, _) in records.filter(|record| !is_idle(*record.1)) {
            *next = rules.next_request(self.trace, *next, 0);
        }
    }
}
