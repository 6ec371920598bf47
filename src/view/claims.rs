//! The verdicts on an experiment's claims, as a table.

use crate::base::metric::Style;
use crate::base::row::Row;
use crate::experiment::claims::Verdict;
use crate::experiment::results::Results;
use crate::experiment::store::manifest::{Claim, Manifest};
use crate::model;
use crate::report::{Block, Grid, Report};

/// Our value as people read it.
fn ours(claim: &Claim, verdict: &Verdict) -> String {
    let Some((model, interval)) = &verdict.deciding else { return "-".to_owned() };
    let is_ratio = !claim.over.0.is_empty();
    let metric = model::find(model)
        .ok()
        .and_then(|model| model.metrics.iter().find(|metric| metric.field == claim.field));
    let style = metric.filter(|_| !is_ratio).map_or(Style::Number, |metric| metric.style);
    let value = style.show_within(&interval.mean.into(), interval.half_width);
    if is_ratio { format!("x{value}") } else { value }
}

pub(super) fn report(results: &Results) -> Report {
    let (Manifest { name, claims, .. }, verdicts) = (&results.manifest, results.verdicts());
    let shown: Vec<String> =
        claims.iter().zip(&verdicts).map(|(claim, verdict)| ours(claim, verdict)).collect();
    let rows: Vec<Row> = verdicts.into_iter().map(|verdict| verdict.row).collect();
    let verdict = |(row, claim): (&Row, &Claim)| match (
        row.get("reproduced").as_bool(),
        row.get("cases").as_u64(),
    ) {
        (None, _) => "results missing".to_owned(),
        (Some(true), _) => "reproduced".to_owned(),
        (_, Some(cases @ 2..)) if !claim.largest_only => {
            format!("not reproduced ({}/{cases})", row.get("cases_within"))
        }
        _ => "not reproduced".to_owned(),
    };
    let grid = Grid::default()
        .text("claim", claims.iter().map(|claim| &claim.text))
        .text("claimed", claims.iter().map(|claim| claim.expected.as_deref().unwrap_or("-")))
        .text("ours", shown)
        .text("verdict", rows.iter().zip(claims).map(verdict));
    let held = rows.iter().filter(|row| row.get("reproduced").as_bool() == Some(true)).count();
    let blocks = vec![
        Block::Heading(format!("{name}: {held} of {} claims reproduced", claims.len())),
        Block::Table(grid),
    ];
    Report { rows, blocks, ..Report::default() }
}

/// How to read the table of [`report`].
pub(super) fn legend() -> Block {
    let text = "Ours is the case that decides, with its 95% interval: the one nearest to failing, or farthest past it. \
    x marks a ratio, and (3/8) says that 3 of 8 cases hold.";
    Block::Note(text.to_owned())
}
