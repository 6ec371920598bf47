//! The general policies, each paired with the request loop.

use std::fmt;
use std::sync::Arc;

use super::admission::Admission;
use super::cache::{Blueprint, Serve};
use super::expiry::Expiry;
use super::prefetch::Successors;
use super::rules::{Latency, Rules};
use super::version::Needs;
use crate::base::param::Params;
use crate::base::registry::RegistryEntry;
use crate::policy::*;
use crate::trace::{Op, Trace};

/// Compiles the request loop for a declared policy, in the versions that a method of [`Blueprint`] has.
macro_rules! general {
    ($declaration:path) => {
        general!($declaration, fast_for_reads)
    };
    ($declaration:path, $versions:ident) => {
        GeneralPolicy::new(&$declaration, |blueprint| {
            blueprint.$versions(($declaration.build)(blueprint.setup))
        })
    };
}

pub(crate) const POLICIES: &[&GeneralPolicy] = &[
    &general!(fifo::POLICY, fast_for_writes).or(&fifo_reads::FORM),
    &general!(lru::POLICY, fast_for_flights).or(&lru_reads::FORM),
    &general!(clock::POLICY, fast_for_writes).or(&clock_reads::FORM),
    &general!(sieve::POLICY, fast_for_writes).or(&sieve_reads::FORM),
    &general!(s3fifo::POLICY, fast_for_writes).or(&s3fifo_reads::FORM),
    &general!(arc::POLICY, fast_for_writes).or(&arc_reads::FORM),
    &general!(lfu::POLICY),
    &general!(two_queue::POLICY),
    &general!(slru::POLICY),
    &GDSF,
    &general!(lirs::POLICY),
    &general!(wtinylfu::POLICY),
    &general!(lhd::POLICY),
    &general!(random::POLICY),
    &general!(mru::POLICY),
    &general!(gdsf::LFUDA),
    &general!(lru_k::POLICY),
    &general!(mq::POLICY),
    &general!(car::POLICY),
    &general!(clock_pro::POLICY).or(&clock_pro_reads::FORM),
    &general!(hyperbolic::POLICY),
    &general!(lecar::POLICY),
    &general!(s3fifo::QDLP, fast_for_writes),
    &general!(clock2q_plus::POLICY),
    &general!(size::POLICY),
    &general!(lru_mad::POLICY, for_any),
    &general!(belady::POLICY, fast_for_writes).or(&belady_reads::FORM),
    &BELADY_SIZE,
];

const GDSF: GeneralPolicy = GeneralPolicy {
    minds_costs: gdsf::has_costs,
    ..GeneralPolicy::new(&gdsf::GDSF, |blueprint| match gdsf::with_costs(blueprint.setup) {
        Some(policy) => blueprint.for_any(policy),
        None => blueprint.fast_for_reads((gdsf::GDSF.build)(blueprint.setup)),
    })
};

/// Where the cache counts objects, this policy is Belady itself.
const BELADY_SIZE: GeneralPolicy =
    GeneralPolicy::new(&belady_size::POLICY, |blueprint| match blueprint.setup.counts_bytes {
        true => blueprint.fast_for_reads((belady_size::POLICY.build)(blueprint.setup)),
        false => blueprint.fast_for_writes((belady::POLICY.build)(blueprint.setup)),
    });

/// Stands in the registry's place for every policy that the library's user wrote.
pub(crate) const CUSTOM: GeneralPolicy = GeneralPolicy {
    entry: RegistryEntry { name: "custom", about: "", params: &[] },
    offline: false,
    minds_costs: |_| false,
    build: |_| unreachable!("a custom policy brings its own constructor"),
    reads_form: None,
    places: Places::Never,
    minds_removal_order: true,
    memory: Memory::NONE,
};

type Build = fn(&Blueprint) -> Box<dyn Serve>;

/// A policy that needs nothing but the requests, and so belongs to no one model.
pub(crate) struct GeneralPolicy {
    pub entry: RegistryEntry,
    /// Whether it looks at the future.
    pub offline: bool,
    /// Whether, with these parameters, it goes by what a miss takes.
    pub minds_costs: fn(&Params) -> bool,
    build: Build,
    reads_form: Option<&'static ReadsForm>,
    places: Places,
    minds_removal_order: bool,
    memory: Memory,
}

impl GeneralPolicy {
    const fn new<P: Eviction>(declaration: &Declaration<P>, build: Build) -> Self {
        Self {
            entry: RegistryEntry { ..declaration.entry },
            offline: P::IS_OFFLINE,
            minds_costs: |_| P::MINDS_COSTS,
            build,
            reads_form: None,
            places: P::PLACES,
            minds_removal_order: P::MINDS_REMOVAL_ORDER,
            memory: declaration.memory,
        }
    }

    const fn or(self, reads_form: &'static ReadsForm) -> Self {
        Self { reads_form: Some(reads_form), ..self }
    }

    /// An empty cache under it, or under the user's own policy if it only stands in for that.
    pub(super) fn cache(&self, custom: Option<&Custom>, blueprint: &Blueprint) -> Box<dyn Serve> {
        custom.map_or_else(|| (self.build)(blueprint), |custom| (custom.build)(blueprint))
    }

    /// About the most that a [`Stepper`](super::Stepper) under it allocates.
    pub(crate) fn stepper_bytes(&self, setup: &Setup) -> u64 {
        1000 + 16 * setup.objects as u64 + 12 * setup.records as u64 + self.memory.bytes(setup)
    }

    /// Its second form, if it has one that can make this replay.
    pub(super) fn reads_form(
        &self,
        trace: &Trace,
        setup: &Setup,
        rules: &Rules,
    ) -> Option<&ReadsForm> {
        let is_allowed = rules.allows_second_form && Needs::of(trace, setup, rules).only_reads;
        self.reads_form.filter(|form| is_allowed && form.suits(trace, setup))
    }

    /// Whether objects that expire together must leave in a set order.
    pub(super) fn orders_ties(&self, rules: &Rules) -> bool {
        self.minds_removal_order || rules.orders_ties()
    }

    /// About the most that a replay under it allocates.
    pub(crate) fn memory_bytes(&self, trace: &Trace, setup: &Setup, rules: &Rules) -> u64 {
        if let Some(form) = self.reads_form(trace, setup, rules) {
            return form.memory_bytes(setup);
        }
        let setup = &Setup { objects: Successors::id_bound(trace, rules), ..*setup };
        let record = Needs::of(trace, setup, rules).layout(self.places).record_bytes() as u64;
        let of_expiry = rules
            .expires(trace)
            .then(|| Expiry::memory_bytes(trace, setup, self.orders_ties(rules)));
        let of_extras = match rules.admission {
            Some(Admission::AdaptSize) => 64,
            other => u64::from(other.is_some()),
        } + 8 * u64::from(rules.refetches_in(trace))
            + 8 * u64::from(rules.upstream.latency == Latency::Recorded)
            + 12 * u64::from(rules.prefetch_after.is_some());
        // On a link that cannot keep up, every fetch of the trace may be under way at once.
        let upstream = rules.upstream;
        let is_linked = upstream.in_flight.is_some() && upstream.bytes_a_second.is_some();
        let of_flights = if is_linked { 80 * trace.count(Op::Read) } else { 0 };
        of_flights
            + (record + of_extras) * setup.objects as u64
            + self.memory.bytes(setup)
            + of_expiry.unwrap_or(0)
    }
}

impl fmt::Debug for GeneralPolicy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.entry.name.fmt(f)
    }
}

type BuildCustom = dyn Fn(&Blueprint) -> Box<dyn Serve> + Send + Sync;

/// A policy that the library's user wrote, with its name.
#[derive(Clone)]
pub(crate) struct Custom {
    pub name: String,
    build: Arc<BuildCustom>,
}

impl Custom {
    pub(crate) fn new<P: Policy + 'static>(
        name: &str,
        build: impl Fn(&Setup) -> P + Send + Sync + 'static,
    ) -> Self {
        let build = move |blueprint: &Blueprint| {
            blueprint.fast_for_reads(UsersPolicy(build(blueprint.setup)))
        };
        Self { name: name.to_owned(), build: Arc::new(build) }
    }

    /// The same policy, where each run of records is served within a call of `around`.
    #[cfg(feature = "python")]
    pub(crate) fn within(self, around: fn(&mut dyn FnMut())) -> Self {
        let build = move |blueprint: &Blueprint| -> Box<dyn Serve> {
            Box::new(super::cache::Wrapped { cache: (self.build)(blueprint), around })
        };
        Self { name: self.name, build: Arc::new(build) }
    }
}

impl fmt::Debug for Custom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.name.fmt(f)
    }
}
