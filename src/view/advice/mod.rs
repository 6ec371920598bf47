//! The advice as a report: the verdict, what could change it, the options, the families, and the lines. HTML also has charts.

mod rows;
mod sentences;

use rows::{held_bytes, one_line};
use sentences::{amount, from_to};

use super::fields::size_axis;
use crate::advice::{self, Advice, Choice, ChoiceKind, Estimate, FamilyAdvice, SizeBasis, Trial};
use crate::base::groups::grouped_by;
use crate::base::metric::Style;
use crate::base::registry::Named;
use crate::base::text::{rounded_bytes, shortened, span_of};
use crate::report::chart::{Axis, Chart, Form, Point, Series, SizePoint, Sizing};
use crate::report::{Block, Document, Grid};
use crate::server::handbook::Config;

/// One of the tables of [`Advise`](crate::Advise).
///
/// ```
/// use missratio::{Advise, AdviseTable, Trace};
///
/// let advise = Advise::new().current_size("12m").rows(AdviseTable::Families);
/// let report = advise.report(&Trace::open("traces/nginx.log.gz")?)?;
/// assert_eq!(report.rows()[0].get("worth_caching").as_bool(), Some(true));
/// # Ok::<(), missratio::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum AdviseTable {
    /// A row for each option, and one for `now`.
    #[default]
    Options,
    /// A row for each large family of keys, with the TTL that is advised for it.
    Families,
}

impl Named for AdviseTable {
    const WHAT: &str = "table";
    const ALL: &[(Self, &[&str], &str)] = &[
        (Self::Options, &["options"], "A row for each option"),
        (Self::Families, &["families"], "A row for each large family of keys"),
    ];
}

/// The report on one server, or on several and on all of them together.
pub(crate) fn report(nodes: &[Advice], table: AdviseTable) -> Document {
    let merged = (nodes.len() > 1).then(|| advice::merged(nodes));
    let advice = merged.as_ref().unwrap_or(&nodes[0]);
    let is_shown = |choice: &&Choice| {
        choice.kind != ChoiceKind::Setting || choice.estimate.gain.value >= Advice::LEAST_GAIN
    };
    let (shown, idle): (Vec<&Choice>, Vec<&Choice>) = advice.choices.iter().partition(is_shown);
    let mut blocks = vec![Block::Verdict(sentences::verdict(advice))];
    blocks.extend(advice.warnings.iter().cloned().map(Block::Warning));
    blocks.push(Block::Heading(sentences::heading(advice)));
    blocks.extend(
        [sentences::now(advice)].into_iter().chain(sentences::ceiling(advice)).map(Block::Note),
    );
    blocks.extend(options(advice, &shown, &idle));
    blocks.extend(sizing(advice));
    if merged.is_some() {
        blocks.extend([Block::Heading("Each node".to_owned()), of_nodes(nodes, advice)]);
    }
    blocks.extend(families(advice));
    blocks.extend(lines(&shown));
    blocks.extend(over_time(advice));
    let rows = match table {
        AdviseTable::Options => {
            let of_nodes = nodes.iter().flat_map(|node| rows::of_options(node, merged.is_none()));
            merged.iter().flat_map(|all| rows::of_options(all, true)).chain(of_nodes).collect()
        }
        AdviseTable::Families => nodes
            .iter()
            .flat_map(|node| node.families.iter().map(|family| rows::of_family(node, family)))
            .collect(),
    };
    Document { rows, blocks, warnings: advice.warnings.clone(), ..Document::default() }
}

/// The table of those that are `shown`, and the names of the `idle` ones.
fn options(advice: &Advice, shown: &[&Choice], idle: &[&Choice]) -> Vec<Block> {
    if shown.is_empty() {
        return Vec::new();
    }
    let extrapolated = shown.iter().any(|choice| choice.estimate.is_extrapolated).then(|| {
        let end =
            advice.evidence_ends.filter(|_| advice.now.size.in_bytes && !advice.basis.is_guess());
        let end = end
            .map_or(String::new(), |end| format!(", which ends at {}", rounded_bytes(end as f64)));
        format!("* Beyond the evidence{end}.")
    });
    let name = |choice: &&Choice| match -choice.estimate.gain.value {
        loss if loss >= Advice::LEAST_GAIN => {
            format!("{} (loses {:.1} points)", choice.name, 100.0 * loss)
        }
        _ => choice.name.clone(),
    };
    let idle = (!idle.is_empty()).then(|| {
        format!("These gain nothing: {}.", idle.iter().map(name).collect::<Vec<_>>().join("; "))
    });
    let notes = extrapolated
        .into_iter()
        .chain(sentences::loss_from_more(advice))
        .chain(idle)
        .chain(sentences::general(advice));
    let recommended = advice.recommended.map(|at| &advice.choices[at]);
    let line = |choice: &&'_ Choice| {
        let mark = if choice.estimate.is_extrapolated { " *" } else { "" };
        let praise = if recommended.is_some_and(|best| std::ptr::eq(best, *choice)) {
            " (recommended)"
        } else {
            ""
        };
        (format!("{}{mark}{praise}", choice.name), advice, choice.trial.clone(), choice.estimate)
    };
    let mut lines: Vec<Line> = shown.iter().map(line).collect();
    let better = shown.iter().filter(|choice| choice.precedes_now()).count();
    lines.insert(better, ("now".to_owned(), advice, advice.now.clone(), advice.present));
    [table("option", &lines)].into_iter().chain(notes.map(Block::Note)).collect()
}

/// A line of a table: its name, and what is predicted there.
type Line<'a> = (String, &'a Advice, Trial, Estimate);

/// A column is left out if it has nothing in it.
fn table(label: &str, lines: &[Line]) -> Block {
    type Cell = fn(&Advice, &Trial, &Estimate) -> Option<String>;
    let columns: [(&str, Cell); 6] = [
        ("size", |advice, trial, _| {
            let factor = trial.size.amount as f64 / advice.now.size.amount.max(1) as f64;
            Some(match advice.basis {
                basis if basis.is_guess() => format!("{}x", (factor * 100.0).round() / 100.0),
                SizeBasis::Unlimited if trial.size == advice.now.size => "no limit".to_owned(),
                _ => trial.size.to_string(),
            })
        }),
        ("hit ratio, %", |_, _, Estimate { hit_ratio, .. }| {
            hit_ratio.value.is_finite().then(|| {
                from_to(hit_ratio.low, hit_ratio.high, |ratio| format!("{:.1}", 100.0 * ratio))
            })
        }),
        ("points", |_, _, estimate| Some(format!("{:+.1}", 100.0 * estimate.gain.value + 0.0))),
        ("misses/s", |advice, _, estimate| {
            advice.misses_per_s(estimate.hit_ratio.value).map(amount)
        }),
        ("origin/s", |advice, trial, estimate| {
            advice.origin_bytes_per_s(trial, estimate.hit_ratio.value).map(rounded_bytes)
        }),
        ("a month", |advice, trial, estimate| {
            advice.monthly_cost(trial, estimate.hit_ratio.value).map(amount)
        }),
    ];
    let grid = Grid::default().text(label, lines.iter().map(|line| &line.0));
    Block::Table(columns.into_iter().fold(grid, |grid, (label, cell)| {
        let cells: Vec<Option<String>> = lines
            .iter()
            .map(|(_, advice, trial, estimate)| cell(advice, trial, estimate))
            .collect();
        match cells.iter().any(Option::is_some) {
            true => grid.figures("", label, cells.into_iter().map(Option::unwrap_or_default)),
            false => grid,
        }
    }))
}

fn of_nodes<'a>(nodes: &'a [Advice], all: &'a Advice) -> Block {
    let line = |node: &'a Advice| {
        let Advice { trace, trust, now, present, .. } = node;
        (format!("{trace} ({})", trust.name()), node, now.clone(), *present)
    };
    table("node", &nodes.iter().chain([all]).map(line).collect::<Vec<Line>>())
}

fn families(advice: &Advice) -> Vec<Block> {
    let all = &advice.families;
    let has_advice = all.iter().any(|family| family.change.is_some() || family.is_worthless);
    if all.len() < 2 && !has_advice {
        return Vec::new();
    }
    let names = || all.iter().map(|family| shortened(family.name.as_bytes(), 28));
    let column = |cell: &dyn Fn(&FamilyAdvice) -> Option<String>| {
        all.iter().map(|family| cell(family).unwrap_or_default()).collect::<Vec<_>>()
    };
    let share = |share: f64| format!("{:.0}%", 100.0 * share);
    let memory = |part: f64| {
        let size = held_bytes(advice)
            .filter(|_| !advice.basis.is_guess())
            .map_or(share(part.abs()), |bytes| rounded_bytes(part.abs() * bytes));
        format!("{}{size}", if part < 0.0 { "-" } else { "" })
    };
    let mut grid = Grid::default()
        .text("family", names())
        .figures("", "memory", column(&|family| Some(memory(family.memory_share))))
        .figures("", "of the hits", column(&|family| Some(share(family.hit_share))))
        .figures(
            "",
            "TTL",
            column(&|family| {
                Some(family.ttl_s.map_or("none".to_owned(), |ttl_s| span_of(ttl_s as f64)))
            }),
        );
    let mut notes: Vec<String> = sentences::worthless(advice).collect();
    if all.iter().any(|family| family.change.is_some()) {
        let age = |family: &FamilyAdvice| {
            let (ttl_s, old_s) = (family.change?.ttl_s, family.ttl_s.unwrap_or(u64::MAX));
            Some(if ttl_s > old_s {
                format!("{} staler", span_of((ttl_s - old_s) as f64))
            } else {
                "fresher".to_owned()
            })
        };
        grid = grid
            .figures(
                "",
                "try a TTL of",
                column(&|family| Some(span_of(family.change?.ttl_s as f64))),
            )
            .figures("", "frees", column(&|family| Some(memory(family.change?.freed_share))))
            .figures(
                "",
                "adds misses/s",
                column(&|family| {
                    Some(amount(family.change?.added_miss_ratio * advice.reads_per_s?))
                }),
            )
            .figures("", "data", column(&age));
        notes.push("A shorter TTL frees at least that much, and adds at most those misses. TTLs are set in the application, so give one only to what it can rebuild.".to_owned());
    }
    let opening = [Block::Heading("By family".to_owned()), Block::Table(grid)];
    opening
        .into_iter()
        .chain(notes.into_iter().map(Block::Note))
        .chain([memory_by_family(advice, names().collect())])
        .collect()
}

fn memory_by_family(advice: &Advice, names: Vec<String>) -> Block {
    let held = held_bytes(advice).filter(|_| !advice.basis.is_guess());
    let bars = advice
        .families
        .iter()
        .zip(0u32..)
        .map(|(family, at)| Point::exact(at.into(), family.memory_share * held.unwrap_or(1.0)));
    Block::Chart(Chart {
        title: "Memory by family".to_owned(),
        form: Form::Bars("family".to_owned(), names),
        value: Axis::new("memory", if held.is_some() { Style::Bytes } else { Style::Percent }),
        series: vec![Series::new("", bars)],
    })
}

/// Each caveat once, followed by its lines. So no line is seen before what it risks.
fn lines(shown: &[&Choice]) -> Vec<Block> {
    let mut blocks = Vec::new();
    let has_words =
        |choice: &&&Choice| one_line(&choice.config).is_some() || choice.config.caveat().is_some();
    for alike in grouped_by(shown.iter().filter(has_words), |choice| choice.config.caveat()) {
        let names: Vec<String> =
            alike.iter().map(|choice| format!("\"{}\"", choice.name)).collect();
        let caution = |caveat| Block::Note(format!("Caution with {}: {caveat}", names.join(", ")));
        blocks.extend(Config::caveat(&alike[0].config).map(caution));
        let with_lines = alike.iter().filter(|choice| !choice.config.lines.is_empty());
        blocks.extend(
            with_lines
                .map(|choice| Block::Config(choice.name.clone(), choice.config.lines.clone())),
        );
    }
    blocks.splice(..0, (!blocks.is_empty()).then(|| Block::Heading("What to change".to_owned())));
    blocks
}

fn sizing(advice: &Advice) -> Option<Block> {
    let unit = if advice.basis.is_guess() { advice.now.size.amount as f64 } else { 1.0 };
    let place = |size: u64| size as f64 / unit;
    let point = |(trial, Estimate { hit_ratio, .. }): &(Trial, Estimate)| SizePoint {
        size: place(trial.size.amount),
        hit_ratio: hit_ratio.value,
        low: hit_ratio.low,
        high: hit_ratio.high,
        monthly_cost: advice.monthly_cost(trial, hit_ratio.value),
    };
    let is_drawn = |&size: &u64| advice.curve.iter().any(|point| point.0.size.amount == size);
    let recommended = advice
        .recommended
        .map(|at| advice.choices[at].trial.size)
        .filter(|&size| size != advice.now.size);
    (advice.curve.len() > 1).then(|| {
        Block::Sizing(Sizing {
            title: format!("Hit ratio against size in {}", advice.trace),
            across: if advice.basis.is_guess() {
                Axis::new("times the present size", Style::Number)
            } else {
                size_axis(advice.now.size.in_bytes)
            },
            points: advice.curve.iter().map(point).collect(),
            now: place(advice.now.size.amount),
            recommended: recommended.map(|size| size.amount).filter(is_drawn).map(place),
            evidence_ends: advice.evidence_ends.filter(is_drawn).map(place),
            reads_per_s: advice.reads_per_s,
        })
    })
}

fn over_time(advice: &Advice) -> Option<Block> {
    let now = &advice.now;
    let misses =
        Series::new("", now.over_time.iter().map(|&(at, ratio)| Point::exact(at, 1.0 - ratio)));
    (!now.over_time.is_empty()).then(|| {
        Block::LargeChart(Chart {
            title: format!("Misses over time in the model at {}", now.size.in_words()),
            form: Form::Timeline(Axis::new(
                if advice.duration_s.is_some() { "time, s" } else { "request" },
                Style::Number,
            )),
            value: Axis::new("miss ratio", Style::Percent),
            series: vec![misses],
        })
    })
}
