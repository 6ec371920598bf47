//! One client's requests, with its objects numbered anew. A policy keeps state for every id, so with these its memory
//! follows what the client asks for, and not the whole trace.

use hashbrown::HashMap;

use crate::engine::Stepper;
use crate::job::{Job, PolicyChoice};
use crate::policy::Setup;
use crate::trace::ObjectId;

pub(in crate::model) struct OwnRequests {
    /// The own id of each request's object. Ids count up in order of first appearance.
    pub ids: Vec<ObjectId>,
    /// By own id: the id in the trace.
    pub objects: Vec<ObjectId>,
    /// The reverse of that.
    pub own_ids: HashMap<ObjectId, ObjectId>,
}

impl OwnRequests {
    pub(in crate::model) fn new(requests: impl Iterator<Item = ObjectId>) -> Self {
        let (mut objects, mut own_ids) = (Vec::new(), HashMap::new());
        let own_id = |object| {
            *own_ids.entry(object).or_insert_with(|| {
                objects.push(object);
                objects.len() as ObjectId - 1
            })
        };
        Self { ids: requests.map(own_id).collect(), objects, own_ids }
    }

    /// A cache of the job's size for these requests, under a general `policy`.
    pub(in crate::model) fn stepper<'t>(
        &self,
        job: &Job<'t>,
        policy: &PolicyChoice,
    ) -> Stepper<'t> {
        let setup = setup(job, policy, self.objects.len(), self.ids.len());
        let general = policy.general.expect("it is general");
        Stepper::new(job.trace, (general, policy.custom.as_ref()), &setup, self.ids.clone())
    }

    /// About what the requests of all `clients` take, each with its stepper.
    pub(in crate::model) fn memory_bytes(job: &Job, policy: &PolicyChoice, clients: usize) -> u64 {
        let requests = job.trace.len().div_ceil(clients);
        let setup = setup(job, policy, requests.min(job.trace.id_bound()), requests);
        let of_stepper = policy.general.map_or(0, |general| general.stepper_bytes(&setup));
        clients as u64 * (of_stepper + 32 * setup.objects as u64 + 20 * requests as u64)
    }
}

fn setup<'a>(job: &'a Job, policy: &'a PolicyChoice, objects: usize, records: usize) -> Setup<'a> {
    let slots = job.capacity.amount.min(objects as u64).max(1);
    Setup { objects, records, slots, params: &policy.params, ..job.setup() }
}
