//! Update transactions over a broadcast (Park, Hwang, Jung and Kim). See docs/broadcast-txn.md.
//!
//! The paper gives no parameters. The reports and the uplink are the mobile model's, and the rest
//! is ours.

mod params;
mod protocol;

use std::rc::Rc;

use params::{BANDWIDTH, OPERATION_TIME, THINK_TIME, UPLINK};
use protocol::{Refetch, System};

use super::own_policy::{OwnPolicy, entries, required};
use super::timed::client_cache::REPLACEMENT;
use super::timed::closed_loop::{self, DRAIN, MAX_RESTARTS};
use super::timed::report_params::{self, ID_SIZE, OBJECT_SIZE, PERIOD, TIMESTAMP_SIZE, WINDOW};
use super::timed::scripts::{CLIENTS, TRANSACTION_SIZE};
use super::timed::transaction_log;
use crate::base::param::{Kind, Param, Params};
use crate::base::registry::RegistryEntry;
use crate::job::Model;

const ALPHA: Param = Param::new(
    "alpha",
    "0.5",
    Kind::Real(0.0, 1e9),
    "the updates a period from which an object is refetched",
);
const HISTORY: Param = Param::new(
    "history",
    "10",
    Kind::Count(1, 1_000_000_000),
    "the periods that a rate is taken over",
);

/// A protocol, and when it refetches.
type Protocol = OwnPolicy<fn(&Params) -> Option<Refetch>>;

const OCC_UTS: Protocol = OwnPolicy {
    entry: RegistryEntry {
        name: "occ-uts",
        about: "optimistic, with reports that invalidate",
        params: &[],
    },
    rule: |_| None,
};
const UTSM_ARM: Protocol = OwnPolicy {
    entry: RegistryEntry {
        name: "utsm-arm",
        about: "occ-uts with values in the reports, and a refetch of often updated objects",
        params: &[&ALPHA, &HISTORY],
    },
    rule: |params| Some(Refetch { alpha: params.real(&ALPHA), history: params.count(&HISTORY) }),
};
const PROTOCOLS: &[&Protocol] = &[&OCC_UTS, &UTSM_ARM];

pub(super) const MODEL: Model = Model {
    entry: RegistryEntry {
        name: "broadcast-txn",
        about: "transactions on a mobile cache, committed through periodic reports",
        params: &[
            &PERIOD,
            &WINDOW,
            &UPLINK,
            &BANDWIDTH,
            &OBJECT_SIZE,
            &ID_SIZE,
            &TIMESTAMP_SIZE,
            &OPERATION_TIME,
            &THINK_TIME,
            &REPLACEMENT,
            &CLIENTS,
            &TRANSACTION_SIZE,
            &MAX_RESTARTS,
            &DRAIN,
        ],
    },
    policies: || entries(PROTOCOLS),
    offline: &[],
    can_use: |_| false,
    default_policies: &["occ-uts", "utsm-arm"],
    default_sizes: &["5%", "25%"],
    page_size: Some(&OBJECT_SIZE),
    has_clock: true,
    memory_bytes: |job| job.memory_at(200, 150) + transaction_log::caches_bytes(job),
    request: "a read or a write, with its share of its transaction's time. The bytes are all messages and reports, both ways",
    metrics: transaction_log::METRICS,
    check: |job| {
        report_params::check(&job.params, job.params.count(&BANDWIDTH))
            .and_then(|()| closed_loop::check(job))
    },
    run: |job, bar| {
        let refetch = required(PROTOCOLS, job);
        Rc::new(System::new(job, bar, refetch(&job.policy.params))?).run(job)
    },
};
