//! What a format knows of a record beyond its columns, for the stages that assemble the trace.

use crate::trace::{Collection, Key};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::import) enum Hint {
    #[default]
    None,
    /// The entry stands for many, which are not written out until they are needed.
    Run(Run),
    /// A further key of the same reading command.
    NextKey,
    /// A read of one member of a collection.
    PartRead,
    /// A read whose outcome comes from its reply, which also shows this of the key.
    Replied(Shown),
    /// A write that changes a value and keeps its TTL. One command may make several changes, and is one request.
    Edit {
        change: Change,
        is_first: bool,
    },
    /// A write that replaces a value and keeps its TTL. It may take effect only if the key is there.
    KeepTtl {
        needs_key: bool,
    },
    /// A write or a new TTL that does not always take effect.
    Only(Condition),
    /// The delete and the write that make up a rename. For a copy, `Original` stands in for the delete and is no record.
    OldName,
    NewName,
    Original {
        lends_ttl: bool,
    },
    /// This entry is no record. If its key is there, so many of the entries after it take no effect.
    Unless {
        entries: u32,
    },
    /// A pop takes from the first of its keys that has a member, and may add that to the list at its `Destination`, which
    /// comes first. Its last key ends it. If all are empty it waits so long for a member, or for ever with `u32::MAX`.
    Destination,
    Source,
    LastSource {
        count: u32,
        end: End,
        wait_ms: u32,
    },
    /// A delete of all keys that start as this one does.
    Flush,
    /// The client's latest read was only this command's own look-up.
    OwnLookup,
    /// The client's latest read was the look-up of a store that then failed. This entry is no record itself.
    FailedStore,
    /// Replies, which are no records themselves: the key that was read was there, or the latest write was refused.
    Found,
    NotStored,
    /// The server has evicted the key, which is no record either.
    Evicted,
    /// A look-up of memcached, which may have been a delete's.
    Lookup,
}

/// What a reply shows of the key that was read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::import) enum Shown {
    /// Whether it is there.
    Presence,
    /// The same, and all its members if it is.
    Whole {
        collection: Collection,
        members: u32,
        key_bytes: u32,
        form: MemberForm,
    },
    /// Only whether it has some part, or the member whose name has this hash. A miss may leave the key there.
    Part,
    Member(u64),
}

/// The members of a sorted set that have the lowest scores, or the highest.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::import) enum End {
    Low,
    High,
}

/// A score, in a form that has the same order as a whole number.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::import) struct Score(pub i64);

impl Score {
    pub(in crate::import) fn of(number: f64) -> Self {
        // Adding 0 makes the two zeros one.
        Self(Self::flipped((number + 0.0).to_bits() as i64))
    }

    pub(in crate::import) fn plus(self, other: Self) -> Self {
        let [one, other] = [self, other].map(|score| f64::from_bits(Self::flipped(score.0) as u64));
        Self::of(one + other)
    }

    fn flipped(bits: i64) -> i64 {
        if bits < 0 { bits ^ i64::MAX } else { bits }
    }
}

/// When a command takes effect. For a write it speaks of the key, and for a new TTL of the old TTL.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::import) enum Condition {
    There,
    NotThere,
    Later,
    Sooner,
}

/// What of a member decides how Redis encodes its collection.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::import) enum MemberForm {
    Integer,
    Short,
    /// It does not fit a listpack.
    Long,
}

impl MemberForm {
    const MOST_PACKED_BYTES: u64 = 64;

    /// The form of a member that is no integer, and whose parts have these lengths.
    pub(in crate::import) fn of_lengths(mut lengths: impl Iterator<Item = u64>) -> Self {
        if lengths.any(|length| length > Self::MOST_PACKED_BYTES) {
            Self::Long
        } else {
            Self::Short
        }
    }
}

/// What a command does to a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::import) enum Change {
    /// Sets or removes the member whose name has this hash.
    Put {
        name: u64,
        bytes: u32,
        collection: Collection,
        form: MemberForm,
        score: Score,
    },
    /// Adds to the score of a member of a sorted set, and puts it there if need be.
    Raise {
        name: u64,
        bytes: u32,
        by: Score,
    },
    /// Adds an entry to a stream. Its score is the time in its id.
    Log {
        bytes: u32,
        score: Score,
    },
    Take {
        name: u64,
    },
    /// Adds a member of so many bytes that has no name.
    Push(u32),
    /// Removes so many members from one end, or the lowest until so many are left. Those of a list have the mean size.
    Pop(u64, End),
    Keep(u64),
    /// Removes the members from the first rank or score to the second. A negative rank counts from the end.
    TakeRanks(i64, i64),
    TakeScores(Score, Score),
    /// Lengthens a string by so many bytes, or to at least so many.
    Append(u32),
    Reach(u32),
}

impl Change {
    /// Whether it adds a member to a collection.
    pub(in crate::import) fn adds(self) -> bool {
        matches!(self, Self::Put { .. } | Self::Raise { .. } | Self::Log { .. } | Self::Push(_))
    }

    pub(in crate::import) fn removes(self) -> bool {
        !self.adds() && !matches!(self, Self::Append(_) | Self::Reach(_))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::import) struct Run {
    /// The numbers of the blocks, each of which follows the entry's key. With no `blocks` the key stays as it is.
    pub first: u64,
    pub blocks: u32,
    /// How often the whole is repeated.
    pub times: u32,
}

impl Run {
    pub(in crate::import) fn len(self) -> u64 {
        u64::from(self.blocks.max(1)) * u64::from(self.times)
    }

    /// Calls `visit` with each block's key, or with `None` for each repeat. `name` is the start of every key.
    #[inline]
    pub(in crate::import) fn each_key<E>(
        self,
        name: &mut Vec<u8>,
        mut visit: impl FnMut(Option<Key>) -> Result<(), E>,
    ) -> Result<(), E> {
        let prefix = name.len();
        for _ in 0..self.times {
            if self.blocks == 0 {
                visit(None)?;
            }
            for number in (0..self.blocks).map(|block| self.first + u64::from(block)) {
                if prefix > 0 {
                    name.truncate(prefix);
                    name.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
                }
                visit(Some(if prefix > 0 { Key::Text(name) } else { Key::Number(number) }))?;
            }
        }
        Ok(())
    }
}
