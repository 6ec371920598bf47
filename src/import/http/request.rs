//! Which HTTP requests count, and what size and lifetime they give their object.

use super::headers::ByteRange;
use super::key::{add_variant, join_to_key, write_key};
use crate::import::sink::{Fault, Sink};
use crate::trace::{Key, LoggedBy, Mark, Op, Record, Recorded, Reply, Sizing};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::import) enum Method {
    Get,
    /// In a table these are a write and a delete. In a server's log they are left out as all others are.
    Put,
    Delete,
    Other,
}

impl Method {
    /// Returns `None` if `name` is neither a method of HTTP nor an operation of S3.
    #[inline]
    pub(in crate::import) fn of(name: &[u8]) -> Option<Self> {
        if name == b"GET" {
            return Some(Self::Get);
        }
        Some(match &name.to_ascii_uppercase()[..] {
            b"GET" | b"REST.GET.OBJECT" | b"WEBSITE.GET.OBJECT" => Self::Get,
            b"PUT" | b"REST.PUT.OBJECT" => Self::Put,
            b"DELETE" | b"PURGE" | b"REST.DELETE.OBJECT" => Self::Delete,
            b"HEAD" | b"POST" | b"PATCH" | b"OPTIONS" | b"CONNECT" | b"TRACE" => Self::Other,
            other
                if other.starts_with(b"REST.")
                    || other.starts_with(b"WEBSITE.")
                    || other.starts_with(b"S3.") =>
            {
                Self::Other
            }
            _ => return None,
        })
    }
}

/// A server's log is of what was asked of the site, so only a cache's own log has a purge that deletes.
/// Only nginx and Varnish, as the `proxy`, are known to fetch the whole object for a HEAD.
#[inline(always)]
pub(in crate::import) fn logged_op(
    method: &[u8],
    is_of_cache: bool,
    proxy: Option<LoggedBy>,
) -> Option<Op> {
    match method {
        b"GET" => Some(Op::Read),
        b"PURGE" if is_of_cache => Some(Op::Delete),
        b"HEAD" if proxy.is_some() => Some(Op::Head),
        _ => None,
    }
}

pub(in crate::import) struct Request<'a> {
    /// Its key is the target: a path, perhaps with a query, or a whole URL. Its size is the bytes that were sent.
    pub record: Record<'a>,
    pub status: Option<u64>,
    pub host: &'a [u8],
    pub query: &'a [u8],
    /// What `--columns key=url+device` adds to the key: each further part after a colon, and already escaped.
    pub more_of_key: &'a [u8],
    /// The reply's `Content-Length`, which a transfer that is cut short does not change.
    pub length: Option<u64>,
    pub range: ByteRange,
    pub max_age_ms: Option<u64>,
    /// The reply's `stale-while-revalidate`.
    pub stale_window_s: Option<u64>,
    /// The server whose own log it is, and the cache status in that server's words.
    pub proxy: Option<LoggedBy>,
    pub cache_status: &'a [u8],
    /// The length of what the proxy has fetched, before it compresses that or cuts a range from it.
    pub stored_length: Option<u64>,
    /// How long the reply had been in other caches when it was fetched.
    pub age_ms: u64,
    /// Whether a header other than `Cache-Control` keeps it from being stored.
    pub is_personal: bool,
    /// What the headers that `Vary` names add to the key.
    pub variant: &'a [u8],
}

impl<'a> Request<'a> {
    #[inline]
    pub(in crate::import) fn new(record: Record<'a>, status: Option<u64>) -> Self {
        Self {
            record,
            status,
            host: &[],
            query: &[],
            more_of_key: &[],
            length: None,
            range: ByteRange::default(),
            max_age_ms: None,
            stale_window_s: None,
            proxy: None,
            cache_status: &[],
            stored_length: None,
            age_ms: 0,
            is_personal: false,
            variant: &[],
        }
    }

    /// How long the reply stays fresh from now on, if its headers say.
    #[inline(always)]
    fn fresh_ms(&self) -> Option<u64> {
        self.max_age_ms.map(|max_age_ms| max_age_ms.saturating_sub(self.age_ms))
    }

    /// Whether the copy is gone after this request. One that a proxy passes on leaves the copy alone.
    #[inline(always)]
    fn ends_freshness(&self) -> bool {
        self.fresh_ms() == Some(0)
            && !(self.proxy.is_some() && self.record.outcome == Recorded::Bypass)
    }

    /// Whether Varnish remembers that the reply before this one could not be stored.
    #[inline(always)]
    fn is_hit_for_miss(&self) -> bool {
        self.proxy == Some(LoggedBy::Varnish)
            && (self.is_personal || self.cache_status == b"hitmiss")
    }

    /// Whether nginx has fetched less than the object, as its `slice` makes it do. Slices are whole KiB, but for the last.
    #[inline(always)]
    fn is_sliced(&self) -> bool {
        let whole = self.range.total.or(self.record.size);
        let is_part = |length: u64| length.is_multiple_of(1024) && Some(length) < whole;
        self.proxy == Some(LoggedBy::Nginx) && self.stored_length.is_some_and(is_part)
    }

    /// `has_slices` says whether the import splits objects into slices.
    #[inline(always)]
    fn reply(&self, has_slices: bool) -> Reply {
        let reply = Reply::with_window(self.stale_window_s);
        if self.proxy.is_none() || self.record.outcome == Recorded::Bypass {
            return reply;
        }
        let place = if has_slices { self.range.first } else { self.range.total };
        let is_unplaced = self.status == Some(206) && place.is_none();
        reply
            .marked_if(Mark::Stale, matches!(self.cache_status, b"STALE" | b"REVALIDATED"))
            .marked_if(Mark::Updating, self.cache_status == b"UPDATING")
            .marked_if(
                Mark::Uncacheable,
                self.is_personal || self.is_hit_for_miss() || self.ends_freshness(),
            )
            .marked_if(Mark::Aged, self.age_ms > 0 && self.max_age_ms.is_some())
            .marked_if(Mark::UnplacedRange, is_unplaced)
            .marked_if(Mark::Sliced, !has_slices && self.is_sliced())
    }

    /// What the request tells of the size of the whole object.
    #[inline(always)]
    fn size(&self) -> (Sizing, u64) {
        let is_whole = !matches!(self.status, Some(206 | 304))
            && (self.status.is_some() || self.range.first.is_none());
        let length = self.stored_length.filter(|_| !self.is_sliced()).or(self.length);
        match (self.range.total.or(length.filter(|_| is_whole)), self.record.size) {
            (Some(size), _) => (Sizing::Exact, size),
            (None, Some(sent)) if is_whole => (Sizing::Sent, sent),
            (None, sent) => (
                Sizing::AtLeast,
                self.range.last.map_or(0, |last| last.saturating_add(1)).max(sent.unwrap_or(0)),
            ),
        }
    }
}

impl Sink {
    /// Whether a request with this operation and status is part of the trace. One that is not is counted.
    #[inline(always)]
    pub(in crate::import) fn takes_http(&mut self, op: Option<Op>, status: Option<u64>) -> bool {
        let refusal = match (op, status) {
            (None, _) => Some("not a GET"),
            (Some(Op::Read), Some(status)) => self.options().http.refusal(status),
            (Some(Op::Head), Some(status)) => {
                self.options().http.refusal(status).and(Some("not a GET"))
            }
            (_, Some(..200 | 300..)) => Some("a write or a delete that failed"),
            _ => None,
        };
        refusal.inspect(|reason| self.skip(reason)).is_none()
    }

    /// Adds the records of a request that [`Sink::takes_http`] has accepted.
    #[inline(always)]
    pub(in crate::import) fn push_http(&mut self, request: &Request) -> Result<(), Fault> {
        if request.record.op == Op::Head && request.record.outcome == Recorded::Bypass {
            return self.skipped("not a GET");
        }
        let (Key::Text(target), mut key) = (request.record.key, std::mem::take(&mut self.key))
        else {
            unreachable!("a target is text")
        };
        write_key(request.host, target, request.query, &self.options().http, &mut key);
        if !request.variant.is_empty() {
            add_variant(request.variant, &mut key);
        }
        if !request.more_of_key.is_empty() {
            join_to_key(request.more_of_key, &mut key);
        }
        let (sizing, size) = request.size();
        let (ttl_ms, is_read) =
            (request.fresh_ms().or(request.record.ttl_ms), request.record.op == Op::Read);
        let outcome = if is_read { request.record.outcome } else { Recorded::Unknown };
        let slice_bytes = self.options().block_size.flatten();
        let record = Record {
            key: Key::Text(&key),
            reply: request.reply(slice_bytes.is_some()),
            size: (sizing != Sizing::AtLeast).then_some(size),
            ttl_ms,
            outcome,
            ..request.record
        };
        if let Some(slice_bytes) = slice_bytes {
            self.push_slices(request, record, slice_bytes)?;
        } else {
            if request.is_hit_for_miss() {
                self.push(no_longer_fresh(record))?;
            }
            let entry = self.push_at_least(record, size)?;
            if entry.sizing == Sizing::Exact && is_read {
                entry.sizing = sizing;
            }
            if request.status == Some(206) {
                self.account.remark("a range stands for its whole object in {}; --block-size splits ranges into slices");
            }
            if request.ends_freshness() {
                self.push(no_longer_fresh(record))?;
            }
        }
        self.key = key;
        Ok(())
    }

    /// Adds a record for each slice that the request touches, as a cache that stores objects in slices sees it.
    #[cold]
    fn push_slices(
        &mut self,
        request: &Request,
        record: Record,
        slice_bytes: u64,
    ) -> Result<(), Fault> {
        let (range, sent) = (request.range, request.record.size.unwrap_or(0));
        let is_range = request.status.map_or(range.first.is_some(), |status| status == 206);
        if is_range && range.first.is_none() {
            self.account.remark(
                "the log does not say where the range lies in {}, so it is taken to start at 0",
            );
        }
        let first = range.first.filter(|_| is_range).unwrap_or(0);
        let end = if is_range {
            range.last.map_or(first.saturating_add(sent), |last| last.saturating_add(1))
        } else {
            record.size.filter(|_| record.op != Op::Head).unwrap_or(0)
        };
        let end = end.min(record.size.unwrap_or(u64::MAX)).max(first.saturating_add(1));
        let (first, last) = (first / slice_bytes, (end - 1) / slice_bytes);
        let prefix = [record.key.to_bytes(), b":".to_vec()].concat();
        let slice = Record { key: Key::Text(&prefix), size: Some(slice_bytes), ..record };
        self.has_blocks = true;
        // nginx logs the status of the first slice alone.
        let is_untold =
            request.proxy == Some(LoggedBy::Nginx) && record.outcome != Recorded::Bypass;
        let later =
            Record { outcome: if is_untold { Recorded::Unknown } else { record.outcome }, ..slice };
        if last > first {
            self.push_blocks(slice, 0, first, 1)?;
        }
        if last > first + 1 {
            self.push_blocks(later, 0, first + 1, last - first - 1)?;
        }
        let rest = record.size.map(|size| size.saturating_sub(last * slice_bytes).min(slice_bytes));
        let slice = if last > first { later } else { slice };
        self.push_blocks(Record { size: rest, ..slice }, end - last * slice_bytes, last, 1)?;
        if let Some(entry) =
            self.parcel.batch.entries.last_mut().filter(|entry| entry.sizing == Sizing::Exact)
        {
            entry.sizing = request.size().0;
        }
        if request.ends_freshness() {
            self.push_blocks(no_longer_fresh(slice), 0, first, last - first + 1)?;
        }
        Ok(())
    }
}

/// What follows a request whose reply is never fresh, or goes before one that finds it so.
fn no_longer_fresh(record: Record) -> Record {
    Record { op: Op::Expire, time_ns: record.time_ns, ..Record::new(record.key) }
}
