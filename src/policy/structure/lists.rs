//! Several doubly linked lists in one slab, for policies that move objects on a hit.

use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;
use crate::trace::ObjectId;

/// Lists numbered from 0, each ordered from oldest to newest. An object is in at most one.
pub(crate) struct Lists {
    /// One node for each object, then one head for each list, which closes it into a ring.
    nodes: Vec<[u32; 2]>,
    first_head: u32,
}

const OLDER: usize = 0;
const NEWER: usize = 1;

impl Lists {
    pub(crate) fn new(objects: usize, lists: usize) -> Self {
        let mut nodes: Vec<[u32; 2]> = zeroed(objects + lists);
        for (head, node) in nodes.iter_mut().enumerate().skip(objects) {
            *node = [head as u32; 2];
        }
        Self { nodes, first_head: objects as u32 }
    }

    #[inline]
    pub(crate) fn prefetch(&self, id: ObjectId) {
        prefetch(&self.nodes, id as usize);
    }

    #[inline]
    fn head(&self, list: usize) -> u32 {
        self.first_head + list as u32
    }

    #[inline]
    fn neighbour(&self, node: u32, side: usize) -> Option<ObjectId> {
        Some(self.nodes[node as usize][side]).filter(|&id| id < self.first_head)
    }

    #[inline]
    pub(crate) fn oldest(&self, list: usize) -> Option<ObjectId> {
        self.neighbour(self.head(list), NEWER)
    }

    #[inline]
    pub(crate) fn newest(&self, list: usize) -> Option<ObjectId> {
        self.neighbour(self.head(list), OLDER)
    }

    /// Adds an object that is in no list as the newest of `list`.
    #[inline]
    pub(crate) fn push(&mut self, list: usize, id: ObjectId) {
        let head = self.head(list);
        let newest = std::mem::replace(&mut self.nodes[head as usize][OLDER], id);
        self.nodes[newest as usize][NEWER] = id;
        self.nodes[id as usize] = [newest, head];
    }

    /// Takes an object out of the list that it is in.
    #[inline]
    pub(crate) fn remove(&mut self, id: ObjectId) {
        let [older, newer] = self.nodes[id as usize];
        self.nodes[older as usize][NEWER] = newer;
        self.nodes[newer as usize][OLDER] = older;
    }

    /// Makes an object that is in any list the newest of `list`.
    #[inline]
    pub(crate) fn move_to(&mut self, list: usize, id: ObjectId) {
        self.remove(id);
        self.push(list, id);
    }

    /// Takes out the oldest of `list`.
    #[inline]
    pub(crate) fn pop(&mut self, list: usize) -> Option<ObjectId> {
        self.oldest(list).inspect(|&id| self.remove(id))
    }
}
