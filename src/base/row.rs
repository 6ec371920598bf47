//! The flat result record that every command produces and every report reads.

use std::borrow::Cow;
use std::fmt::{self, Display};

use indexmap::IndexMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// One cell of a [`Row`].
///
/// ```
/// # use missratio::*;
/// assert_eq!(Value::from(0.5).to_string(), "0.5");
/// assert_eq!(Value::from(f64::NAN), Value::Null);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value {
    /// The field does not apply.
    Null,
    /// A count, a size or a seed.
    Int(u64),
    /// A ratio, a mean or a rate. Always finite.
    Real(f64),
    /// A name.
    Text(String),
    /// A verdict.
    Bool(bool),
}

impl Value {
    /// `part / whole`, or null when there is no whole.
    pub(crate) fn ratio(part: u64, whole: u64) -> Self {
        (part as f64 / whole as f64).into()
    }

    /// A parameter's value as the user would write it.
    pub(crate) fn or_none(&self) -> String {
        if *self == Self::Null { "none".to_owned() } else { self.to_string() }
    }

    /// The value, if it is a whole number.
    ///
    /// ```
    /// # use missratio::*;
    /// assert_eq!([Value::Int(3).as_u64(), Value::Real(3.0).as_u64()], [Some(3), None]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn as_u64(&self) -> Option<u64> {
        if let Self::Int(number) = self { Some(*number) } else { None }
    }

    /// The value, if it is a number of either kind.
    ///
    /// ```
    /// # use missratio::*;
    /// assert_eq!(Value::Int(3).as_f64(), Some(3.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn as_f64(&self) -> Option<f64> {
        if let Self::Real(number) = self { Some(*number) } else { self.as_u64().map(|n| n as f64) }
    }

    /// The value, if it is a verdict.
    ///
    /// ```
    /// # use missratio::*;
    /// assert_eq!(Value::from(true).as_bool(), Some(true));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn as_bool(&self) -> Option<bool> {
        if let Self::Bool(truth) = self { Some(*truth) } else { None }
    }

    /// The value, if it is text.
    ///
    /// ```
    /// # use missratio::*;
    /// assert_eq!(Value::from("lru").as_str(), Some("lru"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn as_str(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => Ok(()),
            Self::Int(number) => number.fmt(f),
            Self::Real(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
            Self::Bool(truth) => truth.fmt(f),
        }
    }
}

impl From<u64> for Value {
    fn from(number: u64) -> Self {
        Self::Int(number)
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        if number.is_finite() { Self::Real(number) } else { Self::Null }
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Bool(truth)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

/// The result of one job: named fields in a fixed order, as `--format json` prints them.
///
/// ```
/// # use missratio::*;
/// # let trace = Trace::open("traces/web.csv")?;
/// let rows = Replay::new().policies(["lru"]).sizes([100]).run(&trace)?;
/// assert_eq!(rows[0].get("policy").as_str(), Some("lru"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Row {
    fields: Vec<(Cow<'static, str>, Value)>,
}

impl Row {
    /// The field called `name`; [`Value::Null`] if the row has none.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// # let row = Replay::new().policies(["lru"]).sizes([100]).run(&trace)?.remove(0);
    /// assert_eq!(row.get("cache_size").as_u64(), Some(100));
    /// assert_eq!(*row.get("throughput"), Value::Null);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn get(&self, name: &str) -> &Value {
        self.fields.iter().find(|field| field.0 == name).map_or(&Value::Null, |field| &field.1)
    }

    /// Every field, in order.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// # let row = Replay::new().policies(["lru"]).sizes([100]).run(&trace)?.remove(0);
    /// assert!(row.fields().map(|(name, _)| name).take(3).eq(["trace", "model", "policy"]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn fields(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.fields.iter().map(|(name, value)| (name.as_ref(), value))
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.fields.iter().any(|field| field.0 == name)
    }

    pub(crate) fn with(
        mut self,
        name: impl Into<Cow<'static, str>>,
        value: impl Into<Value>,
    ) -> Self {
        let name = name.into();
        debug_assert!(!self.has(&name), "two fields named {name}");
        self.fields.push((name, value.into()));
        self
    }

    /// Changes a field, or adds it.
    pub(crate) fn set(&mut self, name: &str, value: impl Into<Value>) {
        match self.fields.iter_mut().find(|field| field.0 == name) {
            Some(field) => field.1 = value.into(),
            None => self.fields.push((name.to_owned().into(), value.into())),
        }
    }

    pub(crate) fn followed_by(self, other: Row) -> Self {
        other.fields.into_iter().fold(self, |row, (name, value)| row.with(name, value))
    }
}

impl Serialize for Row {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.fields())
    }
}

impl<'de> Deserialize<'de> for Row {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let fields = IndexMap::<String, Value>::deserialize(deserializer)?;
        Ok(Self { fields: fields.into_iter().map(|(name, value)| (name.into(), value)).collect() })
    }
}

/// `NAME=VALUE` for each of `settings`, each after `separator`.
pub(crate) fn spelled<'a>(
    settings: impl Iterator<Item = (&'a str, &'a Value)>,
    separator: &str,
) -> String {
    settings.map(|(name, value)| format!("{separator}{name}={}", value.or_none())).collect()
}
