//! What a validation scheme is told, and what it decides: what to send, and what to keep.

use hashbrown::HashSet;

use crate::job::Job;
use crate::model::own_policy::OwnPolicy;
use crate::model::timed::report_params::FieldBytes;
use crate::trace::ObjectId;

pub(in crate::model) type Build = for<'a> fn(&'a Job) -> Box<dyn Scheme + 'a>;

pub(in crate::model) type OwnScheme = OwnPolicy<Build>;

/// A client has woken too late to trust its cache, and has applied the first report that it heard.
pub(in crate::model) struct Absence {
    /// The periods from the last report before it slept to that one.
    pub periods: u64,
    /// How many objects it still has cached.
    pub cached: u64,
    /// What only the server knows: the objects updated in those periods. Where those are many, it has only
    /// enough of them to judge each cached group by.
    pub updated: HashSet<ObjectId>,
    /// The objects that the report names.
    pub named: HashSet<ObjectId>,
}

pub(in crate::model) enum Verdict {
    Drop(Vec<ObjectId>),
    KeepOnly(HashSet<ObjectId>),
}

pub(in crate::model) struct Validation {
    /// The ids that go to the server, with a timestamp. It answers with a bit for each.
    pub ids_sent: u64,
    pub verdict: Verdict,
}

impl Validation {
    /// The bytes of the question and of the answer, if anything is sent.
    pub(in crate::model) fn messages(&self, bytes: FieldBytes) -> Option<[u64; 2]> {
        (self.ids_sent > 0)
            .then(|| [bytes.timestamp + self.ids_sent * bytes.id, self.ids_sent.div_ceil(8)])
    }
}

/// One client's scheme.
pub(in crate::model) trait Scheme {
    fn validate(&mut self, absence: &Absence) -> Validation;

    /// The objects of one group are judged together.
    fn group_of(&self, object: ObjectId) -> u64 {
        object.into()
    }

    /// A query was made at `_time`. It will be answered after the next report.
    fn asked(&mut self, _object: ObjectId, _time: u64) {}

    /// That query was answered, and its object is cached.
    fn answered(&mut self, _object: ObjectId, _time: u64) {}

    /// The object has left the cache.
    fn dropped(&mut self, _object: ObjectId) {}

    /// A report was applied. Returns the next one that matters even if nothing else happens.
    fn reported(&mut self, _report: u64) -> u64 {
        u64::MAX
    }
}

/// A broken scheme, which keeps everything.
#[cfg(test)]
pub(in crate::model) struct Trusting;

#[cfg(test)]
impl Scheme for Trusting {
    fn validate(&mut self, _: &Absence) -> Validation {
        Validation { ids_sent: 0, verdict: Verdict::Drop(Vec::new()) }
    }
}
