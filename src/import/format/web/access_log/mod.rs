//! The common and combined logs of nginx, Apache and varnishncsa, with whatever a site has added to them.
//!
//! A line has a date in brackets, a quoted request, a status and a byte count. Around those stand fields whose
//! meaning is judged from the first lines: the host, the cache status, the time taken, the range and the lifetime.

mod labelled;
mod layout;
mod line;
mod place;

use labelled::Labelled;
use layout::Layout;
use line::Line;
use place::FieldPlace;

use crate::base::error::Result;
use crate::base::text::quoted;
use crate::base::units::{MICROSECOND, SECOND};
use crate::import::format::declaration::Format;
use crate::import::http::{self, ByteRange, Request};
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::{Fault, Sink, timed_record};
use crate::import::text::scan::find;
use crate::import::text::time::date_ns;
use crate::import::text::values::plain_duration;
use crate::trace::{Key, Op, Record};

pub(in crate::import) const FORMAT: Format = Format::new(
    "access-log",
    "nginx, Apache and varnishncsa access logs",
    |source, _| source.fit_of_lines(|line| Line::split(line).is_some()).at_most_likely(),
    read,
);

const CURE: &str = "give the server's own layout with --log-format";

#[inline(always)]
fn push(layout: &Layout, line: &Line, time_ns: u64, sink: &mut Sink) -> Result<(), Fault> {
    let (method, target) = http::request_line(line.request).unwrap_or_default();
    let op = http::logged_op(method, layout.outcome.is_some(), layout.proxy);
    let (true, Some(op)) = (sink.takes_http(op, Some(line.status)), op) else { return Ok(()) };
    let field = |place: &Option<FieldPlace>| place.as_ref().map(|place| place.of(line));
    let cache_status = field(&layout.outcome).unwrap_or_default();
    let record = Record {
        size: Some(line.bytes).filter(|_| op == Op::Read),
        client: field(&layout.client).map(Key::Text),
        outcome: http::logged_outcome(cache_status),
        latency_us: field(&layout.latency)
            .and_then(|seconds| (plain_duration(seconds, SECOND)? / MICROSECOND).try_into().ok()),
        ..timed_record(target, op, time_ns)
    };
    let (host, range) = (
        field(&layout.host).unwrap_or_default(),
        field(&layout.range).map(ByteRange::parse).unwrap_or_default(),
    );
    let cache_control = field(&layout.cache_control);
    let mut request = Request {
        host,
        range,
        max_age_ms: cache_control.and_then(http::max_age_ms),
        stale_window_s: cache_control.and_then(http::stale_window_s),
        proxy: layout.proxy,
        cache_status,
        ..Request::new(record, Some(line.status))
    };
    if !layout.is_labelled {
        return sink.push_http(&request);
    }
    let labelled = Labelled::of(line);
    labelled.add_to(&mut request);
    sink.push_http(&Request { variant: labelled.variant().as_bytes(), ..request })
}

fn read(source: Source, sink: &mut Sink) -> Result<Reading> {
    let lines: Vec<Line> = source.lines().take(200).filter_map(Line::split).collect();
    let layout = Layout::of(&lines);
    sink.facts.structure.server = layout.proxy;
    sink.note(layout.describe());
    (sink.facts.is_http, sink.facts.key_origin) =
        (true, Some(layout.describe().replacen("key=", "", 1)));
    // Most lines have the date of the line before.
    let mut latest = (Vec::new(), 0);
    Ok(Reading::single_lines(source, move |sink, text| {
        let line = Line::split(text).ok_or_else(|| {
            Fault::line(format!("{} is not a line of an access log", quoted(text)), CURE)
        })?;
        if line.date != latest.0 {
            latest.1 = date_ns(line.date, None)
                .map_err(|_| Fault::line(format!("{} is not a date", quoted(line.date)), CURE))?;
            line.date.clone_into(&mut latest.0);
        }
        // A log may hold lines of several layouts.
        let is_usual = (layout.counts == [3, 0]
            && line.zones[0].ends_with(b" - - ")
            && line.zones[1].is_empty()
            && find(line.zones[0], b' ') == Some(line.zones[0].len() - 5))
            || line.counts() == layout.counts;
        if is_usual {
            push(&layout, &line, latest.1, sink)
        } else {
            push(&Layout::of(&[line]), &line, latest.1, sink)
        }
    }))
}
