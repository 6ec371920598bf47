//! What every registry row has in common, and the `name:key=value` way of choosing one.

use nom::bytes::complete::is_not;
use nom::character::complete::char;
use nom::combinator::all_consuming;
use nom::multi::many0;
use nom::sequence::{preceded, separated_pair};
use nom::{IResult, Parser};

use super::error::{Error, Result};
use super::param::{Param, Params};

/// The name, summary and parameters of a model, a policy, a format or a workload.
#[derive(Debug)]
pub(crate) struct RegistryEntry {
    pub name: &'static str,
    pub about: &'static str,
    pub params: &'static [&'static Param],
}

/// Whether two names are equal but for letter case, `-` and `_`: `S3-FIFO` is `s3fifo`.
pub(crate) fn same_name(a: &str, b: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = u8> {
        name.trim().bytes().filter(|c| !b"-_".contains(c)).map(|c| c.to_ascii_lowercase())
    }
    letters(a).eq(letters(b))
}

/// The item called `name`, or an error that offers the nearest names.
pub(crate) fn find<T: Copy>(
    what: &str,
    name: &str,
    items: &[T],
    name_of: impl Fn(T) -> &'static str,
) -> Result<T> {
    let found = items.iter().copied().find(|&item| same_name(name_of(item), name));
    found.ok_or_else(|| Error::unknown(what, name, items.iter().map(|&item| name_of(item))))
}

/// A small enum whose values users choose by name.
pub(crate) trait Named: Copy + Send + Sync + 'static {
    /// What one is called in an error.
    const WHAT: &str;
    /// Each value with its names, the usual one first, and with its help if it needs any.
    const ALL: &[(Self, &[&str], &str)];

    fn called(name: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|value| value.1.iter().any(|own| same_name(own, name)));
        let unknown = || Error::unknown(Self::WHAT, name, Self::ALL.iter().map(|value| value.1[0]));
        found.map(|value| value.0).ok_or_else(unknown)
    }
}

impl RegistryEntry {
    /// Checks `settings` against the declared parameters.
    pub(crate) fn configure(&self, settings: &[(&str, &str)]) -> Result<Params> {
        let mut params = Params::default();
        for (name, value) in settings {
            find("parameter", name, self.params, |param| param.name)
                .and_then(|param| params.set(param, value))
                .map_err(|error| error.at(self.name))?;
        }
        Ok(params)
    }
}

/// Splits `name:key=value:key=value`.
pub(crate) fn parse_spec(text: &str) -> Result<(&str, Vec<(&str, &str)>)> {
    let setting = preceded(char(':'), separated_pair(is_not(":="), char('='), is_not(":")));
    let parsed: IResult<_, _, ()> =
        all_consuming((is_not(":="), many0(setting))).parse(text.trim());
    parsed.map(|(_, spec)| spec).map_err(|_| {
        Error::usage(format!("cannot read \"{text}\"; write NAME or NAME:KEY=VALUE:KEY=VALUE"))
    })
}
