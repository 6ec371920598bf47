//! A policy that the library's user wrote.

use std::fmt;
use std::sync::Arc;

use super::GeneralPolicy;
use super::cache::{Cache, with_policy};
use super::interface::{Policy, Request, Setup};
use crate::trace::ObjectId;

/// Stands in the registry's place for every such policy.
pub(crate) const CUSTOM: GeneralPolicy = GeneralPolicy::new("custom", "", &[], |_| {
    unreachable!("a custom policy brings its own constructor")
})
.with_memory(1, 0);

type Build = dyn Fn(&Setup) -> Box<dyn Cache> + Send + Sync;

#[derive(Clone)]
pub(crate) struct Custom {
    pub name: String,
    build: Arc<Build>,
}

impl Custom {
    pub(crate) fn new<P: Policy + 'static>(
        name: &str,
        build: impl Fn(&Setup) -> P + Send + Sync + 'static,
    ) -> Self {
        let build = move |setup: &Setup| {
            with_policy(setup, Checked { policy: build(setup), cached: vec![false; setup.objects] })
        };
        Self { name: name.to_owned(), build: Arc::new(build) }
    }

    pub(crate) fn build(&self, setup: &Setup) -> Box<dyn Cache> {
        (self.build)(setup)
    }
}

impl fmt::Debug for Custom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(f)
    }
}

/// Stops at a victim that is not cached, which would otherwise give a wrong number that looks right.
struct Checked<P> {
    policy: P,
    cached: Vec<bool>,
}

impl<P: Policy> Policy for Checked<P> {
    fn hit(&mut self, request: &Request) {
        self.policy.hit(request);
    }

    fn admit(&mut self, request: &Request) -> bool {
        self.policy.admit(request)
    }

    fn evict(&mut self, request: &Request) -> ObjectId {
        let victim = self.policy.evict(request);
        let was_cached = self.cached.get_mut(victim as usize).is_some_and(std::mem::take);
        assert!(was_cached, "the policy evicted object {victim}, which is not cached");
        victim
    }

    fn insert(&mut self, request: &Request) {
        self.cached[request.id() as usize] = true;
        self.policy.insert(request);
    }

    fn remove(&mut self, request: &Request) {
        self.cached[request.id() as usize] = false;
        self.policy.remove(request);
    }

    fn resize(&mut self, request: &Request, new_size: u64) {
        self.policy.resize(request, new_size);
    }

    fn prefetch(&self, id: ObjectId) {
        self.policy.prefetch(id);
    }
}
