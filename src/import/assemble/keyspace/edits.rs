//! What a write comes to that changes a value, moves it, or takes from a queue.

use super::event::Event;
use super::queues::Pop;
use super::store::Store;
use super::value::Presence;
use crate::base::units::MILLISECOND;
use crate::import::sink::Change;
use crate::trace::{HashedRecord, Sizing};

impl Store {
    /// Makes one change to a value. The entry comes with the size of the key alone.
    pub(super) fn edit(&mut self, mut event: Event, change: Change, is_first: bool) {
        let adds = change.adds();
        if change.removes() && self.values[event.key as usize].presence == Presence::Absent {
            return;
        } else if adds {
            self.queues.note_growth(event.key);
        }
        let client = self.client(&event);
        let earlier = client
            .stored
            .filter(|stored| stored.key == event.key && (!is_first || (adds && client.has_filled)));
        let answered = if adds && earlier.is_none() { self.answered(&event) } else { None };
        let value = &mut self.values[event.key as usize];
        if answered.is_some() {
            value.reset(Presence::Stored);
        }
        value.split_off_key(event.entry.size);
        value.change(change);
        let (is_emptied, is_known) = (value.is_emptied_by(change), value.bytes > 0);
        if event.entry.sizing != Sizing::Unknown && is_known {
            (event.entry.sizing, event.entry.size) =
                (Sizing::Exact, event.entry.size + value.bytes);
        }
        event.entry.ttl_ms = self.remaining_ms(event.key);
        match earlier.and_then(|earlier| self.window.get(earlier.position)) {
            Some(held) => {
                (held.entry.sizing, held.entry.size) = (event.entry.sizing, event.entry.size)
            }
            None if is_first => self.store(event, answered),
            None => {}
        }
        if is_emptied && self.values[event.key as usize].presence == Presence::Stored {
            self.delete(event);
        }
    }

    /// Stores the renamed value under its new key. The entry comes with the size of that key alone.
    pub(super) fn rename(&mut self, mut event: Event) {
        let value = &mut self.values[event.key as usize];
        if self.renamed.presence == Presence::Absent {
            return;
        }
        value.become_like(std::mem::take(&mut self.renamed));
        if event.entry.sizing != Sizing::Unknown && value.bytes > 0 {
            (event.entry.sizing, event.entry.size) =
                (Sizing::Exact, event.entry.size + value.bytes);
        }
        event.entry.ttl_ms = self.remaining_ms(event.key);
        self.store(event, None);
    }

    /// Makes the pop whose keys have been gathered.
    pub(super) fn pop(&mut self, change: Change, wait_ms: u32) {
        let (sources, destination) =
            (std::mem::take(&mut self.queues.sources), self.queues.destination.take());
        let mut pops = sources.iter().map(|&source| Pop { source, change, destination });
        if let Some(pop) = pops.clone().find(|pop| self.values[pop.source.key as usize].items > 0) {
            self.take_from(pop);
        } else if wait_ms > 0 {
            let wait_ns =
                if wait_ms == u32::MAX { u64::MAX } else { u64::from(wait_ms) * MILLISECOND };
            self.queues.wait(pops, self.now_ns, self.now_ns.saturating_add(wait_ns));
        } else if let Some(pop) = pops.next() {
            self.edit(pop.source, change, true);
        }
    }

    /// Gives what the latest command has added to the pops that wait for it.
    pub(super) fn serve_waiting_pops(&mut self) {
        while let Some(key) = self.queues.grown.take() {
            while self.values[key as usize].items > 0
                && let Some(pop) = self.queues.serve(key, self.now_ns)
            {
                self.take_from(pop);
            }
        }
    }

    fn take_from(&mut self, Pop { source, change, destination }: Pop) {
        let time_ns = self.now_ns;
        let now = |event: Event| Event { entry: HashedRecord { time_ns, ..event.entry }, ..event };
        let before = self.values[source.key as usize].bytes;
        self.edit(now(source), change, true);
        if let Some(destination) = destination {
            let bytes = before.saturating_sub(self.values[source.key as usize].bytes);
            self.edit(now(destination), Change::Push(bytes as u32), true);
        }
    }
}
