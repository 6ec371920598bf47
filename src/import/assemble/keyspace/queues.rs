//! Pops that choose among several keys, move what they take, or wait for it. MONITOR shows one when it starts to wait,
//! and never says which key served it.

use std::cell::Cell;
use std::collections::VecDeque;
use std::rc::Rc;

use hashbrown::HashMap;

use super::event::Event;
use crate::import::sink::Change;
use crate::trace::ObjectId;

/// The most pops that wait for one key. Redis takes as many clients by default.
const MOST_WAITING: usize = 10_000;

/// What a pop does once it has a key to take from.
#[derive(Clone, Copy)]
pub(super) struct Pop {
    pub source: Event,
    pub change: Change,
    pub destination: Option<Event>,
}

/// A pop that waits for one of its keys. The time until which it does is shared by all of them, and 0 once it is served.
type Waiter = (Pop, Rc<Cell<u64>>);

#[derive(Default)]
pub(super) struct Queues {
    /// The keys of the pop that is being put together.
    pub sources: Vec<Event>,
    pub destination: Option<Event>,
    waiting: HashMap<ObjectId, VecDeque<Waiter>>,
    /// The key that the latest command has added to, if a pop waits for it.
    pub grown: Option<ObjectId>,
}

impl Queues {
    pub(super) fn wait(&mut self, pops: impl Iterator<Item = Pop>, now_ns: u64, until_ns: u64) {
        let until_ns = Rc::new(Cell::new(until_ns));
        for pop in pops {
            let waiters = self.waiting.entry(pop.source.key).or_default();
            while waiters
                .front()
                .is_some_and(|first| first.1.get() <= now_ns || waiters.len() >= MOST_WAITING)
            {
                waiters.pop_front();
            }
            waiters.push_back((pop, until_ns.clone()));
        }
    }

    pub(super) fn note_growth(&mut self, key: ObjectId) {
        self.grown = Some(key).filter(|key| self.waiting.contains_key(key));
    }

    /// Takes out the pop that has waited longest for `key`.
    pub(super) fn serve(&mut self, key: ObjectId, now_ns: u64) -> Option<Pop> {
        let waiters = self.waiting.get_mut(&key)?;
        let served =
            std::iter::from_fn(|| waiters.pop_front()).find(|waiter| waiter.1.get() > now_ns);
        if waiters.is_empty() {
            self.waiting.remove(&key);
        }
        served.inspect(|waiter| waiter.1.set(0)).map(|waiter| waiter.0)
    }
}
