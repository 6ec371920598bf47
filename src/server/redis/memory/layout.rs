//! The versions of Redis and Valkey that differ in how they lay out a key.

/// Each is named for the first version that has it, and lasts until the next.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Layout {
    /// Ziplists. It also stands for all that is older.
    Redis6,
    /// Listpacks for small hashes and sorted sets.
    Redis70,
    /// Listpacks for small sets and lists too. Valkey began as a copy of it.
    Redis72,
    /// The key lies in its value's object.
    Redis82,
    /// A field lies with its value, and a member with its node in a skip list.
    Redis86,
    /// The key lies in its entry of the table.
    Valkey80,
    /// The key lies in its value's object, and tables are made of buckets.
    Valkey81,
    /// Longer strings lie in the object, and a member lies with its node in a skip list.
    Valkey91,
}

impl Layout {
    /// That of a version such as "7", which is 7.0, or "7.2" or "8.8.0". It is `None` if that is no version.
    pub(crate) fn of(is_valkey: bool, version: &str) -> Option<Self> {
        let mut numbers = version.splitn(3, '.').map(str::parse::<u32>);
        let major = numbers.next()?.ok()?;
        let minor = numbers.next().unwrap_or(Ok(0)).ok()?;
        let firsts: &[_] = if is_valkey {
            &[
                ((9, 1), Self::Valkey91),
                ((8, 1), Self::Valkey81),
                ((8, 0), Self::Valkey80),
                ((0, 0), Self::Redis72),
            ]
        } else {
            &[
                ((8, 6), Self::Redis86),
                ((8, 2), Self::Redis82),
                ((7, 2), Self::Redis72),
                ((7, 0), Self::Redis70),
                ((0, 0), Self::Redis6),
            ]
        };
        firsts.iter().find(|(first, _)| (major, minor) >= *first).map(|&(_, layout)| layout)
    }

    /// `used_memory` with no keys, and one client that has done GET and SET.
    pub(crate) fn empty_bytes(self) -> u64 {
        match self {
            Self::Redis6 => 870_000,
            Self::Redis70 | Self::Redis72 | Self::Valkey80 => 1_050_000,
            Self::Redis82 | Self::Redis86 => 900_000,
            Self::Valkey81 | Self::Valkey91 => 1_100_000,
        }
    }

    /// The buffers of each further busy client.
    pub(crate) fn client_bytes(self) -> u64 {
        match self {
            Self::Redis6 => 60 << 10,
            Self::Redis70 | Self::Redis72 => 22 << 10,
            _ => 2 << 10,
        }
    }

    /// Whether the tables of all keys and of deadlines are slots of 8 bytes that double, and are no part of a key's bytes.
    pub(crate) fn has_doubling_tables(self) -> bool {
        !self.has_buckets()
    }

    pub(super) fn has_buckets(self) -> bool {
        matches!(self, Self::Valkey81 | Self::Valkey91)
    }

    pub(super) fn has_key_in_object(self) -> bool {
        self.has_buckets() || matches!(self, Self::Redis82 | Self::Redis86)
    }

    pub(super) fn packs_sets_and_lists(self) -> bool {
        !matches!(self, Self::Redis6 | Self::Redis70)
    }
}
