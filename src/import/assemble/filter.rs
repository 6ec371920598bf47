//! Keeps a part of a trace: some operations, some clients, a range of time.

use crate::base::error::{Error, Result};
use crate::base::{registry, units};
use crate::import::text::time::date_ns;
use crate::trace::{Batch, HashedRecord, Key, Op};

#[derive(Debug, Clone, Copy)]
pub(in crate::import) enum Moment {
    AfterStart(u64),
    Date(u64),
}

impl Moment {
    pub(in crate::import) fn parse(text: &str) -> Result<Self> {
        let date = date_ns(text.as_bytes(), None).ok().filter(|_| text.contains('-'));
        units::duration_ns(text).map(Self::AfterStart).or(date.map(Self::Date)).ok_or_else(|| {
            Error::usage(format!(
                "\"{text}\" is not a moment; write a time since the trace's start (90min) or a date \
                 (2024-02-13T15:00Z)"
            ))
        })
    }

    fn on(self, start: u64) -> u64 {
        match self {
            Self::AfterStart(span) => start.saturating_add(span),
            Self::Date(time) => time,
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(in crate::import) struct Filter {
    pub ops: Option<Vec<Op>>,
    pub clients: Option<Vec<String>>,
    pub from: Option<Moment>,
    pub until: Option<Moment>,
}

/// What a filter has met so far.
#[derive(Default)]
pub(in crate::import) struct FilterState {
    start: Option<u64>,
    latest: u64,
    /// The clients asked for that have appeared.
    clients: Vec<usize>,
    pub left_out: u64,
}

pub(in crate::import) fn parse_ops(names: &str) -> Result<Vec<Op>> {
    names
        .split(',')
        .map(|name| registry::find("operation", name, &Op::ALL[..3], Op::name))
        .collect()
}

impl Filter {
    pub(in crate::import) fn is_empty(&self) -> bool {
        self.ops.is_none() && self.clients.is_none() && self.from.or(self.until).is_none()
    }

    /// The time from which records are kept, in a trace that begins at `start_ns`.
    pub(in crate::import) fn start(&self, start_ns: u64) -> u64 {
        self.from.map_or(start_ns, |from| from.on(start_ns).max(start_ns))
    }

    pub(in crate::import) fn apply(&self, batch: &mut Batch, seen: &mut FilterState) {
        let mut entries = std::mem::take(&mut batch.entries);
        entries.retain(|entry| self.keeps(entry, batch.key(entry.client), seen));
        batch.entries = entries;
    }

    /// A record with no client belongs to the server, and passes a filter on clients.
    fn keeps(&self, record: &HashedRecord, client: Option<Key>, seen: &mut FilterState) -> bool {
        let time_ns = record.has_time.then_some(record.time_ns);
        seen.start = seen.start.or(time_ns);
        seen.latest = time_ns.unwrap_or(seen.latest);
        let start = seen.start.unwrap_or(0);
        let mut is_wanted = |clients: &[String], client: Key| {
            let at = clients
                .iter()
                .position(|name| Key::from(name.as_str()).canonical() == client.canonical());
            seen.clients.extend(at.filter(|at| !seen.clients.contains(at)));
            at.is_some()
        };
        let keeps =
            self.clients.as_ref().zip(client).is_none_or(|(all, client)| is_wanted(all, client))
                && self.ops.as_ref().is_none_or(|ops| {
                    ops.contains(&record.op) || !Op::ALL[..3].contains(&record.op)
                })
                && self.from.is_none_or(|from| seen.latest >= from.on(start))
                && self.until.is_none_or(|until| seen.latest < until.on(start));
        seen.left_out += u64::from(!keeps);
        keeps
    }

    /// Refuses a filter that had nothing to work on.
    pub(in crate::import) fn check(&self, seen: &FilterState) -> Result<()> {
        let mut clients = self.clients.iter().flatten().enumerate();
        if let Some((_, name)) = clients.find(|(at, _)| !seen.clients.contains(at)) {
            return Err(Error::input(format!(
                "no record has the client \"{name}\"; check --only-clients"
            )));
        } else if self.from.or(self.until).is_some() && seen.start.is_none() {
            return Err(Error::input("the trace has no times; leave out --from and --until"));
        }
        Ok(())
    }
}
