//! Which page a node gives up. Each policy is LRU within two classes, with or without 1-COPY.

use crate::base::registry::RegistryEntry;
use crate::job::Job;
use crate::model::own_policy::{OwnPolicy, chosen};

/// The pages that leave only when no other is left.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Protected {
    Nothing,
    Dirty,
    Local,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Replacement {
    pub protected: Protected,
    pub one_copy: bool,
}

const fn policy(
    name: &'static str,
    about: &'static str,
    protected: Protected,
    one_copy: bool,
) -> OwnPolicy<Replacement> {
    OwnPolicy {
        entry: RegistryEntry { name, about, params: &[] },
        rule: Replacement { protected, one_copy },
    }
}

pub(super) const POLICIES: &[&OwnPolicy<Replacement>] = &[
    &policy("dpl", "dirty pages last: evicts clean pages first", Protected::Dirty, false),
    &policy("lpl", "local pages last: evicts other nodes' pages first", Protected::Local, false),
    &policy(
        "1-lru",
        "lru, and after a transfer one of the two copies goes next",
        Protected::Nothing,
        true,
    ),
    &policy("1-dpl", "dpl with the same rule", Protected::Dirty, true),
    &policy("1-lpl", "lpl with the same rule", Protected::Local, true),
];

impl Replacement {
    pub(super) fn of(job: &Job) -> Self {
        let lru = Self { protected: Protected::Nothing, one_copy: false };
        chosen(POLICIES, job).unwrap_or(lru)
    }
}

/// A page going from one node to another.
#[derive(Debug, Clone, Copy)]
pub(super) struct Transfer {
    pub receiver_writes: bool,
    pub sender_owns: bool,
    pub local_to_receiver: bool,
    pub local_to_sender: bool,
}

impl Transfer {
    /// The 1-COPY rule: whether it is the sender's copy that becomes the next victim (the paper's
    /// type 1), or the receiver's (type 2).
    pub(super) fn sender_gives_way(self) -> bool {
        self.receiver_writes
            || (!self.sender_owns && self.local_to_receiver && !self.local_to_sender)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_16_cells_of_table_1() {
        // Receiver down and sender across, each as: local X, local S, remote X, remote S.
        const TYPES: [[u8; 4]; 4] = [[1, 1, 1, 1], [2, 2, 2, 1], [1, 1, 1, 1], [2, 2, 2, 2]];
        for (row, column) in (0..16).map(|cell| (cell / 4, cell % 4)) {
            let transfer = Transfer {
                receiver_writes: row % 2 == 0,
                sender_owns: column % 2 == 0,
                local_to_receiver: row < 2,
                local_to_sender: column < 2,
            };
            assert_eq!(transfer.sender_gives_way(), TYPES[row][column] == 1, "{transfer:?}");
        }
    }
}
