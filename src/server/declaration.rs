//! A server's row in the registry.

use super::contents::Contents;
use super::driver::Driver;
use super::handbook::{Assumption, Balance, Handbook, Reading};
use super::interface::{ProxySettings, Server};
use super::proxy::Proxy;
use crate::analysis::history::History;
use crate::base::param::Params;
use crate::base::registry::RegistryEntry;
use crate::base::units;
use crate::engine::{OwnCache, Rules};
use crate::trace::{MAX_SIZE, Snapshot, Trace};

type Start = for<'t> fn(&'t Trace, u64, &Params, u64, &Rules) -> Box<dyn OwnCache + 't>;

pub(crate) struct ServerPolicy {
    pub entry: RegistryEntry,
    pub handbook: Handbook,
    /// Builds its cache from a trace, the server's limit, its parameters, a seed and the model's rules.
    start: Start,
    /// Gives a limit under which the server has room for all the contents.
    roomy_limit: fn(&Params, &Contents) -> u64,
    proxy_settings: fn(&Params) -> Option<ProxySettings>,
}

impl ServerPolicy {
    /// A replay on a warm cache needs two ids for each object.
    pub(crate) const MOST_OBJECTS: usize = 1 << 30;

    pub(super) const fn new<S: Server + 'static>(
        entry: RegistryEntry,
        handbook: Handbook,
        roomy_limit: fn(&Params, &Contents) -> u64,
    ) -> Self {
        Self {
            entry,
            handbook,
            start: |trace, limit, params, seed, rules| {
                Box::new(Driver::<S>::new(trace, limit, params, seed, rules))
            },
            roomy_limit,
            proxy_settings: S::proxy_settings,
        }
    }

    /// The server's own word on itself as the traffic began.
    pub(crate) fn reading(&self, snapshot: &Snapshot) -> Option<Reading> {
        (self.handbook.state.read)(snapshot.states.first()?)
    }

    /// `params`, and for each that is not among them what the server's state says.
    pub(crate) fn informed(&self, params: &Params, snapshot: &Snapshot) -> Params {
        let mut informed = params.clone();
        let reported = self.reading(snapshot).map(|reading| reading.settings).unwrap_or_default();
        for (name, value) in reported {
            self.set_if_unset(&mut informed, name, &value);
        }
        informed
    }

    fn set_if_unset(&self, params: &mut Params, name: &str, value: &str) {
        let param = self.entry.params.iter().find(|param| param.name == name);
        // This fails for one that is set, and for a value that a later version has added.
        _ = param.map(|param| params.set(param, value));
    }

    /// The same, with what is assumed where nothing tells.
    fn completed(&self, params: &Params, snapshot: &Snapshot) -> Params {
        let mut params = self.informed(params, snapshot);
        if let Some(Assumption { setting: (name, value), .. }) =
            (self.handbook.assumption)(&params, snapshot)
        {
            self.set_if_unset(&mut params, name, value);
        }
        params
    }

    pub(crate) fn balance(&self, snapshot: &Snapshot, params: &Params) -> Option<Balance> {
        (self.handbook.state.balance)(snapshot, &self.completed(params, snapshot))
    }

    /// Its cache for a replay of `trace`.
    pub(crate) fn start<'t>(
        &self,
        trace: &'t Trace,
        limit: u64,
        params: &Params,
        seed: u64,
        rules: &Rules,
    ) -> Box<dyn OwnCache + 't> {
        (self.start)(trace, limit, &self.completed(params, trace.snapshot()), seed, rules)
    }

    /// A limit under which it evicts nothing of `trace`.
    pub(crate) fn full_size(&self, trace: &Trace, params: &Params) -> u64 {
        let params = &self.completed(params, trace.snapshot());
        let share = trace.origin().sampling.map_or(1.0, |sampling| sampling.rate);
        units::share((self.roomy_limit)(params, &Contents::new(trace, params)), 1.0 / share)
            .min(MAX_SIZE)
    }

    /// By id: how long after its fill an unread copy can still hit. That is `u64::MAX` for no limit, and 0 if a proxy never stores it.
    pub(crate) fn lifetimes_ms(&self, trace: &Trace, params: &Params) -> Vec<u64> {
        if let Some(settings) = (self.proxy_settings)(&self.completed(params, trace.snapshot())) {
            return Proxy::new(trace, settings).lifetimes_ms();
        }
        History::of(trace).lifetimes_ms()
    }

    /// About the most that a replay allocates. A deadline waits in memory until it is due.
    pub(crate) fn memory_bytes(trace: &Trace) -> u64 {
        100 * trace.id_bound() as u64
            + trace.times_ns().map_or(0, |_| 2 * trace.len() as u64 + (2 << 20))
    }
}
