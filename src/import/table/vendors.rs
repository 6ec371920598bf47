//! The names that servers and CDNs give the fields of a request. They hold in JSON, CSV and Parquet alike.

use super::roles::{Role, simplified};

pub(in crate::import) struct Vendor {
    pub name: &'static str,
    /// Headers that only this vendor's logs have together.
    signature: &'static str,
    /// Each role's headers, the best first. A unit of time may follow a colon.
    fields: &'static [(Role, &'static str)],
}

use Role::*;

/// These names also serve Apache, Varnish and the other line formats, whose fields are given nginx's.
#[rustfmt::skip]
pub(in crate::import) const NGINX: Vendor = Vendor { name: "nginx", signature: "", fields: &[
    (Key, "object_key request request_uri uri document_uri"), (Op, "request_method"), (Status, "status"),
    (Host, "host http_host server_name ssl_server_name"), (Query, "args query_string request"),
    (Size, "body_bytes_sent bytes_sent upstream_response_length"), (FullSize, "object_size"),
    (ContentLength, "upstream_http_content_length sent_http_content_length"), (Time, "msec time_iso8601 time_local"),
    (Client, "remote_addr http_x_real_ip http_x_forwarded_for"),
    (Outcome, "upstream_cache_status sent_http_x_cache_status sent_http_x_cache"),
    (Latency, "request_time:s request_time_ms:ms request_time_us:us upstream_response_time:s"),
    (Range, "sent_http_content_range upstream_http_content_range http_range"),
    (CacheControl, "upstream_http_cache_control sent_http_cache_control"),
]};

/// IIS gives `time-taken` in whole milliseconds and CloudFront in seconds with a fraction, which tells them apart.
#[rustfmt::skip]
pub(in crate::import) const W3C: Vendor = Vendor { name: "W3C", signature: "cs-uri-stem cs-method", fields: &[
    (Key, "cs-uri-stem cs-uri"), (Op, "cs-method"), (Status, "sc-status"), (Host, "x-host-header cs-host"), (Query, "cs-uri-query"),
    (Size, "sc-bytes bytes"), (ContentLength, "sc-content-len"), (Time, "timestamp(ms):ms time timestamp"), (Date, "date"),
    (Client, "c-ip"), (Outcome, "x-edge-result-type x-cache"), (Latency, "time-taken"),
    (Range, "sc-range-start sc(Content-Range) cs(Range)"), (RangeEnd, "sc-range-end"),
]};

#[rustfmt::skip]
const VENDORS: &[Vendor] = &[
    W3C,
    Vendor { name: "Cloudflare", signature: "ClientRequestMethod", fields: &[
        (Key, "ClientRequestURI ClientRequestPath"), (Op, "ClientRequestMethod"), (Status, "EdgeResponseStatus"),
        (Host, "ClientRequestHost"), (Size, "EdgeResponseBodyBytes EdgeResponseBytes"), (Time, "EdgeStartTimestamp EdgeEndTimestamp"),
        (Client, "ClientIP"), (Outcome, "CacheCacheStatus"), (Latency, "EdgeTimeToFirstByteMs:ms"),
    ]},
    Vendor { name: "Akamai", signature: "reqPath reqMethod", fields: &[
        (Key, "reqPath"), (Op, "reqMethod"), (Status, "statusCode"), (Host, "reqHost"), (Query, "queryStr"), (Size, "bytes"),
        (ContentLength, "rspContentLen"), (FullSize, "objSize"), (Range, "range"), (Ttl, "maxAgeSec:s"), (Time, "reqTimeSec:s"),
        (Client, "cliIP"), (Outcome, "cacheStatus"), (Latency, "turnAroundTimeMSec:ms"),
    ]},
    Vendor { name: "Azure Front Door", signature: "properties.requestUri properties.httpMethod", fields: &[
        (Key, "properties.requestUri"), (Op, "properties.httpMethod"), (Status, "properties.httpStatusCode"),
        (Size, "properties.responseBytes"), (Time, "time"), (Client, "properties.clientIp"), (Outcome, "properties.cacheStatus"),
        (Latency, "properties.timeTaken:s"),
    ]},
    Vendor { name: "Google Cloud", signature: "httpRequest.requestUrl", fields: &[
        (Key, "httpRequest.requestUrl"), (Op, "httpRequest.requestMethod"), (Status, "httpRequest.status"),
        (Size, "httpRequest.responseSize"), (Time, "timestamp"), (Client, "httpRequest.remoteIp"),
        (Outcome, "jsonPayload.statusDetails"), (Latency, "httpRequest.latency:s"),
    ]},
    Vendor { name: "Caddy", signature: "request.uri request.method request.proto", fields: &[
        (Key, "request.uri"), (Op, "request.method"), (Status, "status"), (Host, "request.host"), (Size, "size"), (Time, "ts"),
        (Client, "request.client_ip request.remote_ip request.remote_addr"), (Latency, "duration:s"),
        (Range, "resp_headers.Content-Range"), (CacheControl, "resp_headers.Cache-Control"),
    ]},
    Vendor { name: "Traefik", signature: "RequestPath DownstreamStatus", fields: &[
        (Key, "RequestPath"), (Op, "RequestMethod"), (Status, "DownstreamStatus"), (Host, "RequestAddr RequestHost"),
        (Size, "DownstreamContentSize"), (Time, "StartUTC StartLocal time"), (Client, "ClientHost ClientAddr"), (Latency, "Duration:ns"),
    ]},
    Vendor { name: "Envoy", signature: "authority response_code response_flags", fields: &[
        (Key, "path"), (Op, "method"), (Status, "response_code"), (Host, "authority"), (Size, "bytes_sent"), (Time, "start_time"),
        (Client, "downstream_remote_address x_forwarded_for"), (Latency, "duration:ms"),
    ]},
];

impl Vendor {
    pub(super) fn of(headers: &[Vec<u8>]) -> Option<&'static Self> {
        let headers: Vec<String> = headers.iter().map(|header| simplified(header)).collect();
        VENDORS.iter().find(|vendor| {
            vendor.signature.split(' ').all(|name| headers.contains(&simplified(name.as_bytes())))
        })
    }

    /// The roles that a header has here, each with its rank and its unit.
    pub(super) fn meanings(
        &self,
        header: &[u8],
    ) -> impl Iterator<Item = (Role, usize, Option<u64>)> {
        let header = simplified(header);
        self.fields.iter().filter_map(move |&(role, names)| {
            let mut names =
                names.split(' ').map(|name| name.split_once(':').unwrap_or((name, ""))).enumerate();
            let (rank, (_, unit)) =
                names.find(|(_, (name, _))| simplified(name.as_bytes()) == header)?;
            Some((role, rank, crate::base::units::time_unit(unit)))
        })
    }
}
