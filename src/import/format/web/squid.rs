//! Squid's native access log. Its byte counts include the reply's headers.

use crate::base::error::Result;
use crate::base::units::SECOND;
use crate::import::format::declaration::Format;
use crate::import::http::{self, Request};
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::{Fault, Sink, timed_record};
use crate::import::table::layout::{Cells, Header, Item, Layout};
use crate::import::text::scan::split_at;
use crate::trace::{Key, Op, Record, decimal};

pub(in crate::import) const FORMAT: Format =
    Format::new("squid", "Squid's native access log", |source, _| LAYOUT.detect(source), read)
        .with_time_unit();

const LAYOUT: Layout = Layout {
    columns: &["time", "elapsed", "client", "code/status", "bytes", "method", "url"],
    required: 7,
    header: Header::Optional,
    parse: |cells| parse(cells).map(|request| Item::once(request.record)),
};

fn parse(cells: Cells<'_>) -> Result<Request<'_>, Fault> {
    let parts =
        split_at(cells.text(3), b'/').and_then(|(result, status)| Some((result, decimal(status)?)));
    let (result, status) = parts.ok_or_else(|| cells.fault(3, "is not like TCP_MISS/200"))?;
    let record = Record {
        client: Some(Key::Text(cells.text(2))),
        size: Some(cells.whole(4)?),
        outcome: http::outcome(result),
        latency_us: decimal(cells.text(1)).and_then(|ms| ms.checked_mul(1000)?.try_into().ok()),
        ..timed_record(cells.name(6)?, Op::Read, cells.time(0, SECOND)?)
    };
    Ok(Request::new(record, Some(status)))
}

fn read(source: Source, sink: &mut Sink) -> Result<Reading> {
    sink.facts.is_http = true;
    LAYOUT.read_with(source, sink, |cells, sink| {
        let request = parse(cells)?;
        if cells.text(3).starts_with(b"TCP_DENIED") {
            sink.skip("denied");
        } else if sink.takes_http((cells.text(5) == b"GET").then_some(Op::Read), request.status) {
            if cells.text(6).ends_with(b"?") {
                sink.account.remark(
                    "Squid cut the query off {}, which inflates hits; turn strip_query_terms off",
                );
            }
            sink.push_http(&request)?;
        }
        Ok(())
    })
}
