//! Which read a store answers, if any.
//!
//! A log names connections and not workers: a pool lends one for each command, and a script has a name of its own. So a store may
//! answer any connection's recent read. Where the log has no replies, two things look the same as that and must be told from
//! it: the update of a key that is read all the time, and a client that writes back whatever it has read.

use hashbrown::HashMap;

use super::window::{Prospect, Window};
use crate::base::units::{MILLISECOND, SECOND};
use crate::trace::{Key, LoggedBy, kind_of};

/// How long after its read another connection's store can answer it.
const PATIENCE_NS: u64 = 5 * SECOND;
/// A key that has been used before may well have hit. Its fill must then be no slower than so many times what nine in ten of its
/// kind take, or else than this time.
const SLOWEST_FACTOR: u64 = 8;
const LEAST_PATIENCE_NS: u64 = 50 * MILLISECOND;
/// The kinds of key beyond so many count as one.
const MOST_KINDS: usize = 4096;

/// How one key has been used.
#[derive(Clone, Copy, Default)]
pub(super) struct Usage {
    /// The position of its latest read that a store could answer. Each such read leads to the one before.
    pub latest_open: Option<u64>,
    /// How many stores there had been when it was last read or stored.
    used_at: Option<u64>,
    /// Until this time a store would write back its latest warm read.
    warm_until_ns: u64,
    /// From this time on it is known to be cached, for as long as it is used often.
    sure_from_ns: u64,
    kind: u16,
    was_stored: bool,
}

/// The reads of one kind of key.
#[derive(Clone, Copy, Default)]
struct Kind {
    reads: u64,
    warm_reads: u64,
    /// The warm reads that a store followed.
    written_back: u64,
    /// How many fills took under 1, 2, 4 and so on milliseconds, and the patience that follows from enough of them.
    delays: [u64; 14],
    fills: u64,
    patience_ns: Option<u64>,
}

impl Kind {
    fn is_written_back(&self) -> bool {
        self.written_back >= 8 && 4 * self.written_back > self.warm_reads
    }

    fn note_fill(&mut self, delay_ns: u64) {
        self.delays
            [(u64::BITS - (delay_ns.min(PATIENCE_NS) / MILLISECOND).leading_zeros()) as usize] += 1;
        self.fills += 1;
        if self.fills.is_multiple_of(64) {
            let mut slower = self.fills;
            let class = self.delays.iter().position(|count| {
                slower -= count;
                10 * slower <= self.fills
            });
            self.patience_ns =
                class.map(|class| (SLOWEST_FACTOR * (MILLISECOND << class)).max(LEAST_PATIENCE_NS));
        }
    }
}

#[derive(Default)]
pub(super) struct Fills {
    pub count: u64,
    stores: u64,
    stored_keys: u64,
    kinds: Vec<Kind>,
    kind_places: HashMap<u64, u16>,
}

impl Fills {
    /// Takes note of a key that the log names for the first time.
    pub(super) fn meet(&mut self, usage: &mut Usage, key: Key) {
        let own = if let Key::Text(text) = key {
            LoggedBy::Redis.own_key(text)
        } else {
            Default::default()
        };
        let (hash, places) = (kind_of(Key::Text(&own)), &mut self.kind_places);
        let hash = if places.len() < MOST_KINDS || places.contains_key(&hash) { hash } else { 0 };
        usage.kind = *places.entry(hash).or_insert(self.kinds.len() as u16);
        self.kinds.resize(places.len(), Kind::default());
    }

    pub(super) fn note_store(&mut self, usage: &mut Usage) {
        self.stores += 1;
        self.stored_keys += u64::from(!std::mem::replace(&mut usage.was_stored, true));
        (usage.used_at, usage.sure_from_ns) = (Some(self.stores), 0);
    }

    /// Takes note of a read with no reply, and returns how likely it was to hit. A cache that holds a fair share of the log's keys
    /// evicts few that were used within the last stores of 1 in 256 of them.
    pub(super) fn note_read(
        &mut self,
        usage: &mut Usage,
        is_stored: bool,
        now_ns: u64,
    ) -> Prospect {
        let age = usage.used_at.replace(self.stores).map(|used_at| self.stores - used_at);
        let is_recent = age.is_some_and(|age| age <= (self.stored_keys / 256).clamp(16, 2000));
        if !is_recent {
            // This read may have missed, and then so do all others until its fill.
            usage.sure_from_ns = now_ns.saturating_add(PATIENCE_NS);
        }
        let (is_warm, kind) = (
            is_stored && is_recent && usage.sure_from_ns <= now_ns,
            &mut self.kinds[usage.kind as usize],
        );
        kind.reads += 1;
        kind.warm_reads += u64::from(is_warm && !kind.is_written_back());
        usage.warm_until_ns = if is_warm { now_ns.saturating_add(PATIENCE_NS) } else { 0 };
        match age {
            _ if is_warm => Prospect::Warm,
            Some(_) => Prospect::Repeated,
            None => Prospect::Cold,
        }
    }

    /// Whether keys like this one are stored after a read whether or not that hit.
    pub(super) fn is_written_back(&self, usage: &Usage) -> bool {
        self.kinds.get(usage.kind as usize).is_some_and(Kind::is_written_back)
    }

    /// The share of all reads that are of such keys, if it is enough to spoil a hit ratio. A short log needs less proof.
    pub(super) fn written_back_share(&self) -> Option<f64> {
        let is_suspect = |kind: &&Kind| {
            kind.is_written_back()
                || (kind.written_back >= 2 && 2 * kind.written_back > kind.warm_reads)
        };
        let [suspect, all]: [u64; 2] = [
            self.kinds.iter().filter(is_suspect).map(|kind| kind.reads).sum(),
            self.kinds.iter().map(|kind| kind.reads).sum(),
        ];
        (100 * suspect > all).then(|| suspect as f64 / all as f64)
    }

    /// The read at `position` may be answered by any connection.
    pub(super) fn open(usage: &mut Usage, window: &mut Window, position: u64) {
        if let Some(read) = window.get(position) {
            read.earlier_open = usage.latest_open.replace(position);
        }
    }

    /// The position of the read that a store answers: its `own` client's if that is still open, or else the latest.
    pub(super) fn answer(
        &mut self,
        usage: &mut Usage,
        window: &mut Window,
        own: Option<u64>,
        now_ns: u64,
    ) -> Option<u64> {
        let mut no_kind = Kind::default();
        let kind = self.kinds.get_mut(usage.kind as usize).unwrap_or(&mut no_kind);
        let own = own.filter(|&own| window.get(own).is_some_and(|read| !read.is_answered));
        let position = own.or_else(|| Self::latest_open(usage, window, now_ns, kind.patience_ns));
        let read = position.and_then(|position| window.get(position));
        if read.as_ref().is_none_or(|read| read.prospect == Prospect::Warm) {
            kind.written_back += u64::from(std::mem::take(&mut usage.warm_until_ns) > now_ns);
        }
        let read = read?;
        read.is_answered = true;
        kind.note_fill(now_ns.saturating_sub(read.entry.time_ns));
        position
    }

    fn latest_open(
        usage: &mut Usage,
        window: &mut Window,
        now_ns: u64,
        patience_ns: Option<u64>,
    ) -> Option<u64> {
        loop {
            let position = usage.latest_open.take()?;
            let read = window.get(position)?;
            let delay_ns = now_ns.saturating_sub(read.entry.time_ns);
            let is_late = read.prospect == Prospect::Repeated
                && patience_ns.is_some_and(|patience_ns| delay_ns > patience_ns);
            if delay_ns > PATIENCE_NS || is_late {
                return None;
            }
            usage.latest_open = read.earlier_open;
            if !read.is_answered && !read.is_dropped {
                return Some(position);
            }
        }
    }
}
