//! Rows as CSV and JSON. Every row gets the fields of all of them, so that they load as one frame.

use std::io::{self, Write};

use serde::Serializer;

use crate::base::row::{Row, Value};
use crate::base::text::printable;

/// Every field, each after the one that it followed where it was first seen.
pub(super) fn field_names(rows: &[Row]) -> Vec<&str> {
    let mut names = Vec::new();
    for row in rows {
        let mut next = 0;
        for (name, _) in row.fields() {
            next = 1 + names.iter().position(|known| *known == name).unwrap_or_else(|| {
                names.insert(next, name);
                next
            });
        }
    }
    names
}

pub(super) fn write_json(rows: &[Row], out: &mut dyn Write) -> io::Result<()> {
    let names = field_names(rows);
    write!(out, "[")?;
    for (index, row) in rows.iter().enumerate() {
        let mut text = Vec::new();
        let fields = names.iter().map(|&name| (name, row.get(name)));
        serde_json::Serializer::new(&mut text).collect_map(fields)?;
        write!(out, "{}\n  ", if index == 0 { "" } else { "," })?;
        // JSON lets DEL, the C1 controls and direction overrides through, and terminals obey them.
        for c in String::from_utf8_lossy(&text).chars() {
            match crate::base::text::is_hazard(c) {
                true => write!(out, "\\u{:04x}", u32::from(c))?,
                false => write!(out, "{c}")?,
            }
        }
    }
    writeln!(out, "\n]")
}

pub(super) fn write_csv(rows: &[Row], out: &mut dyn Write) -> io::Result<()> {
    let names = field_names(rows);
    if names.is_empty() {
        return Ok(());
    }
    // Written to memory first: the crate's errors would hide that a pipe was closed.
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(&names)?;
    for row in rows {
        writer.write_record(names.iter().map(|name| cell(row.get(name))))?;
    }
    out.write_all(&writer.into_inner().map_err(|error| error.into_error())?)
}

/// Text that a spreadsheet would run as a formula gets an apostrophe in front.
fn cell(value: &Value) -> String {
    match value.as_str().map(printable) {
        Some(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => format!("'{text}"),
        Some(text) => text,
        None => value.to_string(),
    }
}
