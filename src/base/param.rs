//! The one declaration of a parameter, which flags, `--set`, `list` and errors all read.

use std::sync::{Arc, Mutex};

use super::error::{Error, Result};
use super::row::{Row, Value, spelled};
use super::units;

/// A parameter of a model, a policy or a workload. A default of `none` makes it optional.
#[derive(Debug)]
pub(crate) struct Param {
    pub name: &'static str,
    /// The field of a row that has its value.
    pub field: &'static str,
    pub default: &'static str,
    pub kind: Kind,
    pub help: &'static str,
    /// The parameter without which `--set` passes this one over.
    pub needs: Option<&'static str>,
}

/// The unit and range of a parameter. Bounds are inclusive.
#[derive(Debug)]
pub(crate) enum Kind {
    Count(u64, u64),
    Real(f64, f64),
    Bytes(u64, u64),
    /// Bare numbers, the bounds and the row's field are all in the named unit.
    Duration(&'static str, f64, f64),
    /// Milliseconds from 0 to 10^9, or this word.
    MillisecondsOr(&'static str),
    /// A rate, which rows give in bytes a second.
    Bandwidth,
    Choice(&'static [&'static str]),
    /// Text with a grammar of its own: a description of it, and the check.
    Text(&'static str, fn(&str) -> Result<()>),
}

pub(crate) const PROBABILITY: Kind = Kind::Real(0.0, 1.0);

impl Param {
    pub(crate) const fn new(
        name: &'static str,
        default: &'static str,
        kind: Kind,
        help: &'static str,
    ) -> Self {
        Self { name, field: name, default, kind, help, needs: None }
    }

    pub(crate) const fn only_with(self, other: &Self) -> Self {
        Self { needs: Some(other.name), ..self }
    }

    /// For a parameter whose name is that of a field that every row has.
    pub(crate) const fn in_field(self, field: &'static str) -> Self {
        Self { field, ..self }
    }

    /// The values it takes, in words.
    pub(crate) fn range(&self) -> String {
        match self.kind {
            Kind::Count(min, max) => format!("a whole number from {min} to {max}"),
            Kind::Real(min, max) => format!("a number from {min} to {max}"),
            Kind::Bytes(min, max) => {
                format!("bytes from {min} to {}", crate::base::text::byte_size(max))
            }
            Kind::Duration(unit, min, max) => format!("a duration from {min} to {max} {unit}"),
            Kind::MillisecondsOr(word) => format!("a duration from 0 to 1000000000 ms, or {word}"),
            Kind::Bandwidth => "a rate of at least 1B/s, such as 100MB/s or 1Gbps".to_owned(),
            Kind::Choice(choices) => format!("one of {}", choices.join(", ")),
            Kind::Text(grammar, _) => grammar.to_owned(),
        }
    }

    pub(crate) fn parse(&self, text: &str) -> Result<Value> {
        let text = text.trim();
        let is_optional = self.default == "none" && !matches!(self.kind, Kind::Choice(_));
        if is_optional && text.eq_ignore_ascii_case("none") {
            return Ok(Value::Null);
        }
        let whole =
            |n: Option<u64>, min, max| n.filter(|n| (min..=max).contains(n)).map(Value::Int);
        let real =
            |n: Option<f64>, min, max| n.filter(|n| (min..=max).contains(n)).map(Value::Real);
        let duration = |unit| {
            units::duration_ns(text).map(|ns| ns as f64 / unit_ns(unit)).or(text.parse().ok())
        };
        let value = match self.kind {
            Kind::Count(min, max) => whole(units::count(text), min, max),
            Kind::Real(min, max) => real(text.parse().ok(), min, max),
            Kind::Bytes(min, max) => whole(units::bytes(text).or(text.parse().ok()), min, max),
            Kind::Duration(unit, min, max) => real(duration(unit), min, max),
            Kind::MillisecondsOr(word) if word.eq_ignore_ascii_case(text) => Some(word.into()),
            Kind::MillisecondsOr(_) => real(duration("ms"), 0.0, 1e9),
            Kind::Bandwidth => whole(units::bytes_a_second(text), 1, u64::MAX),
            Kind::Choice(choices) => {
                choices.iter().find(|choice| choice.eq_ignore_ascii_case(text)).map(|&c| c.into())
            }
            Kind::Text(_, check) => {
                check(text).map_err(|error| error.at(format!("{}={text}", self.name)))?;
                Some(text.into())
            }
        };
        let units = match self.kind {
            Kind::Bytes(..) => ", with units as in 64KiB or 10MB",
            Kind::Duration(..) | Kind::MillisecondsOr(_) => ", with units as in 90s, 60min or 2h",
            _ => "",
        };
        // The units are named only where they may be the fault.
        let units = if text.ends_with(char::is_alphabetic) { units } else { "" };
        let refusal =
            || format!("{} cannot be \"{text}\"; it takes {}{units}", self.name, self.range());
        value.ok_or_else(|| Error::usage(refusal()))
    }
}

fn unit_ns(unit: &str) -> f64 {
    units::time_unit(unit).expect("declared with a known unit") as f64
}

/// The parameters that were given values. The rest read as their defaults.
///
/// The typed getters panic when used on a parameter of another kind, which is a bug here and
/// never the user's doing.
#[derive(Debug, Clone, Default)]
pub(crate) struct Params {
    given: Vec<(&'static Param, Value)>,
    /// The names of the parameters that have been read, in a copy that `watched` made. Its clones share the list.
    asked: Option<Arc<Mutex<Vec<&'static str>>>>,
}

impl Params {
    pub(crate) fn set(&mut self, param: &'static Param, text: &str) -> Result<()> {
        if self.is_set(param) {
            return Err(Error::usage(format!("{} is set twice; keep one", param.name)));
        }
        self.given.push((param, param.parse(text)?));
        Ok(())
    }

    /// Sets the parameter, whether or not it has a value already.
    pub(crate) fn replace(&mut self, param: &'static Param, text: &str) -> Result<()> {
        self.given.retain(|(given, _)| given.name != param.name);
        self.set(param, text)
    }

    pub(crate) fn is_set(&self, param: &Param) -> bool {
        self.given.iter().any(|(given, _)| given.name == param.name)
    }

    pub(crate) fn given(&self) -> impl Iterator<Item = (&'static str, &Value)> + Clone {
        self.given.iter().map(|(param, value)| (param.name, value))
    }

    /// The parameters that were given values, as the fields of a job's row.
    pub(crate) fn fields(&self) -> Row {
        self.given
            .iter()
            .fold(Row::default(), |row, (param, value)| row.with(param.field, value.clone()))
    }

    /// The same, each under its own name.
    pub(crate) fn row(&self) -> Row {
        self.given().fold(Row::default(), |row, (name, value)| row.with(name, value.clone()))
    }

    pub(crate) fn spelled(&self, separator: &str) -> String {
        spelled(self.row().fields(), separator)
    }

    /// A copy that notes which parameters are read, so that `idle` can name the others.
    pub(crate) fn watched(&self) -> Self {
        Self { given: self.given.clone(), asked: (!self.given.is_empty()).then(Arc::default) }
    }

    /// The parameters that were given other values than their defaults, and that nothing has read since `watched`.
    pub(crate) fn idle(&self) -> Vec<&'static str> {
        let asked = self
            .asked
            .as_ref()
            .map(|asked| asked.lock().expect("no holder panics").clone())
            .unwrap_or_default();
        let is_idle = |(param, value): &&(&Param, Value)| {
            !asked.contains(&param.name)
                && param.parse(param.default).is_ok_and(|default| default != *value)
        };
        self.given.iter().filter(is_idle).map(|given| given.0.name).collect()
    }

    pub(crate) fn get(&self, param: &Param) -> Value {
        if let Some(mut asked) = self
            .asked
            .as_ref()
            .and_then(|asked| asked.lock().ok())
            .filter(|asked| !asked.contains(&param.name))
        {
            asked.push(param.name);
        }
        match self.given().find(|(name, _)| *name == param.name) {
            Some((_, value)) => value.clone(),
            None => param.parse(param.default).expect("defaults are valid"),
        }
    }

    pub(crate) fn count(&self, param: &Param) -> u64 {
        self.get(param).as_u64().expect("declared as a count or as bytes")
    }

    pub(crate) fn real(&self, param: &Param) -> f64 {
        self.get(param).as_f64().expect("declared as a number")
    }

    pub(crate) fn text(&self, param: &Param) -> String {
        self.get(param).to_string()
    }

    /// A duration in nanoseconds; 0 for `none`.
    pub(crate) fn nanoseconds(&self, param: &Param) -> u64 {
        let Kind::Duration(unit, ..) = param.kind else { panic!("{} is no duration", param.name) };
        (self.get(param).as_f64().unwrap_or(0.0) * unit_ns(unit)).round() as u64
    }
}
