//! The table of a replay: policies down, sizes across, the best marked.

use super::{Block, Grid};
use crate::metric::{Best, Metric};
use crate::row::{Row, Value};
use crate::text::{byte_size, counted, grouped};

/// A row in its place in the tables.
pub(crate) struct Placed<'a> {
    pub row: &'a Row,
    pub warnings: &'a [String],
    /// The rows of one table have the same trace, model and model parameters.
    pub table: String,
    /// The policy with its parameters.
    pub line: String,
    /// Whether it may be marked as the best. A policy that knows the future may not.
    pub competes: bool,
    pub metrics: &'static [Metric],
}

/// The different items, in order of first appearance.
pub(crate) fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut found = Vec::new();
    for item in items {
        if !found.contains(&item) {
            found.push(item);
        }
    }
    found
}

pub(crate) fn blocks(results: &[Placed]) -> Vec<Block> {
    let tables = distinct(results.iter().map(|placed| &placed.table));
    let of = |table: &String| results.iter().filter(|p| p.table == *table).collect::<Vec<_>>();
    tables.into_iter().flat_map(|table| section(&of(table))).collect()
}

fn size_of(row: &Row) -> (u64, bool) {
    (row.get("cache_size").as_u64().unwrap_or(0), row.get("size_unit").as_str() == Some("bytes"))
}

fn size_label((amount, in_bytes): (u64, bool)) -> String {
    if in_bytes { byte_size(amount) } else { grouped(amount) }
}

fn section(results: &[&Placed]) -> Vec<Block> {
    let first = results[0];
    let lines = distinct(results.iter().map(|placed| placed.line.as_str()));
    let sizes = distinct(results.iter().map(|placed| size_of(placed.row)));
    let (mut grid, mut marked) = (Grid::default().text("policy", &lines), false);
    for metric in shown(results) {
        for &size in &sizes {
            let is_at = |p: &&&Placed, line: &str| p.line == line && size_of(p.row) == size;
            let column = lines.iter().map(|line| results.iter().find(|p| is_at(p, line)).copied());
            let cells = cells(&column.collect::<Vec<_>>(), metric);
            marked |= cells.iter().any(|cell| cell.ends_with('*'));
            let label = size_label(size) + if metric.best.is_some() { " " } else { "" };
            grid = grid.figures(metric.label, &label, cells);
        }
    }
    let requests = counted(first.row.get("requests").as_u64().unwrap_or(0), "request");
    let unit = if sizes.iter().all(|size| size.1) { "" } else { ", sizes in objects" };
    let mut blocks =
        vec![Block::Heading(format!("{}, {requests}{unit}", first.table)), Block::Table(grid)];
    if marked {
        let offline = results.iter().any(|placed| !placed.competes);
        let among = if offline { " among the policies that do not know the future" } else { "" };
        blocks.push(Block::Note(format!("* The best at its size{among}.")));
    }
    let warnings = distinct(results.iter().flat_map(|placed| placed.warnings));
    blocks.extend(warnings.into_iter().cloned().map(Block::Note));
    blocks
}

/// The metrics that say something: not empty, and no copy of the hit ratio.
fn shown(results: &[&Placed]) -> Vec<&'static Metric> {
    let is_telling = |metric: &&Metric| {
        results.iter().any(|placed| match placed.row.get(metric.field) {
            Value::Null => false,
            value if metric.optional && value.as_f64() == Some(0.0) => false,
            value => !metric.field.ends_with("_hit_ratio") || value != placed.row.get("hit_ratio"),
        })
    };
    results[0].metrics.iter().filter(is_telling).collect()
}

/// One metric at one size. Nothing is marked unless something else is worse.
fn cells(column: &[Option<&Placed>], metric: &Metric) -> Vec<String> {
    let score = |placed: &Option<&Placed>| {
        let value = placed.filter(|placed| placed.competes)?.row.get(metric.field).as_f64()?;
        metric.best.map(|best| if best == Best::Highest { value } else { -value })
    };
    let top = column.iter().filter_map(score).reduce(f64::max);
    let top = top.filter(|&top| column.iter().filter_map(score).any(|score| score < top));
    let cell = |placed: &Option<&Placed>| {
        let text = metric.style.show(placed.map_or(&Value::Null, |p| p.row.get(metric.field)));
        match metric.best {
            Some(_) if top.is_some() && score(placed) == top => text + "*",
            Some(_) => text + " ",
            None => text,
        }
    };
    column.iter().map(cell).collect()
}
