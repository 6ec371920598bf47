//! Logs whose lines follow a fixed layout: the user's own from `--log-format`, and those of proxies and load balancers.

use super::config_string;
use super::template::{Matcher, Template};
use crate::base::error::{Error, Result};
use crate::base::text::quoted;
use crate::import::format::declaration::Format;
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::parse_options::ParseOptions;
use crate::import::reading::Reading;
use crate::import::sink::{Fault, Sink};
use crate::import::table::vendors::NGINX;
use crate::import::table::{CellReader, Shape};
use crate::import::text::fields::Fields;
use crate::import::text::time::date_ns;

/// A format from its name, its description, and its layouts in nginx's notation.
macro_rules! declared {
    ($name:literal, $about:literal, $layouts:expr) => {
        Format::new(
            $name,
            $about,
            |source, _| Layouts::declared(&$layouts).fit(source),
            |source, sink| Layouts::declared(&$layouts).read(source, sink),
        )
        .with_columns()
    };
}

pub(in crate::import) const ALB: Format = declared!(
    "alb",
    "AWS application and classic load balancers",
    [
        r#"$type $time_iso8601 $balancer $remote_addr $target $to_target $request_time $to_client $status $target_status $received $bytes_sent "$request""#,
        r#"$time_iso8601 $balancer $remote_addr $target $to_target $request_time $to_client $status $target_status $received $bytes_sent "$request""#,
    ]
);

pub(in crate::import) const S3: Format = declared!(
    "s3",
    "Amazon S3's server access logs",
    [
        r#"$owner $host [$time_local] $remote_addr $requester $id $request_method $object_key "$request" $status $error $body_bytes_sent $object_size $request_time_ms "#,
        r#"$owner $host [$time_local] $remote_addr $requester $id $request_method $object_key - $status $error $body_bytes_sent $object_size $request_time_ms "#,
    ]
);

pub(in crate::import) const ENVOY: Format = declared!(
    "envoy",
    "Envoy's and Istio's access logs",
    [
        r#"[$time_iso8601] "$request" $status $flags $received $body_bytes_sent $request_time_ms $upstream "$remote_addr" "$agent" "$id" "$host""#,
        r#"[$time_iso8601] "$request" $status $flags $details $ending "$failure" $received $body_bytes_sent $request_time_ms $upstream "$remote_addr" "$agent" "$id" "$host""#,
        r#"[$time_iso8601] "$request" $status $flags "$mixer" "$failure" $received $body_bytes_sent $request_time_ms $upstream "$remote_addr" "$agent" "$id" "$host""#,
        r#"[$time_iso8601] "$request" $status $flags "$failure" $received $body_bytes_sent $request_time_ms $upstream "$remote_addr" "$agent" "$id" "$host""#,
    ]
);

pub(in crate::import) const HAPROXY: Format = declared!(
    "haproxy",
    "HAProxy's HTTP log",
    [
        r#"$remote_addr [$time_local] $front $back $a/$b/$c/$d/$request_time_ms $status $bytes_sent $in $out $ending $conns $queues "$request""#,
        r#"$remote_addr [$time_local] $front $back $a/$b/$c/$d/$request_time_ms $status $bytes_sent $in $out $ending $conns $queues {$host_among_headers} {$reply} "$request""#,
        r#"$remote_addr [$time_local] $front $back $a/$b/$c/$d/$request_time_ms $status $bytes_sent $in $out $ending $conns $queues {$host_among_headers} "$request""#,
    ]
);

pub(in crate::import) const PROXY_MANAGER: Format = declared!(
    "nginx-proxy-manager",
    "Nginx Proxy Manager's access logs",
    [
        r#"[$time_local] $upstream_cache_status $upstream_status $status - $request_method $scheme $host "$request_uri" [Client $remote_addr] [Length $body_bytes_sent]"#,
        r#"[$time_local] $status - $request_method $scheme $host "$request_uri" [Client $remote_addr] [Length $body_bytes_sent]"#,
    ]
);

/// This format is never detected. `--log-format` chooses it.
pub(in crate::import) const USERS_OWN: Format = Format::new(
    "log-format",
    "any web server's log, in the layout that --log-format gives",
    |source, options| Fit::Sure.when(Layouts::of_user(source, options).is_ok()),
    |source, sink| Layouts::of_user(&source, sink.options())?.read(source, sink),
)
.with_columns();

/// A line may have any of several layouts, whose variables make up the columns of one table.
struct Layouts {
    headers: Vec<Vec<u8>>,
    matchers: Vec<Matcher>,
}

impl Layouts {
    fn new(templates: &[Template], is_strict: bool) -> Self {
        let mut headers = Vec::new();
        let matchers =
            templates.iter().map(|template| template.matcher(&mut headers, is_strict)).collect();
        Self { headers, matchers }
    }

    fn declared(layouts: &[&str]) -> Self {
        Self::new(
            &layouts.iter().map(|layout| Template::of_nginx(layout)).collect::<Vec<_>>(),
            true,
        )
    }

    /// The reading of `--log-format` that most of the first lines bear out.
    fn of_user(source: &Source, options: &ParseOptions) -> Result<Self> {
        let text = options
            .log_format
            .as_ref()
            .ok_or_else(|| Error::usage("this format needs its layout; pass --log-format"))?;
        let readings = config_string::templates(text)
            .into_iter()
            .map(|template| Self::new(&[template], false));
        let none = || {
            Error::usage(
                "--log-format has no $variable of nginx and no %directive of Apache or varnishncsa; put it in single quotes, so that the shell leaves it alone",
            )
        };
        let best =
            readings.rev().max_by_key(|layouts| layouts.rows(source).len()).ok_or_else(none)?;
        if best.rows(source).is_empty() {
            let line = quoted(source.witnesses().next().unwrap_or_default());
            return Err(Error::input(format!(
                "{}: no line has the layout of --log-format, and the first is {line}; copy the format that wrote this log",
                source.name
            )));
        }
        Ok(best)
    }

    fn split(matchers: &[Matcher], line: &[u8], row: &mut Fields) -> Option<()> {
        matchers.iter().find_map(|matcher| matcher.read(line, row))
    }

    fn rows(&self, source: &Source) -> Vec<Fields> {
        let mut row = Fields::default();
        source
            .witnesses()
            .filter_map(|line| Self::split(&self.matchers, line, &mut row).map(|()| row.clone()))
            .collect()
    }

    fn fit(&self, source: &Source) -> Fit {
        let time = self
            .headers
            .iter()
            .position(|header| header.starts_with(b"time_"))
            .expect("each layout has a time");
        let is_valid = |line: &[u8]| {
            let mut row = Fields::default();
            Self::split(&self.matchers, line, &mut row).is_some()
                && date_ns(row.get(time), None).is_ok()
        };
        source.fit_among(|line| line.contains(&b'"'), is_valid)
    }

    fn read(self, source: Source, sink: &mut Sink) -> Result<Reading> {
        let shape = Shape::of_vendor(&NGINX, self.headers.clone(), self.rows(&source));
        let (mut cells, mut matchers, mut row) =
            (CellReader::announced(&shape, sink)?, self.matchers, Fields::default());
        if let [only] = &mut matchers[..] {
            only.shorten(|column| cells.uses(column));
        }
        // HAProxy also logs connections that never became requests.
        let has_messages = self.headers.contains(&b"front".to_vec());
        Ok(Reading::single_lines(source, move |sink, line| {
            match Self::split(&matchers, line, &mut row) {
                Some(()) => cells.read(&row, sink),
                None if has_messages && !line.contains(&b'"') => sink.passed("another message"),
                None => Err(Fault::line(
                    format!("{} does not have the layout of the other lines", quoted(line)),
                    "check --log-format",
                )),
            }
        }))
    }
}
