//! All the state of one cache, in the form that its replay uses.

use super::batch::Batch;
use super::cache::Serve;
use super::expiry::{Due, Expiry};
use super::tally::Departures;
use crate::base::memory::zeroed;
use crate::policy::{CACHED, Objects, ServeReads};
use crate::trace::{ObjectId, Trace};

pub(super) enum Form<'t> {
    General(Box<GeneralForm<'t>>),
    Reads(Box<dyn ServeReads + 't>),
    Own(Box<dyn OwnCache + 't>),
}

/// A cache that keeps its own accounts of memory and time, as the model of a real server does.
pub(crate) trait OwnCache {
    /// Sets the hits of the batch.
    fn serve(&mut self, batch: &mut Batch);

    /// The count is since the start of the trace.
    fn departures(&self) -> Departures;

    /// The bytes that it had in use after one pass over the trace from empty, if it keeps such an account.
    fn filled_bytes(&self) -> Option<u64> {
        None
    }

    /// What it had to assume, and what went wrong so far, each with its kind.
    fn warnings(&self) -> Vec<(&'static str, String)>;
}

impl Form<'_> {
    pub(super) fn serve(&mut self, batch: &mut Batch) {
        match self {
            Self::General(general) => general.serve(batch),
            Self::Own(cache) => cache.serve(batch),
            Self::Reads(cache) => {
                let (reads, hits) = batch.as_reads();
                cache.read_all(&reads, hits);
            }
        }
    }

    /// The count is since the start of the trace.
    pub(super) fn departures(&self) -> Departures {
        match self {
            Self::General(general) => general.cache.departures(),
            Self::Own(cache) => cache.departures(),
            Self::Reads(cache) => {
                Departures { evictions: cache.evictions(), ..Departures::default() }
            }
        }
    }
}

pub(super) struct GeneralForm<'t> {
    pub cache: Box<dyn Serve>,
    /// The bytes of the objects' records.
    records: Vec<u8>,
    pub expiry: Option<Expiry<'t>>,
}

impl<'t> GeneralForm<'t> {
    pub(super) fn new(cache: Box<dyn Serve>, objects: usize, expiry: Option<Expiry<'t>>) -> Self {
        Self { records: zeroed(objects * cache.layout().record_bytes()), cache, expiry }
    }

    pub(super) fn contains(&mut self, id: ObjectId) -> bool {
        Objects::new(&mut self.records, self.cache.layout()).flags(id) & CACHED != 0
    }

    /// Puts sizes that never change in the records once, which saves a look-up for each request.
    /// Returns whether the trace has such sizes.
    pub(super) fn take_steady_sizes(&mut self, trace: &Trace) -> bool {
        let mut objects = Objects::new(&mut self.records, self.cache.layout());
        trace.sizes().filter(|sizes| !sizes.vary()).is_some_and(|sizes| {
            (0..trace.id_bound()).all(|id| {
                objects.set_size(id as u32, sizes.largest(id));
                sizes.largest(id) > 0
            })
        })
    }

    pub(super) fn serve(&mut self, batch: &mut Batch) {
        let (Self { cache, records, expiry }, length) = (self, batch.ids.len());
        let Some(expiry) = expiry else {
            return cache.serve(records, batch, 0..length, Due::default());
        };
        expiry.decode(batch);
        let (layout, mut first) = (cache.layout(), 0);
        while first < length {
            let run = expiry.run_from(first);
            let due = expiry.due_in(run.clone(), Objects::new(records, layout));
            cache.serve(records, batch, run.clone(), due);
            expiry.start_lives(batch, run.clone(), Objects::new(records, layout));
            first = run.end;
        }
    }
}
