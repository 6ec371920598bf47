//! What a server's log implies and does not say: whether the cache was warm, which keys exist, and how long objects live.

mod lifetimes;
mod object;
mod proxy;
mod start;
mod unwritten;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use object::Object;
pub(crate) use proxy::{STOCK_TTL_MS, Site, Terms, Treatment, Variants};
pub(crate) use start::Start;

use crate::trace::{LoggedBy, Recorded, Trace};

pub(crate) struct History {
    /// What is known of each object, at the place of its id.
    pub objects: Vec<Object>,
    pub start: Start,
    /// The positions of the reads that look like hits, though their keys are taken not to exist.
    false_hits: Vec<usize>,
    /// The reads of keys that are never written, and that are taken to exist all the same.
    pub doubtful_reads: u64,
    /// How many objects have a lifetime that follows from when the server found them expired.
    pub inferred_lifetimes: u64,
    /// The most clients that were active at once.
    pub clients: u64,
    /// What the log of a proxy shows of its site's rules.
    pub site: Option<Site>,
}

impl History {
    pub(crate) fn of(trace: &Trace) -> Arc<Self> {
        trace.finding(Self::new)
    }

    fn new(trace: &Trace) -> Self {
        let mut objects = object::survey(trace);
        let (server, start) = (trace.structure().server, Start::of(trace, &objects));
        lifetimes::restore(trace, &mut objects);
        if server.is_some_and(LoggedBy::is_store) {
            unwritten::lend(trace, &mut objects);
        }
        let (false_hits, doubtful_reads) = match trace.structure().has_inferred_hits() {
            true => unwritten::false_hits(trace, start, &mut objects),
            false => Default::default(),
        };
        let (site, inferred_lifetimes) = Site::of(trace, start, &mut objects).unzip();
        let inferred_lifetimes =
            inferred_lifetimes.unwrap_or_else(|| lifetimes::infer(trace, &mut objects, |_| false));
        Self {
            objects,
            start,
            false_hits,
            doubtful_reads,
            inferred_lifetimes,
            clients: most_clients(trace),
            site,
        }
    }

    /// The variants of the object that a proxy's log does not tell apart.
    pub(crate) fn variants(&self, id: usize) -> Option<&Variants> {
        self.site.as_ref()?.treatment(id).variants.as_ref()
    }

    /// The most copies of the object that one pass over the log can store beyond the first.
    pub(crate) fn further_copies(&self, id: usize) -> u64 {
        self.variants(id)
            .map_or(0, |variants| (variants.count() - 1).min(self.objects[id].requests).into())
    }

    /// Whether the read at `position`, which is of `object`, is taken to be of a key that does not exist.
    #[inline]
    pub(crate) fn is_vain(&self, object: &Object, position: usize) -> bool {
        object.is_ever_absent && self.false_hits.binary_search(&position).is_ok()
    }

    /// By id: its TTL, or `u64::MAX` if it has none.
    pub(crate) fn lifetimes_ms(&self) -> Vec<u64> {
        let limit = |object: &Object| Some(object.ttl_ms).filter(|&ms| ms > 0);
        self.objects.iter().map(|object| limit(object).map_or(u64::MAX, u64::from)).collect()
    }

    /// The reads that hit on what the cache held before the log began, each at its object's first request.
    pub(crate) fn first_hits(&self) -> u64 {
        self.objects
            .iter()
            .filter(|object| object.first_outcome == Recorded::Hit && !object.is_ever_absent)
            .count() as u64
    }

    /// The reads of keys that are taken not to exist.
    pub(crate) fn vain_reads(&self) -> u64 {
        self.false_hits.len() as u64
    }
}

/// The share of hits among the reads in `span` whose outcome the log gives.
pub(crate) fn recorded_hit_ratio(trace: &Trace, span: Range<usize>) -> Option<f64> {
    let outcomes = trace.outcomes().filter(|_| !trace.structure().has_write_backs)?;
    let [unknown, mut hits] = [Recorded::Unknown, Recorded::Hit]
        .map(|outcome| outcomes.count(span.clone(), outcome as u8));
    if trace.structure().has_inferred_hits() {
        let history = History::of(trace);
        let before = |end| history.false_hits.partition_point(|&position| position < end) as u64;
        hits -= before(span.end) - before(span.start);
    }
    let known = span.len() as u64 - unknown;
    (known > 0).then(|| hits as f64 / known as f64)
}

/// A client counts as connected from its first record to its last. Only Redis charges its clients to its limit.
fn most_clients(trace: &Trace) -> u64 {
    let Some(clients) =
        trace.clients().filter(|_| trace.structure().server == Some(LoggedBy::Redis))
    else {
        return 1;
    };
    let mut spans = vec![(usize::MAX, 0); trace.client_keys().map_or(0, |keys| keys.len()) + 1];
    for (position, client) in clients.iter().enumerate() {
        let span = &mut spans[client as usize];
        *span = (span.0.min(position), position);
    }
    let spans = spans.iter().filter(|span| span.0 != usize::MAX);
    let mut changes: Vec<(usize, i64)> =
        spans.flat_map(|&(first, last)| [(first, 1), (last + 1, -1)]).collect();
    changes.sort_unstable();
    let counts = changes.iter().scan(0, |count, change| {
        *count += change.1;
        Some(*count)
    });
    counts.max().map_or(1, |most| most as u64)
}
