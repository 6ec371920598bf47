//! What a proxy's log tells of a reply beyond its size, its TTL and its outcome.

/// The low byte has marks. The rest is the `stale-while-revalidate` window in seconds plus one, or 0 for none.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Reply(pub(super) u32);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mark {
    /// It came from an expired copy, which this request had refreshed.
    Stale = 1,
    /// It came from an expired copy, which another request was refreshing.
    Updating = 2,
    /// Its headers forbid storing it.
    Uncacheable = 4,
    /// Its TTL is what was left after the `Age` that it came with.
    Aged = 8,
    /// It is a range, and the log does not tell enough of where in its object it lies.
    UnplacedRange = 16,
    /// The server stores its object in slices, and the trace has it whole.
    Sliced = 32,
}

impl Reply {
    #[inline]
    pub(crate) fn marked_if(self, mark: Mark, is_so: bool) -> Self {
        Self(self.0 | if is_so { mark as u32 } else { 0 })
    }

    #[inline]
    pub(crate) fn has(self, mark: Mark) -> bool {
        self.0 & mark as u32 != 0
    }

    /// A reply with no marks. A window of over 194 days is cut to that.
    #[inline]
    pub(crate) fn with_window(seconds: Option<u64>) -> Self {
        Self(seconds.map_or(0, |seconds| (seconds.min(0xff_fffe) as u32 + 1) << 8))
    }

    /// How long after its TTL a copy may still be served, if the reply says.
    #[inline]
    pub(crate) fn window_ms(self) -> Option<u64> {
        u64::from(self.0 >> 8).checked_sub(1).map(|seconds| 1000 * seconds)
    }
}
