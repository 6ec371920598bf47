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
    /// The delete and the write that make up a rename.
    OldName,
    NewName,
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

/// When a command takes effect. For a write it speaks of the key, and for a new TTL of the old TTL.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::import) enum Condition {
    There,
    NotThere,
    Later,
    Sooner,
}

/// What a command does to a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::import) enum Change {
    /// Sets or removes the member whose name has this hash.
    Put {
        name: u64,
        bytes: u32,
        collection: Collection,
    },
    Take {
        name: u64,
    },
    /// Adds a member of so many bytes that has no name.
    Push(u32),
    /// Removes so many members of the mean size, or all but so many.
    Pop(u64),
    Keep(u64),
    /// Lengthens a string by so many bytes, or to at least so many.
    Append(u32),
    Reach(u32),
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
