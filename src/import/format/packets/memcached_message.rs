//! What the three protocols of memcached have in common: a request for one key, and a reply.

use crate::import::format::kv::memcached_command::Action;

/// Which replies can be those of a request.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Channel {
    /// One key of a text get, whose miss shows only in what comes next, and the end of such a get.
    Value,
    End,
    Text,
    /// The second letter of a meta command.
    Meta(u8),
    Binary(u8),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Silence {
    /// It always gets a reply.
    Never,
    /// It gets none for its usual outcome, which for a get is a miss.
    Usually,
    Always,
}

#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    /// There is none for a command that touches no key.
    pub action: Option<Action>,
    pub key: &'a [u8],
    pub channel: Channel,
    pub silence: Silence,
    /// What its reply will echo.
    pub tag: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    /// The key was found or the command took effect. A get may learn the bytes of the value.
    Done(Option<u64>),
    /// The key was not there, or a condition did not hold.
    NotDone,
    Refused,
}

pub(super) struct Reply<'a> {
    pub outcome: Outcome,
    /// The channels whose requests it can answer.
    pub suits: fn(Channel, u8) -> bool,
    /// What `suits` is given beside the channel.
    pub code: u8,
    pub key: Option<&'a [u8]>,
    pub tag: Option<u64>,
}
