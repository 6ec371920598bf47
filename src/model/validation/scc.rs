//! Simple checking (Wu, Yu and Chen, 1996): the client sends every cached id.

use super::scheme::{Absence, OwnScheme, Scheme, Validation, Verdict};
use crate::base::registry::RegistryEntry;

pub(super) const SCHEME: OwnScheme = OwnScheme {
    entry: RegistryEntry {
        name: "scc",
        about: "asks the server about every cached object",
        params: &[],
    },
    rule: |_| Box::new(Scc),
};

struct Scc;

impl Scheme for Scc {
    fn validate(&mut self, absence: &Absence) -> Validation {
        let verdict = Verdict::Drop(absence.updated.iter().copied().collect());
        Validation { ids_sent: absence.cached, verdict }
    }
}
