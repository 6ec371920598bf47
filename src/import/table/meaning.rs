//! What the cells of a table's columns mean, as far as its headers and its first rows tell.

use super::key_column::{is_list, is_request_line};
use super::mapping::Mapping;
use super::roles::{HeaderMeaning, Role, simplified};
use super::shape::Shape;
use crate::base::error::{Error, Result};
use crate::base::text::quoted;
use crate::base::units::{MILLISECOND, SECOND};
use crate::import::http;
use crate::import::parse_options::ParseOptions;
use crate::import::sink::Sink;
use crate::import::text::time::{TimeStyle, unit_name};
use crate::import::text::values::Notation;
use crate::trace::{LoggedBy, Recorded};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum KeyKind {
    Plain,
    /// The key is the target of a line such as `GET /a HTTP/1.1`.
    RequestLine,
    /// An array, each of whose members is requested.
    List,
}

#[derive(Clone)]
pub(super) struct TableMeaning {
    pub mapping: Mapping,
    pub key: KeyKind,
    pub notation: Notation,
    pub time: TimeStyle,
    pub ttl_unit_ns: u64,
    pub latency_unit_ns: u64,
    /// Whether a TTL of 0 means that the object is never fresh.
    pub ttl_is_max_age: bool,
    /// Whether the query is to be found in a request line.
    pub query_is_request_line: bool,
    /// Whether a row with no key is some other message of the program.
    pub has_messages: bool,
    /// Whether it is of HTTP, and some of its first rows have a cache status.
    pub has_statuses: bool,
    pub proxy: Option<LoggedBy>,
    /// Whether the length is that of what nginx has fetched.
    pub length_is_stored: bool,
}

fn no_key(shape: &Shape) -> Error {
    if shape.headers.is_empty() {
        return Error::input(format!(
            "the lines have {} {}-separated fields and no header that names the key, as in {}; say which is which, as in \
             --columns key=2,size=3, give a web server's layout with --log-format, or pass --input-format keys if each line is one key",
            shape.width,
            shape.delimiter_name(),
            quoted(
                &shape.rows.first().map_or(Vec::new(), |row| row
                    .iter()
                    .collect::<Vec<_>>()
                    .join(&shape.delimiter))
            ),
        ));
    }
    let names: Vec<_> = shape
        .headers
        .iter()
        .filter(|header| !header.is_empty())
        .take(20)
        .map(|header| quoted(header))
        .collect();
    Error::input(format!(
        "none of {} is a usual name for the key; say which it is with --columns key=NAME",
        names.join(", ")
    ))
}

fn is_of_messages(header: &[u8]) -> bool {
    ["msg", "message", "level"].contains(&&*simplified(header))
}

/// The proxy whose own log it is. A CDN may use the same words, but under a name of its own.
fn proxy_of(mapping: &Mapping, shape: &Shape) -> Option<LoggedBy> {
    let header = mapping.header(Role::Outcome, shape);
    let is_own = ["upstreamcachestatus", "handling"].iter().any(|name| header.ends_with(name));
    http::server_of(shape.cells(mapping.get(Role::Outcome).filter(|_| is_own)?))
}

impl TableMeaning {
    pub(super) fn new(shape: &Shape, options: &ParseOptions) -> Result<Self> {
        let mut mapping = Mapping::new(shape, &options.columns)?;
        let has_address = mapping.has_address();
        let Some(object) = mapping.iter().find(|(role, _)| role.names_object()).map(|(_, at)| at)
        else {
            return Err(no_key(shape));
        };
        mapping.is_http &= !has_address;
        if options.ignore_size && !has_address && !mapping.is_http {
            mapping.forget(Role::Size);
        }
        let column = |role| {
            let rows = shape.rows.iter().filter(|row| !row.get(object).is_empty());
            rows.filter_map(|row| Some(row.get(mapping.get(role)?))).collect::<Vec<_>>()
        };
        let header = |role| mapping.header(role, shape);
        let (notation, times) = (Notation::of(shape.delimiter), column(Role::Time));
        let beside_date = mapping.get(Role::Date).is_some()
            && times.iter().all(|time| time.contains(&b':') && time.len() < 19);
        let times = if beside_date { column(Role::Date) } else { times };
        let time = TimeStyle::infer(
            &times,
            notation,
            options.time_unit_ns.or(mapping.unit_ns(Role::Time)),
            options.day_first,
        );
        let has_fractions = column(Role::Latency).iter().any(|cell| cell.contains(&b'.'));
        let usual_latency_unit_ns = if has_fractions { SECOND } else { MILLISECOND };
        let is_request = |role| {
            mapping.get(role).is_some_and(|at| {
                header(role) == "request" && mapping.vendor.is_some()
                    || shape.most_cells(at, is_request_line)
            })
        };
        let key = match mapping.get(Role::Key) {
            _ if mapping.is_http && is_request(Role::Key) => KeyKind::RequestLine,
            Some(at)
                if (shape.is_typed || options.columns.settles(Role::Key))
                    && shape.most_cells(at, is_list) =>
            {
                KeyKind::List
            }
            _ => KeyKind::Plain,
        };
        let is_status = |cell: &&[u8]| http::outcome(cell) != Recorded::Unknown;
        let mut meaning = Self {
            has_statuses: mapping.is_http && column(Role::Outcome).iter().any(is_status),
            proxy: proxy_of(&mapping, shape),
            length_is_stored: header(Role::ContentLength).starts_with("upstream"),
            key,
            notation,
            time,
            ttl_unit_ns: mapping.unit_ns(Role::Ttl).unwrap_or(SECOND),
            latency_unit_ns: mapping.unit_ns(Role::Latency).unwrap_or(usual_latency_unit_ns),
            ttl_is_max_age: header(Role::Ttl).starts_with("maxage"),
            query_is_request_line: is_request(Role::Query),
            has_messages: shape.is_typed
                && mapping.get(Role::Key).is_some()
                && (mapping.vendor.is_some()
                    || shape.headers.iter().any(|header| is_of_messages(header))),
            mapping: mapping.clone(),
        };
        if !beside_date {
            meaning.mapping.forget(Role::Date);
        }
        if key == KeyKind::RequestLine && mapping.get(Role::Query) == mapping.get(Role::Key) {
            meaning.mapping.forget(Role::Query);
        }
        Ok(meaning)
    }

    /// Says which columns are used and which are not, for the user to check.
    pub(super) fn announce(&self, shape: &Shape, sink: &mut Sink) {
        let Self { mapping, .. } = self;
        let label =
            |at: usize| shape.headers.get(at).map_or((at + 1).to_string(), |header| quoted(header));
        let described = |(role, at): (Role, usize)| match role {
            Role::Time => format!("time={} in {}", label(at), self.time.describe()),
            Role::Latency => {
                format!("latency={} in {}", label(at), unit_name(self.latency_unit_ns))
            }
            Role::Key if self.key == KeyKind::List => format!("key=each member of {}", label(at)),
            Role::Key => mapping
                .more_of_key
                .iter()
                .fold(format!("key={}", label(at)), |key, &more| format!("{key}+{}", label(more))),
            _ => format!("{}={}", role.name(), label(at)),
        };
        let mut note = mapping.iter().map(described).collect::<Vec<_>>().join(", ");
        let is_unused = |&at: &usize| {
            !mapping.uses(at) && shape.headers.get(at).is_none_or(|header| !header.is_empty())
        };
        let unused: Vec<_> = (0..shape.width).filter(is_unused).map(label).collect();
        match mapping.vendor {
            Some(vendor) if shape.vendor.is_none() => {
                note = format!("the fields of {}: {note}", vendor.name)
            }
            None if !unused.is_empty() => note = format!("{note}; not used: {}", unused.join(", ")),
            _ => {}
        }
        sink.note(note);
        sink.facts.key_origin =
            mapping.get(Role::Key).map(|at| format!("the column {}", label(at)));
        sink.facts.is_http = mapping.is_http;
        sink.facts.structure.server = self.proxy;
        if mapping.is_http
            && mapping.get(Role::Status).is_none()
            && sink.options().http.has_statuses()
        {
            sink.note("--statuses does not apply, as no column gives a status".to_owned());
        }
    }

    /// Takes up a column that first appears after the sample, if its role is still open.
    pub(super) fn adopt(&mut self, header: &[u8], column: usize, sink: &mut Sink) {
        use Role::*;
        let is_open =
            |role: Role| self.mapping.get(role).is_none() && !sink.options().columns.settles(role);
        let meaning = match self.mapping.vendor {
            Some(vendor) => {
                vendor.meanings(header).map(|(role, _, unit_ns)| (role, unit_ns)).next()
            }
            None => HeaderMeaning::of(header)
                .filter(|meaning| meaning.rank <= 1 || matches!(meaning.role, Host | Query | Range))
                .map(|meaning| (meaning.role, meaning.unit_ns)),
        };
        match meaning.filter(|meaning| {
            is_open(meaning.0) && (self.mapping.is_http || !meaning.0.is_of_http())
        }) {
            Some((Key | Time | Date | Offset | Sector | Volume, _)) => {
                sink.note(format!("not used: {}, which appears later", quoted(header)))
            }
            Some((role, unit_ns)) => {
                self.mapping.assign(role, column, unit_ns);
                match role {
                    Ttl => {
                        (self.ttl_unit_ns, self.ttl_is_max_age) =
                            (unit_ns.unwrap_or(SECOND), simplified(header).starts_with("maxage"))
                    }
                    Latency => self.latency_unit_ns = unit_ns.unwrap_or(self.latency_unit_ns),
                    _ => {}
                }
                sink.note(format!("{}={}, which appears later", role.name(), quoted(header)));
            }
            None => {}
        }
    }
}
