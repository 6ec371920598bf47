//! Simple grouping (Wu, Yu and Chen, 1996): the client sends the ids of its cached groups, and one
//! update voids a whole group.

use hashbrown::{HashMap, HashSet};

use super::params::GROUP_SIZE;
use super::scheme::{Absence, OwnScheme, Scheme, Validation, Verdict};
use crate::base::registry::RegistryEntry;
use crate::job::Job;
use crate::trace::{Column, ObjectId};

pub(super) const SCHEME: OwnScheme = OwnScheme {
    entry: RegistryEntry {
        name: "sgc",
        about: "asks about groups of objects",
        params: &[&GROUP_SIZE],
    },
    rule: |job| Box::new(Groups::new(job)),
};

/// The cached objects, by group.
pub(super) struct Groups<'a> {
    /// Keys that are text are grouped in order of first appearance.
    numbers: Option<Column<'a>>,
    size: u64,
    members: HashMap<u64, HashSet<ObjectId>>,
}

impl<'a> Groups<'a> {
    pub(super) fn new(job: &'a Job) -> Self {
        let size = job.params_with(&GROUP_SIZE).count(&GROUP_SIZE);
        Self { numbers: job.trace.keys().numbers(), size, members: HashMap::new() }
    }

    /// Sends every group, and drops those that one of the `updated` objects is in.
    pub(super) fn void<'o>(&self, updated: impl Iterator<Item = &'o ObjectId>) -> Validation {
        let void: HashSet<u64> = updated.map(|&object| self.group_of(object)).collect();
        let objects = void.iter().filter_map(|group| self.members.get(group)).flatten();
        Validation {
            ids_sent: self.members.len() as u64,
            verdict: Verdict::Drop(objects.copied().collect()),
        }
    }
}

impl Scheme for Groups<'_> {
    fn validate(&mut self, absence: &Absence) -> Validation {
        self.void(absence.updated.iter())
    }

    fn group_of(&self, object: ObjectId) -> u64 {
        self.numbers.map_or(object.into(), |numbers| numbers.get(object as usize)) / self.size
    }

    fn answered(&mut self, object: ObjectId, _: u64) {
        self.members.entry(self.group_of(object)).or_default().insert(object);
    }

    fn dropped(&mut self, object: ObjectId) {
        let group = self.group_of(object);
        if self
            .members
            .get_mut(&group)
            .is_some_and(|members| members.remove(&object) && members.is_empty())
        {
            self.members.remove(&group);
        }
    }
}
