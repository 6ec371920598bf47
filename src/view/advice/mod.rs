//! The advice as one screen: the findings, a table of the choices, and for HTML two charts.

mod sentences;

use sentences::{percent, size};

use super::fields::size_axis;
use crate::advice::{Advice, Choice, Trial};
use crate::base::metric::{HIT_RATIO, Style};
use crate::base::row::Row;
use crate::base::text::{counted, grouped};
use crate::report::chart::{Axis, Chart, Form, Point, Series};
use crate::report::{Block, Grid, Report};

/// A smaller gain is within the error of the models.
const LEAST_GAIN: f64 = 0.002;
/// A longer line of configuration stands under the table.
const SHORT_CONFIG: usize = 34;

pub(crate) fn report(advice: &Advice) -> Report {
    let opening =
        [sentences::mismatch(advice), advice.is_too_short.then(|| sentences::too_short(advice))];
    let opening: Vec<String> = opening.into_iter().flatten().collect();
    let (assumptions, target) = (sentences::assumptions(advice), sentences::target(advice));
    let mut blocks = vec![Block::Heading(heading(advice))];
    blocks.extend(
        opening
            .iter()
            .cloned()
            .chain([sentences::now(advice), sentences::ceiling(advice)])
            .map(Block::Note),
    );
    blocks.extend(choices(advice));
    blocks.extend(
        target
            .iter()
            .cloned()
            .chain(sentences::general(advice))
            .chain(assumptions.iter().cloned())
            .map(Block::Note),
    );
    blocks.extend(charts(advice));
    let warnings = opening.into_iter().chain(target).chain(assumptions).collect();
    Report { rows: rows(advice), blocks, warnings, ..Report::default() }
}

fn heading(advice: &Advice) -> String {
    let duration =
        advice.duration_s.filter(|_| !advice.skips_half).map_or(String::new(), |seconds| {
            match seconds {
                ..600.0 => format!(" in {seconds:.0} s"),
                ..36_000.0 => format!(" in {:.0} min", seconds / 60.0),
                _ => format!(" in {} h", grouped((seconds / 3600.0).round() as u64)),
            }
        });
    let rule =
        if ["redis", "valkey"].contains(&&*advice.now.policy) { " with allkeys-lru" } else { "" };
    let doubt = if advice.is_detected { " (--server changes that)" } else { "" };
    format!(
        "{}: {}{duration}, modelled as {}{rule}{doubt}",
        advice.trace,
        counted(advice.causes.reads, "read"),
        advice.now.policy
    )
}

fn rows(advice: &Advice) -> Vec<Row> {
    let row = |name: &str, trial: &Trial, choice: Option<&Choice>| {
        let flags = choice
            .map(|choice| &*choice.flags)
            .into_iter()
            .chain(advice.skips_half.then_some("--warmup 50%"));
        Row::default()
            .with("option", name)
            .with("policy", trial.policy.as_str())
            .with("cache_size", trial.size.amount)
            .with("size_unit", trial.size.unit())
            .with("hit_ratio", trial.hit_ratio)
            .with("change", trial.hit_ratio - advice.now.hit_ratio)
            .with("config", choice.and_then(|choice| choice.config.as_deref()))
            .with("caveat", choice.and_then(|choice| choice.caveat))
            .with("flags", flags.collect::<Vec<_>>().join(" ").trim())
            .with(
                "log_too_short",
                choice.map_or(advice.is_too_short, |choice| choice.is_understated),
            )
            .with("recorded_hit_ratio", advice.recorded_hit_ratio)
            .with("ceiling_hit_ratio", advice.causes.hit_ratio())
    };
    let mut rows: Vec<Row> = advice
        .choices
        .iter()
        .map(|choice| row(&choice.name, &choice.trial, Some(choice)))
        .collect();
    let better = advice
        .choices
        .iter()
        .filter(|choice| choice.trial.hit_ratio > advice.now.hit_ratio)
        .count();
    rows.insert(better, row("now", &advice.now, None));
    rows
}

fn choices(advice: &Advice) -> Vec<Block> {
    let change = |choice: &Choice| choice.trial.hit_ratio - advice.now.hit_ratio;
    let (shown, idle): (Vec<&Choice>, Vec<&Choice>) =
        advice.choices.iter().partition(|choice| choice.is_size || change(choice) >= LEAST_GAIN);
    if shown.is_empty() {
        return Vec::new();
    }
    let column = |cell: &dyn Fn(&Choice) -> String| {
        shown.iter().map(|choice| cell(choice)).collect::<Vec<_>>()
    };
    let is_long = |config: &&String| config.len() > SHORT_CONFIG;
    let mut grid = Grid::default()
        .text(
            "option",
            column(&|choice| choice.name.clone() + if choice.is_understated { " *" } else { "" }),
        )
        .figures("", "size", column(&|choice| choice.trial.size.to_string()))
        .figures("", "hit ratio", column(&|choice| percent(choice.trial.hit_ratio)))
        .figures("", "change, points", column(&|choice| format!("{:+.2}", 100.0 * change(choice))));
    if shown.iter().any(|choice| choice.config.is_some()) {
        grid = grid.text(
            "config",
            column(&|choice| {
                choice
                    .config
                    .as_ref()
                    .map_or("", |config| if is_long(&config) { "see below" } else { config })
                    .to_owned()
            }),
        );
    }
    let mut blocks = vec![Block::Table(grid)];
    let lines: Vec<String> = shown
        .iter()
        .filter_map(|choice| {
            Some([format!("# {}", choice.name), choice.config.as_ref().filter(is_long)?.clone()])
        })
        .flatten()
        .collect();
    blocks.extend((!lines.is_empty()).then_some(Block::Verbatim(lines)));
    let understated = shown.iter().any(|choice| choice.is_understated).then(|| {
        "* The log is too short to fill this size, so over a longer time it would gain more."
            .to_owned()
    });
    let caveats = shown
        .iter()
        .filter_map(|choice| Some(format!("Caution with \"{}\": {}", choice.name, choice.caveat?)));
    let name = |choice: &&Choice| match -100.0 * change(choice) {
        loss if loss >= 100.0 * LEAST_GAIN => format!("{} (loses {loss:.2} points)", choice.name),
        _ => choice.name.clone(),
    };
    let idle = (!idle.is_empty()).then(|| {
        format!("These gain nothing: {}.", idle.iter().map(name).collect::<Vec<_>>().join("; "))
    });
    let notes =
        understated.into_iter().chain(sentences::loss_from_more(advice)).chain(caveats).chain(idle);
    blocks.extend(notes.map(Block::Note));
    blocks
}

fn charts(advice: &Advice) -> [Block; 2] {
    let (now, point) =
        (&advice.now, |trial: &Trial| Point::exact(trial.size.amount as f64, trial.hit_ratio));
    let ceiling = advice
        .curve
        .iter()
        .map(|trial| Point::exact(trial.size.amount as f64, advice.causes.hit_ratio()));
    let series = vec![
        Series::new(&now.policy, advice.curve.iter().map(point)),
        Series { is_bound: true, ..Series::new("ceiling", ceiling) },
        Series::new(&format!("now, at {}", size(now.size)), [point(now)]),
    ];
    let form = Form::Lines(size_axis(now.size.in_bytes));
    let curve = Chart {
        title: format!("Hit ratio against size in {}", advice.trace),
        form,
        value: Axis::of(&HIT_RATIO),
        series,
    };
    let misses =
        Series::new("", now.over_time.iter().map(|&(at, ratio)| Point::exact(at, 1.0 - ratio)));
    let over_time = Chart {
        title: format!("Misses over time at {}", size(now.size)),
        form: Form::Timeline(Axis::new(
            if advice.duration_s.is_some() { "time, s" } else { "request" },
            Style::Number,
        )),
        value: Axis::new("miss ratio", Style::Percent),
        series: vec![misses],
    };
    [Block::LargeChart(curve), Block::LargeChart(over_time)]
}
