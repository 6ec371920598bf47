//! The advice as one screen: the findings, a table of the choices, and for HTML two charts.

mod sentences;

use sentences::{percent, size};

use super::fields::size_axis;
use crate::advice::{Advice, Choice, ChoiceKind, Trial};
use crate::base::field;
use crate::base::groups::grouped_by;
use crate::base::metric::{HIT_RATIO, Style};
use crate::base::row::Row;
use crate::base::text::{counted, grouped};
use crate::report::chart::{Axis, Chart, Form, Point, Series};
use crate::report::{Block, Document, Grid};
use crate::server::handbook::Config;

/// A longer line of configuration stands under the table.
const SHORT_CONFIG: usize = 34;

pub(crate) fn report(advice: &Advice) -> Document {
    let opening =
        [sentences::mismatch(advice), advice.is_too_short.then(|| sentences::too_short(advice))];
    let opening: Vec<String> = opening.into_iter().flatten().collect();
    let assumptions = sentences::assumptions(advice);
    let target: Vec<String> =
        sentences::unanswered(advice).chain(sentences::target(advice)).collect();
    let mut blocks = vec![Block::Heading(heading(advice))];
    blocks.extend(
        opening
            .iter()
            .cloned()
            .chain([sentences::now(advice)])
            .chain(sentences::guess(advice))
            .chain([sentences::ceiling(advice)])
            .map(Block::Note),
    );
    let is_shown = |choice: &&Choice| {
        choice.kind != ChoiceKind::Setting || advice.gain(&choice.trial) >= Advice::LEAST_GAIN
    };
    let (shown, idle): (Vec<&Choice>, Vec<&Choice>) = advice.choices.iter().partition(is_shown);
    blocks.extend(choices(advice, &shown, &idle));
    blocks.extend(
        target
            .iter()
            .cloned()
            .chain(sentences::general(advice))
            .chain(assumptions.iter().cloned())
            .map(Block::Note),
    );
    blocks.extend(cautions(&shown));
    blocks.extend(charts(advice));
    let warnings = opening
        .into_iter()
        .chain(sentences::guess(advice))
        .chain(target)
        .chain(assumptions)
        .collect();
    Document { rows: rows(advice), blocks, warnings, ..Document::default() }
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
    let rule = advice
        .assumption
        .as_ref()
        .map_or(String::new(), |assumed| format!(" with {}", assumed.setting.1));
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
        let flags =
            format!("{} {}", trial.flags, if advice.skips_half { "--warmup 50%" } else { "" });
        let config = choice.map(|choice| &choice.config);
        Row::default()
            .with("option", name)
            .with("policy", trial.policy.as_str())
            .with(field::CACHE_SIZE, trial.size.amount)
            .with(field::SIZE_UNIT, trial.size.unit())
            .with(field::HIT_RATIO, trial.hit_ratio)
            .with("change", advice.gain(trial))
            .with("config", config.and_then(one_line).as_deref())
            .with("caveat", config.and_then(Config::caveat).as_deref())
            .with("flags", flags.trim())
            .with(
                "log_too_short",
                choice.map_or(advice.is_too_short, |choice| choice.is_understated),
            )
            .with(field::RECORDED_HIT_RATIO, advice.recorded_hit_ratio)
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
        .filter(|choice| choice.kind != ChoiceKind::Question && advice.gain(&choice.trial) > 0.0)
        .count();
    rows.insert(better, row("now", &advice.now, None));
    rows
}

fn one_line(config: &Config) -> Option<String> {
    let lines: Vec<&str> = config.lines.iter().map(|line| line.trim()).collect();
    (!lines.is_empty()).then(|| lines.join(" "))
}

/// The line, if it may stand in the table. One that has a hazard stands only under its caution.
fn short_line(config: &Config) -> Option<String> {
    one_line(config).filter(|line| line.len() <= SHORT_CONFIG && config.hazard.is_none())
}

/// The table of those that are `shown`, and the names of the `idle` ones.
fn choices(advice: &Advice, shown: &[&Choice], idle: &[&Choice]) -> Vec<Block> {
    if shown.is_empty() {
        return Vec::new();
    }
    let understated = shown.iter().any(|choice| choice.is_understated).then(|| {
        "* The log is too short to fill this size, so over a longer time it would gain more."
            .to_owned()
    });
    let name = |choice: &&Choice| match -advice.gain(&choice.trial) {
        loss if loss >= Advice::LEAST_GAIN => {
            format!("{} (loses {:.2} points)", choice.name, 100.0 * loss)
        }
        _ => choice.name.clone(),
    };
    let idle = (!idle.is_empty()).then(|| {
        format!("These gain nothing: {}.", idle.iter().map(name).collect::<Vec<_>>().join("; "))
    });
    let notes = understated.into_iter().chain(sentences::loss_from_more(advice)).chain(idle);
    [table(advice, shown)].into_iter().chain(notes.map(Block::Note)).collect()
}

fn table(advice: &Advice, shown: &[&Choice]) -> Block {
    let column = |cell: &dyn Fn(&Choice) -> String| {
        shown.iter().map(|choice| cell(choice)).collect::<Vec<_>>()
    };
    let size = |choice: &Choice| match choice.trial.size.amount as f64
        / advice.now.size.amount.max(1) as f64
    {
        factor if advice.is_size_guessed() => format!("{}x", (factor * 100.0).round() / 100.0),
        _ => choice.trial.size.to_string(),
    };
    let configs = column(&|Choice { config, .. }| match config.hazard {
        Some(hazard) => hazard.to_owned(),
        None => short_line(config)
            .or(one_line(config).map(|_| "see below".to_owned()))
            .unwrap_or_default(),
    });
    let grid = Grid::default()
        .text(
            "option",
            column(&|choice| choice.name.clone() + if choice.is_understated { " *" } else { "" }),
        )
        .figures("", "size", column(&size))
        .figures("", "hit ratio", column(&|choice| percent(choice.trial.hit_ratio)))
        .figures(
            "",
            "change, points",
            column(&|choice| format!("{:+.2}", 100.0 * advice.gain(&choice.trial))),
        );
    Block::Table(if configs.iter().all(String::is_empty) {
        grid
    } else {
        grid.text("config", configs)
    })
}

/// Each caveat once, followed by those of its lines that are not in the table.
fn cautions(shown: &[&Choice]) -> Vec<Block> {
    let mut blocks = Vec::new();
    for alike in grouped_by(shown, |choice| choice.config.caveat()) {
        let names: Vec<String> =
            alike.iter().map(|choice| format!("\"{}\"", choice.name)).collect();
        let caveat = alike[0].config.caveat();
        blocks.extend(
            caveat
                .map(|caveat| Block::Note(format!("Caution with {}: {caveat}", names.join(", ")))),
        );
        let below = alike.iter().filter(|choice| {
            !choice.config.lines.is_empty() && short_line(&choice.config).is_none()
        });
        let lines: Vec<String> = below
            .flat_map(|choice| {
                [format!("# {}", choice.name)].into_iter().chain(choice.config.lines.clone())
            })
            .collect();
        blocks.extend((!lines.is_empty()).then_some(Block::Verbatim(lines)));
    }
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
