//! Reads a row of a table as an HTTP request.

use super::meaning::KeyKind;
use super::roles::Role;
use super::row::Row;
use crate::base::error::Result;
use crate::import::http::{self, ByteRange, Method, Request};
use crate::import::sink::{Fault, Sink};
use crate::import::text::scan::split_at;
use crate::import::text::values::{is_missing, operation};
use crate::trace::Op;

/// The operation, the target and the status of an HTTP request.
type HttpStart<'a> = (Op, &'a [u8], Option<u64>);

impl<'a> Row<'a> {
    /// Reads what decides whether a request counts. Returns `None` if it is left out.
    #[inline(always)]
    pub(super) fn http_start(
        self,
        key: &'a [u8],
        sink: &mut Sink,
    ) -> Result<Option<HttpStart<'a>>, Fault> {
        let (mapping, is_line) = (&self.meaning.mapping, self.meaning.key == KeyKind::RequestLine);
        let line = is_line.then(|| http::request_line(key).unwrap_or((b"-", b"")));
        let method = line.map(|line| line.0).or(self.cell(Role::Op));
        let op = match method.map(|name| (name, Method::of(name))) {
            None | Some((_, Some(Method::Get))) => Some(Op::Read),
            Some((name, _)) if mapping.vendor.is_some() || is_line => {
                http::logged_op(name, mapping.get(Role::Outcome).is_some(), self.meaning.proxy)
            }
            Some((_, Some(Method::Put))) => Some(Op::Write),
            Some((_, Some(Method::Delete))) => Some(Op::Delete),
            Some((_, Some(Method::Other))) => None,
            Some((name, None)) => operation(name),
        };
        let status = match self.cell(Role::Status) {
            Some(text) if op.is_some() && !is_missing(text) && text != b"-1" => {
                Some(self.whole(Role::Status, text)?)
            }
            text => text.map(|_| 0),
        };
        let target = line.map_or(key, |line| line.1);
        let is_taken = sink.takes_http(op, status);
        Ok(op.filter(|_| is_taken).map(|op| (op, target, status)))
    }

    #[inline(always)]
    pub(super) fn push_http(
        self,
        mut request: Request<'a>,
        times: u64,
        sink: &mut Sink,
    ) -> Result<(), Fault> {
        (request.host, request.query) =
            (self.cell(Role::Host).unwrap_or_default(), self.cell(Role::Query).unwrap_or_default());
        if self.meaning.query_is_request_line {
            request.query = http::request_line(request.query)
                .and_then(|(_, target)| split_at(target, b'?'))
                .map_or(&[], |parts| parts.1);
        }
        if let Some(text) = self.given(Role::Range) {
            request.range = ByteRange::parse(text);
            request.range.last = self.size(Role::RangeEnd)?.or(request.range.last);
        }
        // Some logs give 0 where they do not know the size.
        request.range.total = request
            .range
            .total
            .or(self.size(Role::FullSize)?.filter(|&size| size > 0 || request.status == Some(200)));
        let length = self.size(Role::ContentLength)?;
        *if self.meaning.length_is_stored {
            &mut request.stored_length
        } else {
            &mut request.length
        } = length;
        request.proxy = self.meaning.proxy;
        request.cache_status = self.cell(Role::Outcome).unwrap_or_default();
        request.stale_window_s = self.given(Role::CacheControl).and_then(http::stale_window_s);
        request.max_age_ms = request
            .record
            .ttl_ms
            .filter(|_| self.meaning.ttl_is_max_age)
            .or_else(|| http::max_age_ms(self.given(Role::CacheControl)?));
        sink.repeat(
            times,
            #[inline(always)]
            |sink| sink.push_http(&request),
        )
    }
}
