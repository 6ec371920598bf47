//! The requests of a trace, sorted into groups that share one cache.

use std::cmp::Reverse;

use indexmap::IndexSet;

use crate::base::error::{Error, Result};
use crate::base::registry::Named;
use crate::base::text::byte_size;
use crate::trace::{Families, Op, Trace};

/// So many of the largest groups are reported by name, and the rest as one.
const MOST_GROUPS: usize = 1000;
const NONE: &str = "(none)";

/// What sorts requests into groups, for [`Replay::by`](crate::Replay::by).
///
/// ```
/// use missratio::{GroupBy, Replay, Trace};
///
/// let trace = Trace::open("traces/web.csv")?;
/// let rows = Replay::new().policies(["lru"]).sizes(["1MiB"]).by(GroupBy::Op).run(&trace)?;
/// assert_eq!(rows[0].get("group").as_str(), Some("read"));
/// # Ok::<(), missratio::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum GroupBy {
    /// The client or tenant.
    Client,
    /// Reads and writes.
    Op,
    /// Classes of size, each four times the one before.
    Size,
    /// The first segment of the key or path.
    Prefix,
    /// The key or the path with its ids folded, as [`Keys`](crate::Keys) has it.
    Family,
}

impl Named for GroupBy {
    const WHAT: &str = "group";
    const ALL: &[(Self, &[&str], &str)] = &[
        (Self::Client, &["client"], "The client or tenant"),
        (Self::Op, &["op"], "Reads and writes"),
        (Self::Size, &["size"], "Classes of size, each four times the one before"),
        (Self::Prefix, &["prefix"], "The first segment of the key or path"),
        (Self::Family, &["family"], "The key or path with its ids folded"),
    ];
}

#[derive(Debug)]
pub(crate) struct Groups {
    by: GroupBy,
    /// The names of the groups that have requests. Clients, prefixes and families with the most come first.
    pub names: Vec<String>,
    /// By id: the code of the key's prefix or family. It is empty for other groups.
    prefixes: Vec<u32>,
    /// By code: the place among the names.
    places: Vec<u32>,
}

impl Groups {
    pub(crate) fn new(trace: &Trace, by: GroupBy) -> Result<Self> {
        let mut groups = Self { by, names: Vec::new(), prefixes: Vec::new(), places: Vec::new() };
        let names = groups.name_codes(trace).map_err(|error| error.at(trace.name()))?;
        let (mut requests, ops) = (vec![0u64; names.len()], trace.ops());
        for position in trace.traffic().filter(|&position| ops.get(position).is_request()) {
            requests[groups.code(trace, position)] += 1;
        }
        let mut codes: Vec<usize> = (0..names.len()).filter(|&code| requests[code] > 0).collect();
        if matches!(by, GroupBy::Client | GroupBy::Prefix | GroupBy::Family) {
            codes.sort_by_key(|&code| Reverse(requests[code]));
        }
        groups.places = vec![MOST_GROUPS as u32; names.len()];
        for (place, &code) in (0..).zip(codes.iter().take(MOST_GROUPS)) {
            groups.places[code] = place;
            groups.names.push(names[code].clone());
        }
        groups.names.extend((codes.len() > MOST_GROUPS).then(|| "(others)".to_owned()));
        Ok(groups)
    }

    /// The place among the names of the request at `position`.
    #[inline]
    pub(crate) fn of(&self, trace: &Trace, position: usize) -> usize {
        self.places[self.code(trace, position)] as usize
    }

    #[inline]
    fn code(&self, trace: &Trace, position: usize) -> usize {
        match self.by {
            GroupBy::Client => trace.clients().map_or(0, |clients| clients.get(position) as usize),
            GroupBy::Op => trace.ops().get(position) as usize,
            GroupBy::Size => {
                let size = trace.sizes().map_or(0, |sizes| sizes.get(position));
                (size.max(64) - 1).ilog2() as usize / 2 - 2
            }
            GroupBy::Prefix | GroupBy::Family => {
                self.prefixes[trace.ids()[position] as usize] as usize
            }
        }
    }

    /// A name for each code.
    fn name_codes(&mut self, trace: &Trace) -> Result<Vec<String>> {
        let lacks = |role: &str| {
            Error::input(format!(
                "the trace has no {role}s to group by; leave out --by, or name a column with --columns {role}=NAME"
            ))
        };
        Ok(match self.by {
            GroupBy::Client => {
                let keys = trace.client_keys().ok_or_else(|| lacks("client"))?;
                let named = (0..keys.len()).map(|id| keys.get(id).to_string());
                std::iter::once(NONE.to_owned()).chain(named).collect()
            }
            GroupBy::Op => Op::ALL.iter().map(|op| op.name().to_owned()).collect(),
            GroupBy::Size => {
                trace.sizes().ok_or_else(|| lacks("size"))?;
                (0..28).map(|class| format!("up to {}", byte_size(64 << (2 * class)))).collect()
            }
            GroupBy::Prefix => {
                let mut names = IndexSet::new();
                let store = trace.structure().server.filter(|server| server.is_store());
                for key in (0..trace.id_bound()).map(|id| trace.own_key(id)) {
                    let key = String::from_utf8_lossy(&key);
                    let name =
                        first_segment(if store.is_some() { unversioned(&key) } else { &key })
                            .unwrap_or(NONE);
                    let code = names
                        .get_index_of(name)
                        .unwrap_or_else(|| names.insert_full(name.to_owned()).0);
                    self.prefixes.push(code as u32);
                }
                names.into_iter().collect()
            }
            GroupBy::Family => {
                let mut families = Families::new(trace.structure().server, &[])?;
                let leaves = families.add_all(trace);
                let (names, places) = families.finish();
                self.prefixes = leaves.into_iter().map(|leaf| places[leaf as usize]).collect();
                names
            }
        })
    }
}

/// Django puts `:1:` before every key.
fn unversioned(key: &str) -> &str {
    let rest =
        key.strip_prefix(':').map(|rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()));
    rest.and_then(|rest| rest.strip_prefix(':')).unwrap_or(key)
}

/// `user` of `user:7`, `/img` of `/img/a.png`, and `example.com/img` where a host comes first. A file at the top
/// of a site has the segment `/`.
fn first_segment(key: &str) -> Option<&str> {
    let key = key.split('?').next()?;
    let after_scheme = key.find("://").map_or(0, |at| at + 3);
    let slash = key[after_scheme..].find('/').map(|at| after_scheme + at);
    let is_host = |text: &str| {
        let name =
            text.trim_end_matches(|c: char| c.is_ascii_digit()).strip_suffix(':').unwrap_or(text);
        name == "localhost" || (name.contains('.') && !name.contains(':'))
    };
    match slash {
        Some(root) if root == 0 || after_scheme > 0 || is_host(&key[..root]) => {
            Some(&key[..root + 1 + key[root + 1..].find('/').unwrap_or(0)])
        }
        _ => key
            .find([':', '/', '|', '#'])
            .or_else(|| key.find(['.', '_', '-']))
            .map(|end| &key[..end.max(1)]),
    }
}

#[cfg(test)]
mod tests {
    use super::first_segment;

    #[test]
    fn segments_of_keys_and_paths() {
        for (key, segment) in [
            ("user:7:name", "user"),
            ("user_name:7", "user_name"),
            ("session-9f", "session"),
            ("logs/2025/a.gz", "logs"),
            ("/img/a.png?v=/1/", "/img"),
            ("/index.html", "/"),
            ("example.com:8080/img/a.png", "example.com:8080/img"),
            ("https://cdn/é/a", "https://cdn/é"),
            ("page:example.com/a/b", "page"),
        ] {
            assert_eq!(first_segment(key), Some(segment));
        }
        assert_eq!(first_segment("1234"), None);
    }
}
