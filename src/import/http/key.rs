//! The key of an HTTP object: its host, its path and its query.

use super::headers::split_url;
use super::options::{HttpOptions, Query};
use crate::import::text::cell::push_escaped;
use crate::import::text::scan::{find, find_either};

/// Replaces `key`. `target` may be a whole URL, and `query` counts only if the target has none of its own.
#[inline]
pub(super) fn write_key(
    host: &[u8],
    target: &[u8],
    query: &[u8],
    options: &HttpOptions,
    key: &mut Vec<u8>,
) {
    let (default_ports, host, target) = match split_url(target) {
        Some((is_secure, host, path)) => {
            (&[&b":80"[..], b":443"][usize::from(is_secure)..][..1], host, path)
        }
        None => (&[&b":80"[..], b":443"][..], if host == b"-" { &[] } else { host }, target),
    };
    key.clear();
    if !host.is_empty() {
        key.extend_from_slice(
            default_ports.iter().find_map(|port| host.strip_suffix(*port)).unwrap_or(host),
        );
        key.make_ascii_lowercase();
        key.extend((!target.starts_with(b"/")).then_some(b'/'));
    }
    key.extend_from_slice(target);
    if !matches!(query, b"" | b"-" | b"?") && find(target, b'?').is_none() {
        key.push(b'?');
        key.extend_from_slice(query.strip_prefix(b"?").unwrap_or(query));
    }
    if options.edits_query()
        && let Some(mark) = find(key, b'?')
    {
        let query = key.split_off(mark);
        push_edited_query(&query[1..], options, key);
    }
}

/// Puts `variant` at the end of the path, so that the query stays as it is.
pub(super) fn add_variant(variant: &[u8], key: &mut Vec<u8>) {
    let end = find(key, b'?').unwrap_or(key.len());
    key.splice(end..end, variant.iter().copied());
}

/// Makes `key` the first part of a joined key, whose colons are escaped so that no two keys merge.
pub(super) fn join_to_key(more_of_key: &[u8], key: &mut Vec<u8>) {
    if find_either(key, b':', b'\\').is_some() {
        push_escaped(&std::mem::take(key), b':', key);
    }
    key.extend_from_slice(more_of_key);
}

fn push_edited_query(query: &[u8], options: &HttpOptions, key: &mut Vec<u8>) {
    fn name(param: &[u8]) -> &[u8] {
        &param[..find(param, b'=').unwrap_or(param.len())]
    }
    let is_dropped = |param: &[u8]| {
        options
            .dropped_params
            .iter()
            .any(|pattern| pattern.matches(&String::from_utf8_lossy(name(param))))
    };
    let is_kept = |param: &&[u8]| {
        options.query != Some(Query::Drop) && !param.is_empty() && !is_dropped(param)
    };
    let mut params: Vec<&[u8]> = query.split(|&byte| byte == b'&').filter(is_kept).collect();
    if options.query == Some(Query::Sort) {
        params.sort_unstable();
    }
    for (at, param) in params.into_iter().enumerate() {
        key.push(if at == 0 { b'?' } else { b'&' });
        key.extend_from_slice(param);
    }
}
