//! The value of `--columns`.

use super::roles::{ROLES, Role, simplified};
use crate::base::error::{Error, Result};
use crate::base::registry::{self, same_name};

#[derive(Debug, Clone, Default)]
pub(in crate::import) struct ColumnChoices {
    /// Each choice is kept as it was written: `none`, a number from 1, or a header. A key may be several with `+`
    /// between them.
    roles: Vec<(Role, String)>,
    /// Whether the operation was named as `method`.
    pub(super) has_method: bool,
}

impl ColumnChoices {
    pub(in crate::import) fn parse(text: &str) -> Result<Self> {
        let mut choices = Self::default();
        for part in text.split(',') {
            let unreadable =
                || Error::usage(format!("cannot read \"{part}\"; write key=5,size=bytes"));
            let (name, column) = part
                .split_once('=')
                .filter(|(_, column)| !column.trim().is_empty())
                .ok_or_else(unreadable)?;
            let is_method = same_name(name, "method");
            let role = if is_method {
                Role::Op
            } else {
                registry::find("column role", name, &ROLES, |role| role.1)?.0
            };
            if column.split('+').any(|column| column.trim().parse() == Ok(0usize)) {
                return Err(Error::usage("columns are counted from 1"));
            } else if choices.settles(role) {
                return Err(Error::usage(format!("{} is named twice; keep one", role.name())));
            }
            choices.has_method |= is_method && column.trim() != "none";
            choices.roles.push((role, column.trim().to_owned()));
        }
        Ok(choices)
    }

    pub(in crate::import) fn is_empty(&self) -> bool {
        self.roles.is_empty()
    }

    pub(super) fn settles(&self, role: Role) -> bool {
        self.roles.iter().any(|choice| choice.0 == role)
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.roles
            .iter()
            .flat_map(|(_, choice)| choice.split('+').chain([&**choice]))
            .map(str::trim)
            .filter(|&name| name != "none")
    }

    /// Whether the user has named a column by this header.
    pub(super) fn mentions(&self, header: &[u8]) -> bool {
        self.names().any(|name| name.parse::<usize>().is_err() && is_named(header, name))
    }

    /// The fewest columns that a table with these choices can have.
    pub(super) fn least_width(&self) -> usize {
        self.names().filter_map(|name| name.parse().ok()).max().unwrap_or(1)
    }

    /// Each role that was named, with its columns counted from 0.
    pub(super) fn resolve(
        &self,
        headers: &[Vec<u8>],
        width: usize,
    ) -> Result<Vec<(Role, Vec<usize>)>> {
        let column = |role: Role, name: &str| match name.trim().parse::<usize>() {
            Ok(number) if number <= width => Ok(number - 1),
            Ok(number) => Err(Error::input(format!(
                "--columns has {}={number}, but rows have {width} fields; count columns from 1",
                role.name()
            ))),
            Err(_) => position_of(name.trim(), headers),
        };
        let columns = |&(role, ref choice): &(Role, String)| match &**choice {
            "none" => Ok((role, Vec::new())),
            _ if role != Role::Key || headers.iter().any(|header| header == choice.as_bytes()) => {
                Ok((role, vec![column(role, choice)?]))
            }
            _ => {
                Ok((role, choice.split('+').map(|name| column(role, name)).collect::<Result<_>>()?))
            }
        };
        self.roles.iter().map(columns).collect()
    }
}

fn is_named(header: &[u8], name: &str) -> bool {
    let loosely = || {
        name.is_ascii()
            && header.is_ascii()
            && !header.is_empty()
            && simplified(header) == simplified(name.as_bytes())
    };
    header == name.as_bytes() || loosely()
}

fn position_of(name: &str, headers: &[Vec<u8>]) -> Result<usize> {
    let exact = headers.iter().position(|header| header == name.as_bytes());
    exact.or_else(|| headers.iter().position(|header| is_named(header, name))).ok_or_else(|| {
        let names: Vec<_> = headers
            .iter()
            .filter(|header| !header.is_empty())
            .map(|header| String::from_utf8_lossy(header))
            .collect();
        if names.is_empty() {
            return Error::input(format!("no header line has \"{name}\"; give --columns numbers"));
        }
        Error::input(Error::unknown("column", name, names.iter().map(|name| &**name)).to_string())
    })
}
