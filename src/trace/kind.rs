//! Keys that an application has made for one purpose, and that so have alike sizes and lifetimes.

use super::record::Key;

/// In the key of a reply that varies, this and a hash of the request's headers follow the path.
pub(crate) const VARIANT: &str = "#vary=";

/// A hash of the key's prefix or directory, without the parts that are ids, and of its file extension.
pub(crate) fn kind_of(key: Key) -> u64 {
    let Key::Text(text) = key else { return 0 };
    let path = text.split(|&byte| byte == b'?').next().unwrap_or_default();
    let is_variant = |&at: &usize| path[at..].starts_with(VARIANT.as_bytes());
    let path = memchr::memchr(b'#', path).filter(is_variant).map_or(path, |at| &path[..at]);
    let mut parts = path.split(|byte| b":/%".contains(byte));
    let last = parts.next_back().unwrap_or_default();
    let is_name = |part: &&[u8]| {
        part.iter().filter(|byte| byte.is_ascii_digit()).count() < 2
            && !part.first().is_some_and(u8::is_ascii_digit)
    };
    let extension = last.iter().rposition(|&byte| byte == b'.').map(|dot| &last[dot..]);
    let start =
        last.split(|byte| !byte.is_ascii_alphabetic()).next().filter(|_| last.len() == path.len());
    let names = parts.filter(is_name).take(3).chain(start).chain(extension.filter(is_name));
    names.fold(0, twox_hash::XxHash3_64::oneshot_with_seed)
}
