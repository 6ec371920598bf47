//! A report as one HTML file that loads nothing and runs nothing.

use std::io::{self, Write};

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use super::chart::Chart;
use super::document::{Block, Document};
use super::grid::Grid;
use super::markup::escaped;
use super::svg::{self, Size};

const STYLE: &str = include_str!("report.css");
/// What may not stand as it is in a data URL inside an attribute.
const RESERVED: &AsciiSet =
    &CONTROLS.add(b'%').add(b'#').add(b'"').add(b'\'').add(b'&').add(b'<').add(b'>').add(b'?');

pub(super) fn write(report: &Document, out: &mut dyn Write) -> io::Result<()> {
    let (command, version) = (escaped(&report.command), env!("CARGO_PKG_VERSION"));
    let title = if command.is_empty() { "missratio" } else { &command };
    writeln!(
        out,
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>{title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n\
         <h1>missratio <small>{version}</small></h1>"
    )?;
    if !command.is_empty() {
        writeln!(out, "<pre>{command}</pre>")?;
    }
    for (at, block) in report.blocks.iter().enumerate() {
        match block {
            Block::Heading(text) => writeln!(out, "<h2>{}</h2>", escaped(text))?,
            Block::Sizing(_) => {}
            Block::Note(text) | Block::Verdict(text) | Block::Warning(text) => {
                writeln!(out, "<p>{}</p>", escaped(text))?
            }
            Block::Verbatim(lines) | Block::Config(_, lines) => writeln!(
                out,
                "<pre>{}</pre>",
                lines.iter().map(|line| escaped(line)).collect::<Vec<_>>().join("\n")
            )?,
            Block::Table(grid) => {
                grid.pieces(150).iter().try_for_each(|piece| table(piece, out))?
            }
            Block::Chart(chart) | Block::Plot(chart) => figure(chart, at, false, out)?,
            Block::LargeChart(chart) => figure(chart, at, true, out)?,
        }
    }
    writeln!(out, "</body>\n</html>")
}

fn table(grid: &Grid, out: &mut dyn Write) -> io::Result<()> {
    let cell =
        |tag: &str, at: usize, text: &str| {
            let (column, before) = (&grid.columns[at], &grid.columns[at.saturating_sub(1)]);
            let classes = [
                (column.is_text, "text"),
                (column.group != before.group, "first"),
                (!column.is_text && text.ends_with('*'), "best"),
            ];
            let classes: Vec<&str> =
                classes.iter().filter(|class| class.0).map(|class| class.1).collect();
            format!("<{tag} class=\"{}\">{}</{tag}>", classes.join(" "), escaped(text.trim()))
                .replacen(" class=\"\"", "", usize::from(classes.is_empty()))
        };
    writeln!(out, "<div class=\"table\"><table>\n<thead>")?;
    if grid.columns.iter().any(|column| !column.group.is_empty()) {
        let groups = grid.groups().map(|group| {
            format!(
                "<th class=\"group\" colspan=\"{}\">{}</th>",
                group.len(),
                escaped(&group[0].group)
            )
        });
        writeln!(out, "<tr>{}</tr>", groups.collect::<String>())?;
    }
    if grid.columns.iter().any(|column| !column.label.is_empty()) {
        let labels =
            grid.columns.iter().enumerate().map(|(at, column)| cell("th", at, &column.label));
        writeln!(out, "<tr>{}</tr>", labels.collect::<String>())?;
    }
    writeln!(out, "</thead>\n<tbody>")?;
    for row in grid.rows() {
        writeln!(
            out,
            "<tr>{}</tr>",
            row.enumerate().map(|(at, text)| cell("td", at, text)).collect::<String>()
        )?;
    }
    writeln!(out, "</tbody>\n</table></div>")
}

fn figure(chart: &Chart, number: usize, is_large: bool, out: &mut dyn Write) -> io::Result<()> {
    if chart.points().next().is_none() {
        return Ok(());
    }
    // A large chart is drawn twice, since its text would shrink with it on a narrow screen.
    let sizes: &[Size] = if is_large { &[Size::LARGE, Size::USUAL] } else { &[Size::USUAL] };
    let images = |chart, is_log| {
        sizes.iter().map(|&size| svg::draw(chart, size, is_log)).collect::<Vec<_>>()
    };
    let (own, class) = (images(chart, false), if is_large { " class=\"large\"" } else { "" });
    writeln!(
        out,
        "<figure{class}>\n{}<figcaption>{} <a download=\"chart-{number}.svg\" \
         href=\"data:image/svg+xml;charset=utf-8,{}\">Save as SVG</a></figcaption>",
        own.concat(),
        escaped(&chart.title),
        utf8_percent_encode(&own[0], RESERVED)
    )?;
    if let Some(misses) = &chart.of_misses() {
        writeln!(
            out,
            "<details><summary>Miss ratio on a log scale</summary>\n{}</details>",
            images(misses, true).concat()
        )?;
    }
    writeln!(out, "</figure>")
}
