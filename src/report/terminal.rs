//! A report as plain text within 100 columns.

use std::io::{self, Write};

use comfy_table::{CellAlignment, ColumnConstraint, ContentArrangement, Table, presets};
use textwrap::core::display_width;

use super::document::{Block, named_lines};
use super::grid::{GAP, Grid, WIDTH, group_width};
use crate::base::text::printable;

pub(super) fn write(blocks: &[Block], out: &mut dyn Write) -> io::Result<()> {
    let blocks: Vec<&Block> = blocks
        .iter()
        .filter(|block| !matches!(block, Block::Chart(_) | Block::LargeChart(_) | Block::Sizing(_)))
        .collect();
    for (at, block) in blocks.iter().enumerate() {
        if at > 0
            && !matches!(
                (&blocks[at - 1], block),
                (Block::Note(_), Block::Note(_)) | (Block::Warning(_), Block::Warning(_))
            )
        {
            writeln!(out)?;
        }
        match block {
            Block::Heading(text) | Block::Note(text) | Block::Verdict(text) => fold(text, out)?,
            Block::Warning(text) => fold(&format!("Warning: {text}"), out)?,
            Block::Verbatim(lines) => keep(lines, out)?,
            Block::Config(name, lines) => keep(&named_lines(name, lines), out)?,
            Block::Sizing(_) => {}
            Block::Chart(chart) | Block::LargeChart(chart) | Block::Plot(chart) => {
                write!(out, "{}", super::plot::draw(chart))?
            }
            Block::Table(grid) => {
                let pieces: Vec<_> = grid.pieces(WIDTH).iter().map(render).collect();
                write!(out, "{}", pieces.join("\n"))?;
            }
        }
    }
    Ok(())
}

fn fold(text: &str, out: &mut dyn Write) -> io::Result<()> {
    let options = textwrap::Options::new(WIDTH).subsequent_indent("  ");
    let options = options.word_splitter(textwrap::WordSplitter::NoHyphenation);
    writeln!(out, "{}", textwrap::fill(&printable(text), options))
}

fn keep(lines: &[String], out: &mut dyn Write) -> io::Result<()> {
    lines.iter().try_for_each(|line| writeln!(out, "{}", printable(line)))
}

fn render(grid: &Grid) -> String {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_content_arrangement(ContentArrangement::Dynamic);
    table.set_width(WIDTH as u16);
    if grid.columns.iter().any(|column| !column.label.is_empty()) {
        table.set_header(grid.columns.iter().map(|column| &column.label));
    }
    table.add_rows(grid.rows().map(Vec::from_iter));

    let (mut captions, mut columns) = (String::new(), table.column_iter_mut());
    for group in grid.groups() {
        let own: usize = group.iter().map(|column| GAP + column.width()).sum();
        let mut indent = if captions.is_empty() { 0 } else { GAP + group_width(group) - own };
        let span =
            if captions.is_empty() { (own - GAP).clamp(1, WIDTH / 2) } else { group_width(group) };
        let caption = &group[0].group;
        let margin = if caption.is_empty() { 0 } else { 2 * GAP };
        let blanks = span.saturating_sub(margin + display_width(caption));
        captions += &format!("{:margin$}{caption}{:blanks$}", "", "");
        for (column, shown) in group.iter().zip(&mut columns) {
            let is_first = indent == 0;
            shown.set_padding((std::mem::replace(&mut indent, GAP) as u16, 0));
            if !column.is_text {
                shown.set_cell_alignment(CellAlignment::Right);
            }
            if is_first && column.width() > WIDTH / 2 {
                shown.set_constraint(ColumnConstraint::Absolute(comfy_table::Width::Fixed(
                    span as u16,
                )));
            } else if !column.is_text || column.width() <= WIDTH / 5 || is_first {
                shown.set_constraint(ColumnConstraint::ContentWidth);
            }
        }
    }
    drop(columns);
    let lines =
        Some(captions).filter(|line| !line.trim().is_empty()).into_iter().chain(table.lines());
    lines.map(|line| format!("{}\n", line.trim_end())).collect()
}
