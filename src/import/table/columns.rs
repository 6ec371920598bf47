//! What a table's columns mean: their usual names, and the user's `--columns`.

use crate::base::error::{Error, Result};
use crate::base::registry;
use crate::base::text::quoted;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::import) enum Role {
    Key,
    Size,
    Time,
    Date,
    Op,
    Client,
    Transaction,
    Ttl,
    Count,
    Offset,
    Sector,
    Volume,
}

/// Each role, its name in `--columns`, and the other headers that it goes by, which are written
/// here as [`simplified`] leaves them.
#[rustfmt::skip]
const ROLES: [(Role, &str, &[&str]); 12] = [
    (Role::Key, "key", &[
        "keys", "cachekey", "id", "object", "objectid", "objectkey", "obj", "objid", "oid", "item",
        "itemid", "url", "uri", "path", "file", "filename", "lbn", "lba", "block", "blockid",
        "page", "pageid", "address", "addr", "hash",
    ]),
    (Role::Size, "size", &[
        "bytes", "sizebytes", "sizeb", "objectsize", "objsize", "valuesize", "filesize", "length",
        "len", "contentlength", "responsesize",
    ]),
    (Role::Time, "time", &["timestamp", "ts", "datetime", "clocktime", "optime", "epoch", "unixtime"]),
    (Role::Date, "date", &[]),
    (Role::Op, "op", &["operation", "optype", "iotype", "method", "command", "cmd", "action", "rw", "verb"]),
    (Role::Client, "client", &["clientid", "user", "userid", "tenant", "tenantid"]),
    (Role::Transaction, "transaction", &["transactionid", "txn", "txnid", "tx", "txid", "xid"]),
    (Role::Ttl, "ttl", &["timetolive", "maxage"]),
    (Role::Count, "count", &["opcount", "repeat", "repeats", "cnt"]),
    (Role::Offset, "offset", &["byteoffset", "offsetbytes"]),
    (Role::Sector, "sector", &[]),
    (Role::Volume, "volume", &["volumeid", "device", "deviceid", "dev", "disk", "disknumber", "lun", "asu"]),
];

/// A header's ASCII letters and digits in lower case: `Object ID` is `objectid`.
pub(super) fn simplified(header: &[u8]) -> String {
    let kept = header.iter().filter(|byte| byte.is_ascii_alphanumeric());
    kept.map(|byte| char::from(byte.to_ascii_lowercase())).collect()
}

/// What a header says of its column.
#[derive(Debug, Clone, Copy)]
pub(in crate::import) struct Meaning {
    pub role: Role,
    /// Whether the header is the role's own name, which outranks its other names.
    exact: bool,
    /// The unit that ends a header such as `time_ms`.
    pub unit_ns: Option<u64>,
}

impl Meaning {
    pub(in crate::import) fn of(header: &[u8]) -> Option<Self> {
        let header = simplified(header);
        ROLES.iter().find_map(|&(role, name, others)| {
            std::iter::once(&name).chain(others).find_map(|known| {
                let unit = header.strip_prefix(known)?;
                let timed = matches!(role, Role::Time | Role::Ttl);
                let unit_ns = crate::base::units::time_unit(unit).filter(|_| timed);
                let exact = *known == name;
                (unit.is_empty() || unit_ns.is_some()).then_some(Self { role, exact, unit_ns })
            })
        })
    }

    /// Whether `cell` is the name of a key column, with nothing odd that a key might have.
    pub(in crate::import) fn names_key(cell: &[u8]) -> bool {
        let plain = cell.iter().all(|c| c.is_ascii_alphabetic() || b" _-#".contains(c));
        plain && Self::of(cell).is_some_and(|meaning| meaning.role.names_object())
    }
}

impl Role {
    /// Whether the column says which object a row is about.
    pub(in crate::import) fn names_object(self) -> bool {
        matches!(self, Role::Key | Role::Offset | Role::Sector)
    }

    pub(in crate::import) fn name(self) -> &'static str {
        ROLES[self as usize].1
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
enum Choice {
    None,
    Index(usize),
    Header(String),
}

/// The value of `--columns`.
#[derive(Debug, Clone, Default)]
pub(in crate::import) struct Choices(Vec<(Role, Choice)>);

impl Choices {
    pub(in crate::import) fn parse(text: &str) -> Result<Self> {
        let mut choices = Self::default();
        for part in text.split(',') {
            let unreadable =
                || Error::usage(format!("cannot read \"{part}\"; write key=5,size=bytes"));
            let (name, column) = part.split_once('=').ok_or_else(unreadable)?;
            let role = registry::find("column role", name, &ROLES, |role| role.1)?.0;
            let choice = match (column.trim(), column.trim().parse::<usize>()) {
                ("", _) => return Err(unreadable()),
                (_, Ok(0)) => return Err(Error::usage("columns are counted from 1")),
                (_, Ok(number)) => Choice::Index(number - 1),
                ("none", _) => Choice::None,
                (header, _) => Choice::Header(header.to_owned()),
            };
            if choices.get(role).is_some() {
                return Err(Error::usage(format!("{} is named twice; keep one", role.name())));
            }
            choices.0.push((role, choice));
        }
        Ok(choices)
    }

    pub(in crate::import) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn settles(&self, role: Role) -> bool {
        self.get(role).is_some()
    }

    fn get(&self, role: Role) -> Option<&Choice> {
        self.0.iter().find(|choice| choice.0 == role).map(|choice| &choice.1)
    }

    /// Whether the user has named a column by this header.
    pub(in crate::import) fn mentions(&self, header: &[u8]) -> bool {
        self.0
            .iter()
            .any(|(_, choice)| matches!(choice, Choice::Header(name) if is_named(header, name)))
    }

    /// The fewest columns that a table with these choices can have.
    pub(in crate::import) fn least_width(&self) -> usize {
        let index = |choice: &Choice| if let Choice::Index(index) = choice { index + 1 } else { 1 };
        self.0.iter().map(|(_, choice)| index(choice)).max().unwrap_or(1)
    }

    /// Gives each role its column: the user's choice, else the one whose header says so.
    pub(in crate::import) fn resolve(&self, headers: &[Vec<u8>], width: usize) -> Result<Mapping> {
        let mut mapping = Mapping::default();
        for (role, choice) in &self.0 {
            mapping.0[*role as usize] = match choice {
                Choice::None => None,
                Choice::Index(index) if *index < width => Some(*index),
                Choice::Index(index) => {
                    let (role, number) = (role.name(), index + 1);
                    let fault =
                        format!("--columns has {role}={number}, but rows have {width} fields");
                    return Err(Error::input(format!("{fault}; count columns from 1")));
                }
                Choice::Header(name) => Some(position_of(name, headers)?),
            };
        }
        for (role, name, _) in ROLES.into_iter().filter(|role| self.get(role.0).is_none()) {
            // A device tells blocks apart, but beside a URL it is more likely a kind of phone.
            let has_object = mapping.iter().any(|(role, _)| role.names_object());
            if (role.names_object() && has_object)
                || (role == Role::Volume && !mapping.is_of_blocks(headers))
            {
                continue;
            }
            let meanings = headers.iter().enumerate().filter(|(at, _)| !mapping.uses(*at));
            let meanings = meanings.filter_map(|(at, header)| Some((at, Meaning::of(header)?)));
            let mut found: Vec<_> = meanings.filter(|(_, meaning)| meaning.role == role).collect();
            if found.iter().any(|(_, meaning)| meaning.exact) {
                found.retain(|(_, meaning)| meaning.exact);
            }
            if let [(first, _), (second, _), ..] = found[..] {
                let [a, b] = [first, second].map(|at| quoted(&headers[at]));
                return Err(Error::input(format!(
                    "both {a} and {b} could be the {name}; choose with --columns {name}={} or {name}={}",
                    first + 1,
                    second + 1
                )));
            }
            mapping.0[role as usize] = found.first().map(|(at, _)| *at);
        }
        // A date with no time of day beside it is the time.
        if mapping.get(Role::Time).is_none() {
            let date = mapping.0[Role::Date as usize].take();
            mapping.0[Role::Time as usize] = date.filter(|_| self.get(Role::Time).is_none());
        }
        Ok(mapping)
    }
}

fn is_named(header: &[u8], name: &str) -> bool {
    let loosely = || {
        name.is_ascii() && header.is_ascii() && simplified(header) == simplified(name.as_bytes())
    };
    header == name.as_bytes() || loosely()
}

fn position_of(name: &str, headers: &[Vec<u8>]) -> Result<usize> {
    let exact = headers.iter().position(|header| header == name.as_bytes());
    exact.or_else(|| headers.iter().position(|header| is_named(header, name))).ok_or_else(|| {
        let names: Vec<_> = headers.iter().map(|header| String::from_utf8_lossy(header)).collect();
        if names.is_empty() {
            return Error::input(format!("no header line has \"{name}\"; give --columns numbers"));
        }
        Error::input(Error::unknown("column", name, names.iter().map(|name| &**name)).to_string())
    })
}

/// The column of each role, counted from 0.
#[derive(Debug, Clone, Default)]
pub(in crate::import) struct Mapping([Option<usize>; ROLES.len()]);

impl Mapping {
    #[inline]
    pub(in crate::import) fn get(&self, role: Role) -> Option<usize> {
        self.0[role as usize]
    }

    fn is_of_blocks(&self, headers: &[Vec<u8>]) -> bool {
        const ADDRESSES: [&str; 8] =
            ["lbn", "lba", "block", "blockid", "page", "pageid", "address", "addr"];
        self.get(Role::Key).is_none_or(|key| {
            headers.get(key).is_some_and(|h| ADDRESSES.contains(&&*simplified(h)))
        })
    }

    pub(super) fn assign(&mut self, role: Role, column: usize) {
        self.0[role as usize] = Some(column);
    }

    pub(in crate::import) fn forget(&mut self, role: Role) {
        self.0[role as usize] = None;
    }

    pub(in crate::import) fn uses(&self, column: usize) -> bool {
        self.0.contains(&Some(column))
    }

    pub(in crate::import) fn iter(&self) -> impl Iterator<Item = (Role, usize)> {
        ROLES.iter().zip(self.0).filter_map(|(role, column)| Some((role.0, column?)))
    }
}
