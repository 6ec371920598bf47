//! TS (Barbara and Imielinski, 1994): a client that has missed more than the window drops its cache.

use super::scheme::{Absence, OwnScheme, Scheme, Validation, Verdict};
use crate::base::registry::RegistryEntry;

pub(super) const SCHEME: OwnScheme = OwnScheme {
    entry: RegistryEntry {
        name: "ts",
        about: "drops the whole cache after a long sleep",
        params: &[],
    },
    rule: |_| Box::new(Ts),
};

struct Ts;

impl Scheme for Ts {
    fn validate(&mut self, _: &Absence) -> Validation {
        Validation { ids_sent: 0, verdict: Verdict::KeepOnly(Default::default()) }
    }
}
