//! How a field of a row is shown to people.

use super::field;
use super::row::{Row, Value};
use super::text::{grouped, rounded_bytes};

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
    /// Whether it is one of the parts that all traffic splits into.
    pub is_traffic: bool,
    /// Whether a table leaves it out where it equals the hit ratio in every row.
    pub may_equal_hit_ratio: bool,
    /// If there are any, a table shows it unasked only where one of these parameters is set.
    pub settings: &'static [&'static str],
}

pub(crate) const HIT_RATIO: Metric = Metric::percent(field::HIT_RATIO, "hit ratio");
pub(crate) const LATENCY: Metric = Metric::number(field::MEAN_LATENCY_MS, "mean latency, ms");
pub(crate) const BYTES_A_REQUEST: Metric =
    Metric::bytes(field::BYTES_PER_REQUEST, "bytes a request");

impl Metric {
    pub(crate) const fn number(field: &'static str, label: &'static str) -> Self {
        Self {
            field,
            label,
            style: Style::Number,
            best: None,
            optional: false,
            is_traffic: false,
            may_equal_hit_ratio: false,
            settings: &[],
        }
    }

    pub(crate) const fn percent(field: &'static str, label: &'static str) -> Self {
        Self { style: Style::Percent, ..Self::number(field, label) }
    }

    /// The hit ratio measured in another way, which says nothing where the two are equal.
    pub(crate) const fn other_hit_ratio(field: &'static str, label: &'static str) -> Self {
        Self { may_equal_hit_ratio: true, ..Self::percent(field, label) }
    }

    pub(crate) const fn bytes(field: &'static str, label: &'static str) -> Self {
        Self { style: Style::Bytes, ..Self::number(field, label) }
    }

    pub(crate) const fn traffic(field: &'static str, label: &'static str) -> Self {
        Self { is_traffic: true, ..Self::bytes(field, label) }
    }

    pub(crate) const fn best(self, best: Best) -> Self {
        Self { best: Some(best), ..self }
    }

    pub(crate) const fn only_with(self, settings: &'static [&'static str]) -> Self {
        Self { settings, ..self }
    }

    pub(crate) const fn unless_zero(self) -> Self {
        Self { optional: true, ..self }
    }

    /// Its value in `row`, signed so that higher is better.
    pub(crate) fn score(&self, row: &Row) -> Option<f64> {
        let value = row.get(self.field).as_f64()?;
        self.best.map(|best| if best == Best::Highest { value } else { -value })
    }
}

impl Style {
    /// With the half width of its interval, to the same last digit.
    pub(crate) fn show_within(self, value: &Value, error: Option<f64>) -> String {
        let shown = self.show(value);
        let decimals = shown.split_once('.').map_or(0, |parts| parts.1.len());
        match (self, error.filter(|&error| error > 0.0)) {
            (_, None) => shown,
            (Self::Percent, Some(error)) => format!("{shown} ±{:.2}", 100.0 * error),
            (Self::Bytes, Some(error)) => format!("{shown} ±{}", rounded_bytes(error)),
            (Self::Number, Some(error)) if decimals == 0 => {
                format!("{shown} ±{}", grouped(error.round() as u64))
            }
            (Self::Number, Some(error)) => format!("{shown} ±{error:.decimals$}"),
        }
    }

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

/// A share as people read it.
pub(crate) fn percent(share: f64) -> String {
    Style::Percent.show(&share.into())
}

/// About four significant digits, and all of the whole part.
fn significant(number: f64) -> String {
    match number.abs() {
        0.0 => "0".to_owned(),
        999.95.. if number > 0.0 => grouped(number.round() as u64),
        size => format!("{number:.*}", (3.0 - size.log10().floor()).clamp(0.0, 6.0) as usize),
    }
}

/// The name of the field that holds the half width of `field`.
pub(crate) fn error_field(field: &str) -> String {
    format!("{field}_ci95")
}
