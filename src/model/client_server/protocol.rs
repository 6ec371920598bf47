//! What a protocol decides, and the life of a transaction under any of them.

use std::rc::Rc;

use super::system::{System, Transaction};
use crate::base::error::Result;
use crate::base::progress::Bar;
use crate::job::{Job, Outcome};
use crate::model::own_policy::OwnPolicy;
use crate::model::timed::closed_loop::Running;
use crate::model::timed::scripts::Step;
use crate::model::timed::transaction_log::Cause;
use crate::model::timed::utilisation;
use crate::trace::ObjectId;

/// Each step starts and ends at the transaction's client.
pub(super) trait Protocol {
    /// Gets a page that is not cached, and returns its version.
    async fn fetch(&self, transaction: Transaction, page: ObjectId) -> Result<u64, Cause>;

    /// The transaction has just read this page for the first time.
    async fn read(&self, transaction: Transaction, page: ObjectId) -> Result<(), Cause>;

    /// It has just written this page for the first time, in its own copy.
    async fn write(&self, transaction: Transaction, page: ObjectId) -> Result<(), Cause>;

    async fn commit(&self, transaction: Transaction) -> Result<(), Cause>;

    /// It has committed or aborted.
    fn end(&self, transaction: Transaction);
}

pub(super) fn simulate<'a, P: Protocol + 'a>(
    job: &'a Job,
    bar: &Bar,
    build: impl FnOnce(Rc<System<'a>>) -> P,
) -> Result<Outcome> {
    let system = Rc::new(System::new(job, bar)?);
    let protocol = Rc::new(build(system.clone()));
    for client in 0..system.scripts.clients() {
        let (shared, protocol) = (system.clone(), protocol.clone());
        system.kernel().spawn(async move { run_client(&shared, &*protocol, client).await });
    }
    let row = system
        .ledger
        .run(system.kernel())?
        .followed_by(system.ledger.utilisations(&system.hardware.resource_groups()));
    Ok(system.log.outcome(job.trace, &system.scripts, &system.ledger, row))
}

async fn run_client(system: &System<'_>, protocol: &impl Protocol, client: usize) {
    let (kernel, ledger) = (system.kernel(), &system.ledger);
    for (number, steps) in system.scripts.of(client).enumerate() {
        if number > 0 {
            // Even a pause of 0 lets the callbacks that waited for the last transaction go first.
            kernel.sleep(system.hardware.transaction_gap_ns).await;
        }
        let try_once = async |running: &mut Running| {
            let transaction =
                Transaction { client, owner: running.owner, start: steps[0].position };
            system.client(client).restarts = running.restarts;
            let result = attempt(system, protocol, transaction, steps, running).await;
            protocol.end(transaction);
            if result.is_err() && system.drops_aborted_writes {
                system.client(client).drop_written();
            }
            system.client(client).end_transaction();
            system.log.count_attempt(ledger, result)
        };
        ledger.transact(kernel, try_once).await;
    }
    ledger.run_out(kernel.now(), &system.hardware.resource_groups());
}

async fn attempt(
    system: &System<'_>,
    protocol: &impl Protocol,
    transaction: Transaction,
    steps: &[Step],
    running: &mut Running,
) -> Result<(), Cause> {
    let (client, hardware) = (transaction.client, &system.hardware);
    for (index, &step @ Step { page, .. }) in steps.iter().enumerate() {
        let is_new = !system.client(client).read.contains_key(&page);
        let cached = system.client(client).cache.get(page);
        if is_new {
            let version = match cached {
                Some(version) => version,
                None => protocol.fetch(transaction, page).await?,
            };
            system.client(client).read.insert(page, version);
            system.keep(client, step, version);
        } else if let Some(version) = cached {
            system.keep(client, step, version);
        }
        let (now, hit) = (system.kernel().now(), !is_new || cached.is_some());
        let start_measuring = || utilisation::start_measuring(&hardware.resource_groups(), now);
        system.log.served(&system.ledger, now, running, (index, step), hit, start_measuring);
        if is_new {
            protocol.read(transaction, page).await?;
        }
        if step.is_write && system.client(client).written.insert(page) {
            protocol.write(transaction, page).await?;
        }
        hardware.process_page(client).await;
        if hardware.operation_gap_ns > 0 {
            system.kernel().sleep(hardware.operation_gap_ns).await;
        }
    }
    protocol.commit(transaction).await
}

/// A protocol, and how to run a job under it.
pub(super) type OwnProtocol = OwnPolicy<fn(&Job, &Bar) -> Result<Outcome>>;
