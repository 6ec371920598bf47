//! The checker can fail: an optimistic protocol is caught once its validation is switched off.

use std::rc::Rc;

use super::protocol::{Protocol, simulate};
use super::system::{System, Transaction};
use crate::base::progress::Bar;
use crate::library::Replay;
use crate::model::timed::transaction_log::Cause;
use crate::trace::{ObjectId, Trace};

struct Optimistic<'a> {
    system: Rc<System<'a>>,
    validates: bool,
}

impl Protocol for Optimistic<'_> {
    async fn fetch(&self, transaction: Transaction, page: ObjectId) -> Result<u64, Cause> {
        self.system.ask(transaction.client, 0).await;
        let version = self.system.hand_out(transaction.client, page);
        self.system.tell(transaction.client, 1).await;
        Ok(version)
    }

    async fn read(&self, _: Transaction, _: ObjectId) -> Result<(), Cause> {
        Ok(())
    }

    async fn write(&self, _: Transaction, _: ObjectId) -> Result<(), Cause> {
        Ok(())
    }

    async fn commit(&self, transaction: Transaction) -> Result<(), Cause> {
        let (system, client) = (&self.system, transaction.client);
        system.ask(client, 1).await;
        let is_stale =
            system.client(client).read.iter().any(|(&page, &v)| system.version(page) != v);
        if is_stale && self.validates {
            return Err(Cause::Validation);
        }
        system.confirm(client, system.install(transaction)).await;
        Ok(())
    }

    fn end(&self, _: Transaction) {}
}

#[test]
fn a_protocol_without_its_validation_is_caught() {
    let trace = Trace::generate("transactions", &[("transactions", "200")], 1).unwrap();
    let job = &Replay::new().policies(["rcp"]).sizes([0]).plan().unwrap().jobs(&trace).unwrap()[0];
    let row = |validates| {
        simulate(job, &Bar::default(), |system| Optimistic { system, validates }).unwrap().row
    };
    assert_eq!(row(true).get("violations").as_u64(), Some(0));
    assert!(row(false).get("violations").as_u64() > Some(100));
    assert!(row(false).get("cycle").as_str().unwrap().contains("overwrote it"));
}
