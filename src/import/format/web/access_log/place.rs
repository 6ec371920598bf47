//! Where a field that a site has added stands in the lines of its access log.

use super::line::{Line, fields};
use crate::base::text::quoted;
use crate::import::text::scan::split_at;

/// Where a field stands: its zone, and its index there or the name before its `=`.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct FieldPlace {
    pub zone: usize,
    pub index: usize,
    pub name: Vec<u8>,
}

pub(super) fn name_and_value(field: &[u8]) -> Option<(&[u8], &[u8])> {
    let (name, value) = split_at(field, b'=').filter(|(name, _)| {
        !matches!(*name, b"bytes" | b"max-age" | b"s-maxage" | b"stale-while-revalidate")
            && name.iter().all(|byte| byte.is_ascii_alphabetic() || b"_-".contains(byte))
    })?;
    Some((
        name,
        value.strip_prefix(b"\"").and_then(|value| value.strip_suffix(b"\"")).unwrap_or(value),
    ))
}

impl FieldPlace {
    #[inline]
    pub(super) fn of<'a>(&self, line: &Line<'a>) -> &'a [u8] {
        let mut fields = fields(line.zones[self.zone]);
        let field = if self.name.is_empty() {
            fields.nth(self.index)
        } else {
            fields.find_map(|field| {
                name_and_value(field).filter(|named| named.0 == self.name).map(|named| named.1)
            })
        };
        field.map_or(&[], |field| {
            field.strip_prefix(b"[").and_then(|field| field.strip_suffix(b"]")).unwrap_or(field)
        })
    }

    pub(super) fn is_named(&self, names: &str) -> bool {
        names.split(' ').any(|name| name.as_bytes().eq_ignore_ascii_case(&self.name))
    }

    pub(super) fn describe(&self) -> String {
        let zone = ["before the date", "after the date", "after the byte count"][self.zone];
        if self.name.is_empty() {
            format!("field {} {zone}", self.index + 1)
        } else {
            quoted(&self.name)
        }
    }
}

pub(super) fn places_in(lines: &[&Line]) -> Vec<FieldPlace> {
    let mut places = Vec::new();
    for (zone, text) in lines.iter().flat_map(|line| line.zones.into_iter().enumerate()) {
        for (index, field) in fields(text).enumerate().take(40) {
            let place = name_and_value(field).map_or(
                FieldPlace { zone, index, name: Vec::new() },
                |(name, _)| FieldPlace { zone, index: 0, name: name.to_vec() },
            );
            places.extend((!places.contains(&place)).then_some(place));
        }
    }
    places
}
