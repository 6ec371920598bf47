//! The verdicts on an experiment's claims and on its own findings, as a table for each.

use crate::base::field;
use crate::base::metric::Style;
use crate::experiment::claims::{Standing, Verdict};
use crate::experiment::results::Results;
use crate::experiment::store::manifest::{Claim, Manifest};
use crate::model;
use crate::report::{Block, Document, Grid};

type Judged<'a> = (&'a Claim, &'a Verdict);

/// Our value in the case that decides, and the range over all cases, as people read them.
fn ours((claim, verdict): Judged) -> [String; 2] {
    let Some((model, interval)) = &verdict.deciding else { return ["-", "-"].map(str::to_owned) };
    let metric = model::find(model)
        .ok()
        .and_then(|model| model.metrics.iter().find(|metric| metric.field == claim.field));
    let style = metric.filter(|_| !claim.is_ratio()).map_or(Style::Number, |metric| metric.style);
    let mark = if claim.is_ratio() { "x" } else { "" };
    let value = style.show_within(&interval.mean.into(), interval.half_width);
    let [least, most] = ["value_min", "value_max"].map(|field| style.show(verdict.row.get(field)));
    let range = match verdict.row.get(field::CASES).as_u64() {
        Some(2..) if least == most => format!("all {mark}{least}"),
        Some(2..) => format!("{mark}{least} to {mark}{most}"),
        _ => "one case".to_owned(),
    };
    [format!("{mark}{value}"), range]
}

fn in_words((claim, verdict): Judged) -> String {
    let words = claim.words_for(verdict.standing);
    match (verdict.standing, verdict.row.get(field::CASES).as_u64()) {
        (Some(Standing::Fails | Standing::Depends), Some(cases @ 2..)) if !claim.largest_only => {
            format!("{words} ({}/{cases})", verdict.row.get(field::CASES_WITHIN))
        }
        _ => words.to_owned(),
    }
}

fn table(all: &[Judged], [statement, figure]: [&str; 2]) -> Block {
    let claims = || all.iter().map(|judged| judged.0);
    let mut grid = Grid::default().text(statement, claims().map(|claim| &claim.text));
    if claims().any(|claim| claim.source.is_some()) {
        grid = grid.text("source", claims().map(|claim| claim.source.as_deref().unwrap_or("-")));
    }
    let (values, ranges): (Vec<_>, Vec<_>) =
        all.iter().map(|&judged| <(_, _)>::from(ours(judged))).unzip();
    Block::Table(
        grid.text(figure, claims().map(|claim| claim.expected.as_deref().unwrap_or("-")))
            .text("ours", values)
            .text("range", ranges)
            .text("verdict", all.iter().map(|&judged| in_words(judged))),
    )
}

pub(super) fn report(results: &Results) -> Document {
    let (Manifest { name, claims, .. }, verdicts) = (&results.manifest, results.verdicts());
    let (findings, claims): (Vec<Judged>, Vec<Judged>) =
        claims.iter().zip(&verdicts).partition(|judged| judged.0.is_finding);
    let mut blocks = Vec::new();
    if !claims.is_empty() {
        let count =
            |standing| claims.iter().filter(|judged| judged.1.standing == Some(standing)).count();
        let open = match count(Standing::Depends) {
            0 => String::new(),
            1 => ", and 1 depends on what the paper does not give".to_owned(),
            several => format!(", and {several} depend on what the paper does not give"),
        };
        blocks.push(Block::Heading(format!(
            "{name}: {} of {} claims reproduced{open}",
            count(Standing::Holds),
            claims.len()
        )));
        blocks.push(table(&claims, ["claim", "claimed"]));
    }
    if !findings.is_empty() {
        blocks.push(Block::Heading(format!("{name}: findings of our own")));
        blocks.push(table(&findings, ["finding", "bound"]));
    }
    let rows = verdicts.into_iter().map(|verdict| verdict.row).collect();
    Document { rows, blocks, ..Document::default() }
}

/// How to read the tables of [`report`].
pub(super) fn legend() -> Block {
    let text = "Ours is the case that decides, with its 95% interval: the one nearest to failing, or farthest past it. \
    The range is over all cases. x marks a ratio, and (3/8) says that 3 of 8 cases hold.";
    Block::Note(text.to_owned())
}
