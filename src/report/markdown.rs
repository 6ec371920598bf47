//! A report as GitHub-flavoured Markdown.

use std::io::{self, Write};

use super::document::{Block, named_lines};
use super::grid::{Grid, WIDTH};
use crate::base::text::printable;

pub(super) fn write(blocks: &[Block], out: &mut dyn Write) -> io::Result<()> {
    let parts = blocks.iter().flat_map(|block| match block {
        Block::Heading(text) => vec![format!("### {}\n", escaped(text))],
        Block::Note(text) => vec![format!("{}\n", escaped(text))],
        Block::Verdict(text) => vec![format!("**{}**\n", escaped(text))],
        Block::Warning(text) => vec![format!("> **Warning:** {}\n", escaped(text))],
        Block::Config(name, lines) => vec![indented(&named_lines(name, lines))],
        Block::Verbatim(lines) => vec![indented(lines)],
        Block::Table(grid) => grid.pieces(WIDTH).iter().map(render).collect(),
        Block::Chart(_) | Block::LargeChart(_) | Block::Plot(_) | Block::Sizing(_) => Vec::new(),
    });
    write!(out, "{}", parts.collect::<Vec<_>>().join("\n"))
}

fn indented(lines: &[String]) -> String {
    lines.iter().map(|line| format!("    {}\n", printable(line))).collect()
}

/// Text that shows as it is, and makes no markup, link or cell of its own.
fn escaped(text: &str) -> String {
    let (text, mut shown) = (printable(text), String::new());
    for (at, c) in text.char_indices() {
        match c {
            '<' => shown += "&lt;",
            '>' => shown += "&gt;",
            '&' => shown += "&amp;",
            // Inside a word an underscore is only an underscore.
            '_' if text[..at].ends_with(char::is_alphanumeric)
                && text[at + 1..].starts_with(char::is_alphanumeric) =>
            {
                shown.push(c)
            }
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '#' | '~' | '$' => shown.extend(['\\', c]),
            _ => shown.push(c),
        }
    }
    shown
}

fn render(grid: &Grid) -> String {
    let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
    let header = grid.columns.iter().map(|column| match column.group.as_str() {
        "" => escaped(column.label.trim()),
        group => format!("{} at {}", escaped(group), escaped(column.label.trim())),
    });
    let rule =
        grid.columns.iter().map(|column| if column.is_text { "---" } else { "--:" }.to_owned());
    let rows = grid.rows().map(|row| line(row.map(|cell| escaped(cell.trim())).collect()));
    line(header.collect()) + &line(rule.collect()) + &rows.collect::<String>()
}
