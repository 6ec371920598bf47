//! Judges from the first lines of an access log what its added fields mean.

use super::line::Line;
use super::place::{FieldPlace, places_in};
use crate::base::units::SECOND;
use crate::import::http::{self, is_host_name, is_ip_address};
use crate::import::text::scan::split_at;
use crate::import::text::values::plain_duration;
use crate::trace::{LoggedBy, Recorded};

#[derive(Clone, Default)]
pub(super) struct Layout {
    /// How many fields stand before the date, and between it and the request.
    pub counts: [usize; 2],
    pub client: Option<FieldPlace>,
    pub host: Option<FieldPlace>,
    pub outcome: Option<FieldPlace>,
    pub latency: Option<FieldPlace>,
    pub range: Option<FieldPlace>,
    pub cache_control: Option<FieldPlace>,
    pub proxy: Option<LoggedBy>,
    /// Whether it is one of the formats of docs/capture.md, whose fields all have names.
    pub is_labelled: bool,
}

impl Layout {
    pub(super) fn of(lines: &[Line]) -> Self {
        let all: Vec<[usize; 2]> = lines.iter().map(Line::counts).collect();
        let counts = all
            .iter()
            .copied()
            .max_by_key(|counts| all.iter().filter(|&other| other == counts).count())
            .unwrap_or_default();
        let lines: Vec<&Line> = lines.iter().filter(|line| line.counts() == counts).collect();
        let places = places_in(&lines);
        let share =
            |place: &FieldPlace, test: &dyn Fn(&[u8]) -> bool| share_of(&lines, place, test);
        let first =
            |test: &dyn Fn(&FieldPlace) -> bool| places.iter().find(|place| test(place)).cloned();
        let [client, host] = client_and_host(&lines, &places, counts);
        let named = |name: &str| first(&|place| place.is_named(name));
        let is_labelled =
            ["cache", "cache-control", "vary"].iter().all(|name| named(name).is_some());
        let labelled = |name: &str| named(name).filter(|_| is_labelled);
        let outcome = labelled("cache").or_else(|| {
            first(&|place| {
                place.zone > 0
                    && share(place, &is_status) > 0.0
                    && share(place, &|field| {
                        is_status(field) || matches!(field, b"-" | b"" | b"synth" | b"none")
                    }) > 0.9
            })
        });
        // Only nginx's format has the host apart from the URL.
        let by_labels = if named("host").is_some() { LoggedBy::Nginx } else { LoggedBy::Varnish };
        let proxy = outcome
            .as_ref()
            .and_then(|place| http::server_of(lines.iter().map(|line| place.of(line))))
            .or(is_labelled.then_some(by_labels));
        Self {
            counts,
            client,
            latency: first(&|place| place.is_named("rt request_time")).or_else(|| {
                first(&|place| {
                    place.zone > 0 && place.name.is_empty() && share(place, &is_seconds) > 0.9
                })
            }),
            range: labelled("range")
                .or_else(|| {
                    first(&|place| share(place, &|field| field.starts_with(b"bytes ")) > 0.0)
                })
                .or_else(|| {
                    first(&|place| share(place, &|field| field.starts_with(b"bytes=")) > 0.0)
                }),
            // A request has this header too, but with no lifetime above 0.
            cache_control: labelled("cache-control")
                .or_else(|| {
                    first(&|place| share(place, &|field| http::max_age_ms(field) > Some(0)) > 0.0)
                })
                .or_else(|| {
                    late_cache_control(
                        &lines,
                        &places,
                        outcome.as_ref().filter(|_| proxy.is_some())?,
                    )
                }),
            host,
            outcome,
            proxy,
            is_labelled,
        }
    }

    pub(super) fn describe(&self) -> String {
        let places = [
            ("host", &self.host),
            ("outcome", &self.outcome),
            ("latency", &self.latency),
            ("range", &self.range),
            ("cache-control", &self.cache_control),
        ];
        let found = places
            .into_iter()
            .filter_map(|(role, place)| Some(format!(", {role}={}", place.as_ref()?.describe())));
        format!("key=the request's target{}", found.collect::<String>())
    }
}

fn share_of(lines: &[&Line], place: &FieldPlace, test: &dyn Fn(&[u8]) -> bool) -> f64 {
    lines.iter().filter(|line| test(place.of(line))).count() as f64 / lines.len() as f64
}

fn client_and_host(
    lines: &[&Line],
    places: &[FieldPlace],
    counts: [usize; 2],
) -> [Option<FieldPlace>; 2] {
    let share = |place: &FieldPlace, test: &dyn Fn(&[u8]) -> bool| share_of(lines, place, test);
    let first =
        |test: &dyn Fn(&FieldPlace) -> bool| places.iter().find(|place| test(place)).cloned();
    let client = first(&|place| {
        place.zone == 0
            && share(place, &|field| {
                is_ip_address(field)
                    && (place.index > 0 || counts[0] < 4 || http::without_port(field) == field)
            }) >= 0.5
    });
    let is_host = |place: &FieldPlace| match (place.zone, place.index) {
        _ if !place.name.is_empty() => {
            place.is_named("host vhost http_host server server_name domain")
        }
        // Before the client stands the site, whatever it is called.
        (0, 0) if client.as_ref().is_some_and(|client| client.index == 1) => true,
        (0, 0) => {
            client.is_none()
                && counts[0] > 3
                && share(place, &|field| is_host_name(field) || http::without_port(field) != field)
                    >= 0.5
        }
        // A user can be called first.last.
        (0, 2) if counts[0] == 3 => share(place, &is_surely_host_name) >= 0.5,
        _ => share(place, &is_host_name) >= 0.5,
    };
    let host = first(&|place| !place.name.is_empty() && is_host(place)).or_else(|| first(&is_host));
    [client.or_else(|| first(&|place| place.zone == 0 && Some(place) != host.as_ref())), host]
}

/// The first lines may all lack a lifetime. A proxy's log has the header last, after its `status`, if it has it.
fn late_cache_control(
    lines: &[&Line],
    places: &[FieldPlace],
    status: &FieldPlace,
) -> Option<FieldPlace> {
    let last = places.iter().filter(|place| place.zone == 2).max_by_key(|place| place.index)?;
    let is_possible = |line: &&Line| match last.of(line) {
        b"-" => true,
        // A hit with this header shows it to be the request's, or else to be ignored.
        field if http::max_age_ms(field) == Some(0) => {
            http::outcome(status.of(line)) != Recorded::Hit
        }
        field => http::is_cache_control(field),
    };
    let is_after_status = status.zone < 2 || status.index < last.index;
    (is_after_status && lines.iter().all(is_possible)).then(|| last.clone())
}

fn is_status(field: &[u8]) -> bool {
    (3..24).contains(&field.len())
        && !matches!(field, b"true" | b"false")
        && field.iter().all(|byte| byte.is_ascii_alphabetic() || b"_, ".contains(byte))
        && http::outcome(field) != Recorded::Unknown
}

/// Whether it has the three or six decimals of a server's timer, which a version number lacks.
fn is_seconds(field: &[u8]) -> bool {
    split_at(field, b'.').is_some_and(|(_, decimals)| matches!(decimals.len(), 3 | 6))
        && plain_duration(field, SECOND).is_some()
}

fn is_surely_host_name(field: &[u8]) -> bool {
    let labels: Vec<&[u8]> = http::without_port(field).split(|&byte| byte == b'.').collect();
    let is_usual = |top: &&[u8]| {
        top.len() == 2
            || "com net org edu gov dev app info test example local internal"
                .split(' ')
                .any(|known| known.as_bytes() == *top)
    };
    is_host_name(field) && (labels.len() != 2 || labels.last().is_some_and(is_usual))
}
