//! The groups of requests in a replay, arranged for a report.

use crate::base::field;
use crate::base::metric::{HIT_RATIO, Metric};
use crate::base::row::{Row, Value};
use crate::base::text::counted;
use crate::experiment::configuration::ConfiguredOutcome;
use crate::report::{Block, Grid};

const MOST_SHOWN: usize = 40;
const REQUESTS: Metric = Metric::number("requests", "requests");
const BYTE_HIT_RATIO: Metric = Metric::percent("byte_hit_ratio", "byte hit ratio");

/// A table with the groups down and the policies across.
pub(super) fn section(title: String, results: &[&ConfiguredOutcome]) -> Vec<Block> {
    let cells = |rows: &[Row], metric: &Metric| -> Vec<String> {
        rows.iter().take(MOST_SHOWN).map(|row| metric.style.show(row.get(metric.field))).collect()
    };
    let groups = &results[0].1.parts;
    let names = groups.iter().take(MOST_SHOWN).map(|row| row.get(field::GROUP).to_string());
    let mut grid =
        Grid::default().text("group", names).figures("", REQUESTS.label, cells(groups, &REQUESTS));
    let bytes_tell = results.iter().flat_map(|result| &result.1.parts).any(|row| {
        ![&Value::Null, row.get(HIT_RATIO.field)].contains(&row.get(BYTE_HIT_RATIO.field))
    });
    for metric in [Some(HIT_RATIO), bytes_tell.then_some(BYTE_HIT_RATIO)].iter().flatten() {
        for (config, outcome) in results {
            grid = grid.figures(metric.label, &config.policy, cells(&outcome.parts, metric));
        }
    }
    let hidden = groups.len().checked_sub(MOST_SHOWN).filter(|&hidden| hidden > 0);
    let note =
        hidden.map(|hidden| format!("--format csv has {}.", counted(hidden as u64, "more group")));
    [Block::Heading(title), Block::Table(grid)].into_iter().chain(note.map(Block::Note)).collect()
}
