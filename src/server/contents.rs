//! What a server holds if it never evicts.

use std::sync::Arc;

use super::assumptions::{Assumptions, more_commands};
use super::interface::Item;
use super::params::OBJECT_SIZE;
use crate::analysis::history::{History, Object, Start};
use crate::base::param::Params;
use crate::trace::{MAX_SIZE, ObjectId, Op, Trace};

/// What a member of a collection is taken to cost beyond its own bytes.
const MEMBER_BYTES: u64 = 128;

pub(super) struct Contents<'t> {
    pub trace: &'t Trace,
    history: Arc<History>,
    assumed: Assumptions,
    /// This is 2 for a warm cache, which holds as much again from before the log.
    pub laps: u64,
    /// The objects of all laps, and about their bytes without the server's overheads.
    pub objects: u64,
    pub bytes: u64,
    /// These two are as in the server's `Settings`.
    pub clients: u64,
    pub more_commands: u64,
}

impl<'t> Contents<'t> {
    pub(super) fn new(trace: &'t Trace, params: &Params) -> Self {
        let history = History::of(trace);
        let assumed = Assumptions::new(trace, &history, params);
        let laps = if [history.start, assumed.start] == [Start::Cold; 2] { 1 } else { 2 };
        let further: u64 = (0..trace.id_bound()).map(|id| history.further_copies(id)).sum();
        let heads = trace.count(Op::Head).min(trace.id_bound() as u64 - trace.objects());
        let bytes = trace.sizes().map_or(trace.objects() * params.count(&OBJECT_SIZE), |sizes| {
            let size = |(id, object): (usize, &Object)| {
                let like = object.lender().unwrap_or(id);
                let members = trace
                    .members(like)
                    .map_or(0, |members| sizes.largest(like) / u64::from(members.mean_bytes));
                let one = sizes.largest(like).saturating_add(members.saturating_mul(MEMBER_BYTES));
                one.saturating_mul(1 + history.further_copies(id))
            };
            history.objects.iter().enumerate().map(size).fold(0, u64::saturating_add)
        });
        Self {
            trace,
            assumed,
            laps,
            objects: laps * (trace.objects() + heads + further),
            bytes: laps * bytes.min(MAX_SIZE),
            clients: history.clients,
            more_commands: more_commands(trace),
            history,
        }
    }

    /// Each object of one lap, at its largest and with a TTL.
    pub(super) fn items(&self) -> impl Iterator<Item = Item> {
        let sizes = self.trace.sizes();
        self.history.objects.iter().enumerate().map(move |(id, object)| {
            let (like, key_bytes) = (object.lender().unwrap_or(id), object.key_bytes.into());
            let size = sizes.map(|sizes| sizes.largest(like));
            Item {
                id: id as ObjectId,
                key_bytes,
                value_bytes: self.assumed.value_bytes(size, key_bytes),
                members: self.trace.members(like),
                deadline_ms: 0,
                stale_ms: 0,
                is_write: false,
                memory: self.trace.reported_memory(id),
                counter: None,
            }
        })
    }
}
