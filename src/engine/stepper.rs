//! A cache under a general policy that is served one request at a time, for a model in which what comes next depends
//! on the time. Each step is a batch of one record, so it takes the same request loop as any replay.

use super::batch::Batch;
use super::cache::Blueprint;
use super::form::GeneralForm;
use super::registry::{Custom, GeneralPolicy};
use super::rules::{Effect, Rules};
use crate::policy::Setup;
use crate::trace::{NEVER, ObjectId, Trace};

const RULES: Rules = Rules { logs_exits: true, ..Rules::PLAIN };

pub(crate) struct Stepper<'t> {
    form: GeneralForm<'t>,
    batch: Batch<'t>,
    /// By request: the next one for the same object. It is empty unless the policy is offline.
    next_uses: Vec<u64>,
}

impl<'t> Stepper<'t> {
    /// `requests` are the objects that it will be asked for, which may be numbered otherwise than in `trace`. An offline
    /// policy takes them for the future. The cache counts objects.
    pub(crate) fn new(
        trace: &'t Trace,
        (policy, custom): (&GeneralPolicy, Option<&Custom>),
        setup: &Setup,
        requests: Vec<ObjectId>,
    ) -> Self {
        let cache = policy.cache(custom, &Blueprint::new(trace, setup, &RULES));
        let mut next_uses = Vec::new();
        if policy.offline {
            let mut next = vec![NEVER; setup.objects];
            let backwards = requests.iter().enumerate().rev();
            next_uses.extend(
                backwards.map(|(at, &id)| std::mem::replace(&mut next[id as usize], at as u64)),
            );
            next_uses.reverse();
        }
        let mut batch = Batch::new(trace, &RULES, policy.offline, false);
        (batch.ids, batch.upcoming, batch.all_ids) = (vec![0].into(), &[0], requests.into());
        (batch.effects, batch.hits, batch.next_uses) =
            (vec![Effect::Read], vec![false], vec![NEVER]);
        // A policy that minds time counts it in steps.
        batch.extras.clock_ns = vec![0];
        Self { form: GeneralForm::new(cache, setup.objects, None), batch, next_uses }
    }

    pub(crate) fn contains(&mut self, id: ObjectId) -> bool {
        self.form.contains(id)
    }

    /// Serves the request at `index`, and returns the object that has to leave. That is its own, if the policy refuses it.
    pub(crate) fn read(&mut self, index: usize) -> Option<ObjectId> {
        let id = self.batch.all_ids[index];
        (self.batch.start, self.batch.next_uses[0]) =
            (index, *self.next_uses.get(index).unwrap_or(&NEVER));
        self.step(id, Effect::Read);
        self.batch.extras.clock_ns[0] += 1;
        let is_refused = self.batch.extras.unstored.pop().is_some()
            || !(self.batch.hits[0] || self.contains(id));
        self.batch.exits.pop().map(|exit| exit.id).or(is_refused.then_some(id))
    }

    /// Removes an object, if it is cached.
    pub(crate) fn remove(&mut self, id: ObjectId) {
        self.step(id, Effect::Drop);
    }

    fn step(&mut self, id: ObjectId, effect: Effect) {
        (self.batch.ids.to_mut()[0], self.batch.effects[0]) = (id, effect);
        self.form.serve(&mut self.batch);
    }
}
