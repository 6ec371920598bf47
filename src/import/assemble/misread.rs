//! The last guard against a misread: a result that no cache's log would give.

use crate::base::text::{counted, grouped};
use crate::trace::Trace;

/// Fewer requests than this say nothing.
const FEWEST_REQUESTS: u64 = 10;
const HANDFUL: u64 = 5;

/// Warns if nearly every key is new, or if there are only a handful. `key_origin` says where the key was taken from.
pub(super) fn warning(trace: &Trace, key_origin: &str) -> Option<String> {
    // A short capture of a large server may well repeat few keys.
    if trace.inventory().is_some() {
        return None;
    }
    let (requests, objects) = (trace.requests(), trace.objects());
    let (doubt, cure) = if requests >= FEWEST_REQUESTS && 50 * (requests - objects) <= requests {
        (
            format!(
                "nearly every key is new ({} in {})",
                grouped(objects),
                counted(requests, "request")
            ),
            "an id of the request, or carry a part that changes each time",
        )
    } else if requests >= 10 * FEWEST_REQUESTS && objects <= HANDFUL {
        (
            format!(
                "there {} only {} in {}",
                if objects == 1 { "is" } else { "are" },
                counted(objects, "key"),
                counted(requests, "request")
            ),
            "a client, a host or a kind of request, and not the object",
        )
    } else {
        return None;
    };
    Some(format!(
        "warning: {doubt}. The key is {key_origin}, which may be {cure}; `missratio stats` shows how the first lines were read"
    ))
}
