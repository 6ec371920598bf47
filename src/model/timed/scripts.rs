//! A trace as each client's list of transactions, for the models that run clients side by side.

use std::ops::Range;

use hashbrown::HashMap;

use super::client_cache::{ClientCache, replacement};
use crate::base::param::{Kind, Param};
use crate::job::{Job, Warning};
use crate::trace::{ObjectId, Op, Trace};

pub(in crate::model) const CLIENTS: Param = Param::new(
    "clients",
    "none",
    Kind::Count(1, 1_000_000),
    "deals the work over this many clients, and not over the trace's own",
);
pub(in crate::model) const TRANSACTION_SIZE: Param = Param::new(
    "transaction-size",
    "10",
    Kind::Count(1, 100_000),
    "the requests in a transaction, where the trace has no transaction ids",
);

/// One request of a transaction.
#[derive(Debug, Clone, Copy)]
pub(in crate::model) struct Step {
    pub position: usize,
    pub page: ObjectId,
    pub is_write: bool,
}

pub(in crate::model) struct Scripts {
    /// Each transaction's steps lie together.
    steps: Vec<Step>,
    clients: Vec<Vec<Range<usize>>>,
}

impl Scripts {
    /// A trace with no clients has its transactions dealt in turn to `usual_clients`.
    pub(in crate::model) fn new(job: &Job, usual_clients: usize) -> Self {
        let (trace, ranks) = (job.trace, client_ranks(job.trace));
        let own = trace.client_keys().map(|keys| keys.len());
        let given = job.params.get(&CLIENTS).as_u64().map(|clients| clients as usize);
        let mut clients = vec![Vec::new(); Self::clients_in(job, usual_clients)];
        let (mut numbered, members) =
            number_transactions(trace, || job.params.count(&TRANSACTION_SIZE));
        numbered.sort_by_key(|&(transaction, _)| transaction);
        let mut start = 0;
        for (transaction, steps) in numbered.chunk_by(|a, b| a.0 == b.0).enumerate() {
            let named = members[transaction].checked_sub(1).map(|id| ranks[id as usize]);
            // More clients than the trace has can only be had by dealing its transactions out.
            let client = named.filter(|_| own >= given).unwrap_or(transaction) % clients.len();
            clients[client].push(start..start + steps.len());
            start += steps.len();
        }
        Self { steps: numbered.into_iter().map(|(_, step)| step).collect(), clients }
    }

    /// How many clients the job's scripts have.
    pub(in crate::model) fn clients_in(job: &Job, usual_clients: usize) -> usize {
        let given = job.params.get(&CLIENTS).as_u64().map(|clients| clients as usize);
        given.or(job.trace.client_keys().map(|keys| keys.len())).unwrap_or(usual_clients)
    }

    /// An empty cache for each client.
    pub(in crate::model) fn caches<'t>(&self, job: &Job<'t>) -> Vec<ClientCache<'t>> {
        let replacement = replacement(job);
        let requests = |client| self.steps_of(client).map(|step| (step.position, step.page));
        (0..self.clients())
            .map(|client| ClientCache::new(job, replacement.as_ref(), requests(client)))
            .collect()
    }

    pub(in crate::model) fn clients(&self) -> usize {
        self.clients.len()
    }

    /// Whether no client has two transactions more than another.
    pub(in crate::model) fn are_evenly_dealt(&self) -> bool {
        let lengths = || self.clients.iter().map(Vec::len);
        lengths().max() <= lengths().min().map(|least| least + 1)
    }

    pub(in crate::model) fn of(&self, client: usize) -> impl Iterator<Item = &[Step]> {
        self.clients[client].iter().map(|span| &self.steps[span.clone()])
    }

    /// The steps of one client, in the order of its transactions.
    fn steps_of(&self, client: usize) -> impl Iterator<Item = &Step> {
        self.of(client).flatten()
    }

    /// Whether one of `sites` makes a step that `counts` on a page that another uses. Clients are dealt over them in turn.
    pub(in crate::model) fn share_a_page(&self, sites: usize, counts: fn(&Step) -> bool) -> bool {
        let mut pages = HashMap::new();
        let mut steps = (0..self.clients())
            .flat_map(|client| self.steps_of(client).map(move |step| (client % sites, step)));
        steps.any(|(site, step)| {
            let (first, is_shared, has_counted) =
                pages.entry(step.page).or_insert((site, false, false));
            *is_shared |= *first != site;
            *has_counted |= counts(step);
            *is_shared && *has_counted
        })
    }

    /// The setting that makes clients work on each other's pages.
    pub(in crate::model) fn cure_for_no_sharing(&self) -> String {
        format!("--set clients={} deals the transactions out in turn", (self.clients() + 1).max(10))
    }
}

/// By client id: its place in key order.
fn client_ranks(trace: &Trace) -> Vec<usize> {
    trace.client_keys().map_or(Vec::new(), |keys| keys.ranks())
}

/// Each request with its transaction, numbered by first appearance, and each one's client column.
fn number_transactions(
    trace: &Trace,
    run_length: impl FnOnce() -> u64,
) -> (Vec<(usize, Step)>, Vec<u64>) {
    let run_length = std::cell::LazyCell::new(run_length);
    let (ids, ops, clients, names) =
        (trace.ids(), trace.ops(), trace.clients(), trace.transactions());
    let (mut numbers, mut members) = (HashMap::new(), Vec::new());
    let mut unnamed = vec![0; 1 + trace.client_keys().map_or(0, |keys| keys.len())];
    let requests = (0..trace.len()).filter(|&position| ops.get(position).is_request());
    let numbered = requests.map(|position| {
        let [client, name] = [clients, names].map(|column| column.map_or(0, |c| c.get(position)));
        let run = if name == 0 { unnamed[client as usize] / *run_length } else { 0 };
        unnamed[client as usize] += u64::from(name == 0);
        let number = *numbers.entry((client, name, run)).or_insert_with(|| {
            members.push(client);
            members.len() - 1
        });
        (number, Step { position, page: ids[position], is_write: ops.get(position) == Op::Write })
    });
    (numbered.collect(), members)
}

pub(in crate::model) fn warnings(trace: &Trace) -> Vec<Warning> {
    let skipped = || Warning::new("skipped-deletes", "This model skips the trace's deletes.");
    (trace.count(Op::Delete) > 0).then(skipped).into_iter().collect()
}
