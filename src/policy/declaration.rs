//! What a policy's file says of it: its name, its parameters, its memory and its constructor.

use super::setup::Setup;
use crate::base::param::Param;
use crate::base::registry::RegistryEntry;

pub(crate) struct Declaration<P> {
    pub entry: RegistryEntry,
    pub build: fn(&Setup) -> P,
    pub memory: Memory,
}

/// What a policy allocates, beyond the records. A test compares this with what it really does.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Memory {
    /// For each object of the trace, and at most for each one that fits the cache.
    pub bytes_an_object: u64,
    pub bytes_a_slot: u64,
    /// What follows neither of those.
    pub other_bytes: fn(&Setup) -> u64,
}

impl Memory {
    pub(crate) const NONE: Self = Self { bytes_an_object: 0, bytes_a_slot: 0, other_bytes: |_| 0 };

    pub(crate) fn bytes(&self, setup: &Setup) -> u64 {
        self.bytes_an_object * setup.objects as u64
            + self.bytes_a_slot * setup.slots
            + (self.other_bytes)(setup)
    }
}

impl<P> Declaration<P> {
    pub(super) const fn new(
        name: &'static str,
        about: &'static str,
        params: &'static [&'static Param],
        build: fn(&Setup) -> P,
    ) -> Self {
        Self { entry: RegistryEntry { name, about, params }, build, memory: Memory::NONE }
    }

    pub(super) const fn with_memory(self, bytes_an_object: u64, bytes_a_slot: u64) -> Self {
        Self { memory: Memory { bytes_an_object, bytes_a_slot, ..self.memory }, ..self }
    }

    pub(super) const fn with_other_memory(self, other_bytes: fn(&Setup) -> u64) -> Self {
        Self { memory: Memory { other_bytes, ..self.memory }, ..self }
    }
}
