//! A client's cache, under the policy that `replacement` names.

use super::lru_map::LruMap;
use super::own_requests::OwnRequests;
use crate::base::param::Param;
use crate::engine::Stepper;
use crate::job::{GENERAL_POLICY, Job, PolicyChoice};
use crate::trace::ObjectId;

pub(in crate::model) const REPLACEMENT: Param =
    Param::new("replacement", "lru", GENERAL_POLICY, "what a client's cache evicts by");

/// The job's policy for the clients' caches. With `None` it is LRU, which takes no more than the order of the map.
pub(in crate::model) fn replacement(job: &Job) -> Option<PolicyChoice> {
    let policy = PolicyChoice::parse_general(&job.params.text(&REPLACEMENT));
    Some(policy.expect("it was checked when it was set")).filter(|policy| policy.label != "lru")
}

/// About what the policy adds to the memory of so many `clients`.
pub(in crate::model) fn memory_bytes(job: &Job, clients: usize) -> u64 {
    replacement(job).map_or(0, |policy| OwnRequests::memory_bytes(job, &policy, clients))
}

/// Each object has a number, which is its version or the time of its fetch. Looking one up does not count as using it.
pub(in crate::model) struct ClientCache<'t> {
    held: LruMap<u64>,
    evictor: Option<Box<Evictor<'t>>>,
}

struct Evictor<'t> {
    stepper: Stepper<'t>,
    requests: OwnRequests,
    /// The position in the trace of each of the requests, with its index among them, in order of position.
    indices: Vec<(usize, usize)>,
}

impl<'t> ClientCache<'t> {
    /// `requests` are the position and the object of each request that the client will make, in that order.
    pub(in crate::model) fn new(
        job: &Job<'t>,
        replacement: Option<&PolicyChoice>,
        requests: impl Iterator<Item = (usize, ObjectId)>,
    ) -> Self {
        let Some(policy) = replacement else {
            return Self { held: LruMap::new(job.capacity.amount), evictor: None };
        };
        let (positions, objects): (Vec<usize>, Vec<ObjectId>) = requests.unzip();
        let mut indices: Vec<_> = positions.into_iter().zip(0..).collect();
        indices.sort_unstable();
        let requests = OwnRequests::new(objects.into_iter());
        let evictor = Evictor { stepper: requests.stepper(job, policy), requests, indices };
        Self { held: LruMap::new(u64::MAX), evictor: Some(Box::new(evictor)) }
    }

    pub(in crate::model) fn len(&self) -> usize {
        self.held.len()
    }

    pub(in crate::model) fn get(&self, object: ObjectId) -> Option<u64> {
        self.held.get(&object).copied()
    }

    pub(in crate::model) fn objects(&self) -> impl Iterator<Item = ObjectId> {
        self.held.keys().copied()
    }

    /// The request at `position` uses its object, which is stored or replaced. Returns the object that has to leave.
    pub(in crate::model) fn keep(
        &mut self,
        position: usize,
        object: ObjectId,
        value: u64,
    ) -> Option<ObjectId> {
        let least_recent = self.held.keep(object, value).map(|(victim, _)| victim);
        let Some(Evictor { stepper, requests, indices }) = self.evictor.as_deref_mut() else {
            return least_recent;
        };
        let (_, index) = indices[indices.partition_point(|known| known.0 < position)];
        let victim = requests.objects[stepper.read(index)? as usize];
        self.held.remove(&victim);
        Some(victim)
    }

    /// Changes the value of an object if it is held. That does not count as using it.
    pub(in crate::model) fn update(&mut self, object: ObjectId, value: u64) {
        if let Some(held) = self.held.get_mut(&object) {
            *held = value;
        }
    }

    pub(in crate::model) fn remove(&mut self, object: ObjectId) {
        if let (Some(_), Some(evictor)) = (self.held.remove(&object), &mut self.evictor) {
            evictor.stepper.remove(evictor.requests.own_ids[&object]);
        }
    }
}
