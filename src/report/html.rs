//! A report as one HTML file that loads nothing, and that can be read without its script.

use std::io::{self, Write};

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use super::chart::{Chart, Sizing};
use super::document::{Block, Document};
use super::grid::Grid;
use super::markup::escaped;
use super::read_out::Figure;
use super::svg::{self, Size};

const STYLE: &str = include_str!("report.css");
/// It is the same in every report, so that no user's text can get into it.
const SCRIPT: &str = include_str!("report.js");
/// A browser runs no script but the one with this hash. When the script changes, the test of
/// the hash in `tools/tests/test_reports.py` gives the new one.
const SCRIPT_HASH: &str = "sha256-FH2LJElcvvAMFiWbtGC/zCS20YM0BulM5fOYREZAmC0=";
/// What may not stand as it is in a data URL inside an attribute.
const RESERVED: &AsciiSet =
    &CONTROLS.add(b'%').add(b'#').add(b'"').add(b'\'').add(b'&').add(b'<').add(b'>').add(b'?');

pub(super) fn write(report: &Document, out: &mut dyn Write) -> io::Result<()> {
    let command = escaped(&report.command);
    let version = env!("CARGO_PKG_VERSION");
    let verdicts = report.blocks.iter().filter_map(|block| match block {
        Block::Verdict(text) => Some(escaped(text)),
        _ => None,
    });
    let verdict = verdicts.collect::<Vec<_>>().join(" ");
    let title = [&verdict, &command].into_iter().find(|text| !text.is_empty());
    let title = title.map_or("missratio", String::as_str);
    let has_script =
        report.blocks.iter().any(|block| matches!(block, Block::Sizing(_) | Block::Config(..)));
    let scripts = if has_script { format!("; script-src '{SCRIPT_HASH}'") } else { String::new() };
    writeln!(
        out,
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'{scripts}\">\n\
         <title>{title}</title>\n<style>\n{STYLE}</style>\n</head>"
    )?;
    let command =
        if command.is_empty() { String::new() } else { format!("<pre>{command}</pre>\n") };
    if verdict.is_empty() {
        write!(out, "<body>\n<h1>missratio <small>{version}</small></h1>\n{command}")?;
    } else {
        writeln!(out, "<body class=\"advice\">\n<h1>{verdict}</h1>")?;
    }
    report.blocks.iter().enumerate().try_for_each(|(at, each)| block(each, at, out))?;
    if !verdict.is_empty() {
        writeln!(out, "<footer>Made by missratio {version}\n{command}</footer>")?;
    }
    if has_script {
        writeln!(out, "<script>{SCRIPT}</script>")?;
    }
    writeln!(out, "</body>\n</html>")
}

fn block(block: &Block, number: usize, out: &mut dyn Write) -> io::Result<()> {
    match block {
        // It stands at the top of the page, wherever it is among the blocks.
        Block::Verdict(_) => Ok(()),
        Block::Heading(text) => writeln!(out, "<h2>{}</h2>", escaped(text)),
        Block::Note(text) => writeln!(out, "<p>{}</p>", escaped(text)),
        Block::Warning(text) => {
            writeln!(out, "<p class=\"warning\"><strong>Warning:</strong> {}</p>", escaped(text))
        }
        Block::Verbatim(lines) => writeln!(out, "{}", preformatted(lines)),
        Block::Config(name, lines) => writeln!(
            out,
            "<div class=\"config\"><div><span>{}</span>\
             <button class=\"control\" aria-live=\"polite\">Copy</button></div>\n{}</div>",
            escaped(name),
            preformatted(lines)
        ),
        Block::Table(grid) => grid.pieces(150).iter().try_for_each(|piece| table(piece, out)),
        Block::Sizing(curve) => sizing(curve, number, out),
        Block::Chart(chart) | Block::Plot(chart) => figure(chart, number, false, out),
        Block::LargeChart(chart) => figure(chart, number, true, out),
    }
}

fn preformatted(lines: &[String]) -> String {
    format!("<pre>{}</pre>", lines.iter().map(|line| escaped(line)).collect::<Vec<_>>().join("\n"))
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
        let mut row = row.peekable();
        let is_recommended = row.peek().is_some_and(|name| name.ends_with(" (recommended)"));
        writeln!(
            out,
            "<tr{}>{}</tr>",
            if is_recommended { " class=\"recommended\"" } else { "" },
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
    writeln!(out, "<figure{class}>\n{}{}", own.concat(), caption(&chart.title, &own[0], number))?;
    if let Some(misses) = &chart.of_misses() {
        writeln!(
            out,
            "<details><summary>Miss ratio on a log scale</summary>\n{}</details>",
            images(misses, true).concat()
        )?;
    }
    writeln!(out, "</figure>")
}

fn caption(title: &str, image: &str, number: usize) -> String {
    format!(
        "<figcaption>{} <a download=\"chart-{number}.svg\" \
         href=\"data:image/svg+xml;charset=utf-8,{}\">Save as SVG</a></figcaption>",
        escaped(title),
        utf8_percent_encode(image, RESERVED)
    )
}

/// The page holds the read-out of every stop, and shows that of the recommended size at first.
fn sizing(curve: &Sizing, number: usize, out: &mut dyn Write) -> io::Result<()> {
    let stops = curve.stops();
    let Some(last) = stops.len().checked_sub(1) else { return Ok(()) };
    let start = curve.recommended.unwrap_or(curve.now);
    let start = stops.partition_point(|stop| stop.size < start).min(last);
    let images = [Size::WIDE, Size::NARROW].map(|size| svg::draw_sizing(curve, size));
    writeln!(
        out,
        "<figure class=\"large sizing\">\n{}\n{}<label class=\"control\">Drag to try a size \
         <input type=\"range\" max=\"{last}\" value=\"{start}\" autocomplete=\"off\"></label>",
        caption(&curve.title, &images[0], number),
        images.concat()
    )?;
    for (at, stop) in stops.iter().enumerate() {
        let figures = curve.read_out(stop).map(|Figure { label, value, remarks }| {
            let lines = [value].into_iter().chain(remarks);
            let lines: String = lines.map(|line| format!("<dd>{}</dd>", escaped(&line))).collect();
            format!("<div><dt>{}</dt>{lines}</div>", escaped(&label))
        });
        let hidden = if at == start { "" } else { " hidden" };
        writeln!(out, "<dl{hidden}>{}</dl>", figures.collect::<String>())?;
    }
    writeln!(out, "</figure>")
}
