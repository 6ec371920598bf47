//! GCORE (Wu, Yu and Chen, 1996): grouping, except that the objects named in the report that the
//! client has just applied do not count against their groups. After a sleep longer than the
//! server's history, every group is void.

use super::params::{GROUP_SIZE, HISTORY};
use super::scheme::{Absence, OwnScheme, Scheme, Validation, Verdict};
use super::sgc::Groups;
use crate::base::registry::RegistryEntry;
use crate::trace::ObjectId;

pub(super) const SCHEME: OwnScheme = OwnScheme {
    entry: RegistryEntry {
        name: "gcore",
        about: "sgc, but updates in the latest report spare their groups",
        params: &[&GROUP_SIZE],
    },
    rule: |job| Box::new(Gcore { groups: Groups::new(job), history: job.params.count(&HISTORY) }),
};

struct Gcore<'a> {
    groups: Groups<'a>,
    history: u64,
}

impl Scheme for Gcore<'_> {
    fn validate(&mut self, absence: &Absence) -> Validation {
        let mut validation = self.groups.void(absence.updated.difference(&absence.named));
        if absence.periods > self.history {
            validation.verdict = Verdict::KeepOnly(Default::default());
        }
        validation
    }

    fn group_of(&self, object: ObjectId) -> u64 {
        self.groups.group_of(object)
    }

    fn answered(&mut self, object: ObjectId, time: u64) {
        self.groups.answered(object, time);
    }

    fn dropped(&mut self, object: ObjectId) {
        self.groups.dropped(object);
    }
}
