//! The field sheet as a page to print, with the plan and with room to write.

use super::super::page::{Block, Page};
use super::super::plot::{Plot, escaped};
use super::super::sheet::{LEVELS, SESSIONS, TARGETS};
use super::super::table::{Cell, Column, Table};
use super::{cell, heading, paragraph, verdict};

/// A target gets a line for each round, up to this many.
const MOST_LINES: usize = 6;

/// The headings of the empty columns, and the empty fields above the table.
fn room_in(table: &Table) -> (&'static [&'static str], &'static [&'static str]) {
    match table.key {
        TARGETS => (
            &[
                "ht",
                "Hz, face I",
                "Hz, face II",
                "Zenith",
                "Slope distance",
            ],
            &["hi", "Time", "Temperature", "Pressure"],
        ),
        SESSIONS => (&["Start", "End", "Antenna heights"], &[]),
        LEVELS => (&["Out", "Back", "Difference"], &[]),
        _ => (&[], &[]),
    }
}

fn fields(names: &[&str]) -> String {
    let blanks: Vec<String> = names
        .iter()
        .map(|name| format!("<span>{name}</span>"))
        .collect();
    format!("<p class=\"fields\">{}</p>", blanks.concat())
}

fn table(table: &Table) -> String {
    let (blanks, above) = room_in(table);
    // The title has the station.
    let shown: Vec<(usize, &Column)> = table
        .filled_columns()
        .filter(|(_, column)| column.heading != "From")
        .collect();
    let rounds: Option<usize> = table
        .columns
        .iter()
        .position(|column| column.heading == "Rounds" && table.key == TARGETS);
    let mut html: String = format!(
        "<section><h2>{}</h2>{}<table><thead><tr>",
        escaped(&table.title),
        fields(above)
    );
    html.extend(shown.iter().map(|(_, column)| heading(column)));
    html.extend(
        blanks
            .iter()
            .map(|name| format!("<th class=\"blank\">{name}</th>")),
    );
    html += "</tr></thead>\n";
    let room: String = "<td class=\"blank\"></td>".repeat(blanks.len());
    for row in &table.rows {
        html += "<tbody><tr>";
        html.extend(
            shown
                .iter()
                .map(|&(j, column)| cell(&row[j], column, table.decimals_in(j))),
        );
        html += &format!("{room}</tr>");
        if let Some(&Cell::Number(count)) = rounds.map(|j| &row[j]) {
            let next: String = format!("<tr><td colspan=\"{}\"></td>{room}</tr>", shown.len());
            html += &next.repeat((count as usize).clamp(1, MOST_LINES) - 1);
        }
        html += "</tbody>\n";
    }
    html + "</table></section>\n"
}

pub fn field_sheet(page: &Page, plot: &Plot) -> String {
    let mut sentences: String = String::new();
    let mut tables: String = String::new();
    for block in page.0.iter().filter(|block| !block.is_empty()) {
        match block {
            Block::Verdict(passes, sentence) => sentences += &verdict(*passes, sentence),
            Block::Lines(lines) => sentences += &paragraph(lines),
            Block::Table(own) => tables += &table(own),
            Block::Title(_) | Block::Statements(_) | Block::Matrix(_) | Block::Summary(_) => {}
        }
    }
    format!(
        include_str!("sheet.html"),
        title = escaped(plot.scene.title.as_deref().unwrap_or("Field sheet")),
        style = include_str!("report.css"),
        own_style = include_str!("sheet.css"),
        fields = fields(&["Date", "Crew", "Weather"]),
        sentences = sentences,
        plan = plot.svg(),
        tables = tables,
    )
}
