//! A client's cache or a server's buffer. Its memory follows what it holds, since a model may have many.

use std::ops::{Deref, DerefMut};

use hashlink::LinkedHashMap;

use crate::trace::ObjectId;

/// Least recently used first. Looking an object up does not count as using it.
pub(in crate::model) struct LruMap<V> {
    capacity: u64,
    held: LinkedHashMap<ObjectId, V>,
}

impl<V> LruMap<V> {
    pub(in crate::model) fn new(capacity: u64) -> Self {
        Self { capacity, held: LinkedHashMap::new() }
    }

    /// Stores or replaces an object as the most recently used, and returns the one that has to leave.
    pub(in crate::model) fn keep(&mut self, object: ObjectId, value: V) -> Option<(ObjectId, V)> {
        self.held.insert(object, value);
        if self.held.len() as u64 > self.capacity { self.held.pop_front() } else { None }
    }
}

impl<V> Deref for LruMap<V> {
    type Target = LinkedHashMap<ObjectId, V>;

    fn deref(&self) -> &Self::Target {
        &self.held
    }
}

impl<V> DerefMut for LruMap<V> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.held
    }
}
