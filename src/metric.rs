//! How a field of a row is shown to people.

use crate::row::Value;
use crate::text::{grouped, rounded_bytes};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    Percent,
    Number,
    Bytes,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Best {
    Highest,
    Lowest,
}

/// A field with its caption.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Metric {
    pub field: &'static str,
    pub label: &'static str,
    pub style: Style,
    /// Which value a table marks, if any.
    pub best: Option<Best>,
    /// Whether a table leaves it out when it is 0 in every row.
    pub optional: bool,
}

pub(crate) const HIT_RATIO: Metric = Metric::percent("hit_ratio", "hit ratio");

impl Metric {
    pub(crate) const fn number(field: &'static str, label: &'static str) -> Self {
        Self { field, label, style: Style::Number, best: None, optional: false }
    }

    pub(crate) const fn percent(field: &'static str, label: &'static str) -> Self {
        Self { style: Style::Percent, ..Self::number(field, label) }
    }

    pub(crate) const fn bytes(field: &'static str, label: &'static str) -> Self {
        Self { style: Style::Bytes, ..Self::number(field, label) }
    }

    pub(crate) const fn best(self, best: Best) -> Self {
        Self { best: Some(best), ..self }
    }

    pub(crate) const fn unless_zero(self) -> Self {
        Self { optional: true, ..self }
    }
}

impl Style {
    pub(crate) fn show(self, value: &Value) -> String {
        match (self, value, value.as_f64()) {
            (_, Value::Null, _) => "-".to_owned(),
            (Self::Number, Value::Int(number), _) => grouped(*number),
            (Self::Percent, _, Some(share)) => format!("{:.2}%", 100.0 * share),
            (Self::Bytes, _, Some(bytes)) => rounded_bytes(bytes),
            (Self::Number, _, Some(number)) => significant(number),
            (_, _, None) => value.to_string(),
        }
    }
}

/// About four significant digits, and all of the whole part.
fn significant(number: f64) -> String {
    match number.abs() {
        0.0 => "0".to_owned(),
        999.95.. if number > 0.0 => grouped(number.round() as u64),
        size => format!("{number:.*}", (3.0 - size.log10().floor()).clamp(0.0, 6.0) as usize),
    }
}
