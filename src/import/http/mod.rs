//! The one rule for HTTP requests, whether they come from a log line, a table or JSON.

mod headers;
mod key;
pub(super) mod options;
mod request;

pub(super) use headers::{
    ByteRange, is_cache_control, is_host_name, is_ip_address, is_url, logged_outcome, max_age_ms,
    outcome, request_line, server_of, stale_window_s, without_port,
};
pub(super) use request::{Method, Request, logged_op};
