//! The handbook of a cache that is known only by its policy. It has no units of its own, and no lines.

use crate::job::PolicyChoice;
use crate::model::{ADMIT, server_for};
use crate::server::handbook::*;

static GENERAL: Handbook = Handbook {
    log: None,
    is_proxy: true,
    sizes: Sizes { source: "the size of the cache", read: |_| None, least: |_| 1, step: 1 },
    state: Statistics { read: |_| None, balance: |_, _| None },
    spellings: &[],
    assumption: |_, _| None,
    options: |_| vec![Proposal::new("no one-hit objects", ADMIT.name, "second-request")],
    config: |change, _| match *change {
        Change::Size(_) | Change::Setting(..) => Config::default(),
        Change::NoSizesOfDigits(_) => Config::no_line(HUGE_OBJECTS_CAUTION),
        Change::TtlFactor(factor) => Config::no_line(&ttl_caution(factor)),
        Change::DropParams(_) => Config::no_line(MERGED_KEYS_CAUTION),
    },
    error: 0.003,
    causes: Causes {
        early_misses: "So one key stands for several objects, or the log joins several caches. Take the log of one cache, with all of its key.",
        less_room: "its objects take more room than their sizes, or its policy is another. Name it with --server.",
        more_room: "its policy is another, or its key has less than the log's. Name it with --server, or pass --query drop.",
    },
};

pub(super) fn handbook_of(policy: &PolicyChoice) -> &'static Handbook {
    server_for(policy).map_or(&GENERAL, |server| &server.handbook)
}
