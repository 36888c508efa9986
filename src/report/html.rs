//! A page as HTML, and the report to hand in: one file that needs nothing else.

mod feedback;
mod sheet;

use rustc_hash::FxHashMap;

use super::monitoring::Findings;
use super::page::{Block, Page};
use super::plot::{Plot, escaped};
use super::table::{Cell, Column, Style, Table};
use super::{Output, Report};
use crate::units::Unit;
pub use feedback::{comment, feedback, of_the_class};
pub use sheet::field_sheet;

/// A browser slows down past this.
const MOST_ROWS: usize = 20_000;

/// So many rows of a table are laid out when the page opens. The rest wait until they are asked
/// for, or printed.
const FIRST_ROWS: usize = 300;

/// The waiting rows of a longer table are kept as text, which a browser need not parse at first.
const MOST_PARSED: usize = 2000;

/// The stations that a cell names, as places in the scene.
type Links = FxHashMap<String, Vec<usize>>;

fn class_of_column(column: &Column) -> &'static str {
    match column.style {
        Style::Text => "",
        _ => " class=\"number\"",
    }
}

fn pass_or_fail(passes: bool) -> &'static str {
    if passes { "pass" } else { "fail" }
}

fn heading(column: &Column) -> String {
    let mut content: String = escaped(&column.heading);
    let unit: String = column.unit_label();
    if !unit.is_empty() {
        content += &format!("<br><small>[{}]</small>", escaped(&unit));
    }
    format!(
        "<th{} tabindex=\"0\">{content}</th>",
        class_of_column(column)
    )
}

fn cell(cell: &Cell, column: &Column, decimals: usize) -> String {
    let attributes: String = match cell {
        _ if let Some(is_good) = cell.is_good() => format!(" class=\"{}\"", pass_or_fail(is_good)),
        // The text of an angle does not sort as a number.
        Cell::Number(value) if column.unit == Some(Unit::Sexagesimal) => {
            format!(" class=\"number\" data-value=\"{value:.8}\"")
        }
        _ => class_of_column(column).to_owned(),
    };
    format!(
        "<td{attributes}>{}</td>",
        escaped(&column.show(cell, decimals))
    )
}

/// The stations that the first two cells of a row name.
fn stations_in(row: &[Cell], links: &Links) -> String {
    let mut places: Vec<String> = Vec::new();
    for cell in row.iter().take(2) {
        if let Cell::Text(text) = cell
            && let Some(named) = links.get(text.as_str())
        {
            places.extend(named.iter().map(usize::to_string));
        }
    }
    places.join(" ")
}

fn table(table: &Table, links: &Links) -> String {
    let mut html: String = format!("<section><h2>{}</h2>", escaped(&table.title));
    let mut shown: Vec<(usize, &Column, usize)> = Vec::new();
    html += "<table><thead><tr>";
    for (j, column) in table.filled_columns() {
        html += &heading(column);
        shown.push((j, column, table.decimals_in(j)));
    }
    html += "</tr></thead><tbody>\n";
    let is_packed: bool = table.rows.len() > MOST_PARSED;
    for (count, row) in table.rows.iter().take(MOST_ROWS).enumerate() {
        if count == FIRST_ROWS {
            html += "</tbody><tbody class=\"rest\">\n";
        }
        if count == FIRST_ROWS && is_packed {
            html += "<script type=\"text/html\" class=\"packed\">";
        }
        html += &format!("<tr data-stations=\"{}\">", stations_in(row, links));
        for &(j, column, decimals) in &shown {
            html += &cell(&row[j], column, decimals);
        }
        html += "</tr>\n";
    }
    if is_packed {
        html += "</script>";
    }
    html += "</tbody></table>";
    if table.rows.len() > FIRST_ROWS {
        let count: usize = table.rows.len().min(MOST_ROWS);
        html += &format!(
            "<label class=\"more\"><input type=\"checkbox\"> Show all {count} rows</label>"
        );
    }
    if table.rows.len() > MOST_ROWS {
        let rest: usize = table.rows.len() - MOST_ROWS;
        html += &format!("<p>{rest} more rows are left out; export them as CSV.</p>");
    }
    html + "</section>\n"
}

fn verdict(passes: bool, sentence: &str) -> String {
    let class: &str = pass_or_fail(passes);
    format!("<p class=\"verdict {class}\">{}</p>\n", escaped(sentence))
}

fn paragraph(lines: &[String]) -> String {
    let lines: Vec<String> = lines.iter().map(|line| escaped(line)).collect();
    format!("<p>{}</p>\n", lines.join("<br>"))
}

fn links(plot: &Plot, report: Option<&Report>) -> Links {
    let mut links: Links = Links::default();
    for (at, spot) in plot.scene.spots.iter().enumerate() {
        links.insert(spot.name.clone(), vec![at]);
    }
    let observations = report.and_then(|report| report.observations.as_deref());
    for observation in observations.unwrap_or_default() {
        let place = |name: &String| links.get(name)?.first().copied();
        let stations: Vec<usize> = observation.stations.iter().filter_map(place).collect();
        links.entry(observation.label()).or_insert(stations);
    }
    links
}

/// Its sentences, its pictures and then its tables.
fn movement(findings: &Findings, links: &Links) -> String {
    let mut sentences: String = String::new();
    let mut tables: String = String::new();
    for block in findings.page().0.iter().filter(|block| !block.is_empty()) {
        match block {
            Block::Verdict(passes, sentence) => sentences += &verdict(*passes, sentence),
            Block::Lines(lines) => sentences += &paragraph(lines),
            Block::Table(own) => tables += &table(own, links),
            _ => {}
        }
    }
    let mut pictures: String = String::new();
    for picture in findings.pictures() {
        pictures += &format!("<figure>{picture}</figure>\n");
    }
    format!(
        "<section id=\"movement\"><h2>Movement</h2>{sentences}{pictures}</section>\n{tables}<h2>The \
         network as it stands</h2>\n"
    )
}

/// `preface` comes before the report's own tables. `warnings` are what a reader of the results
/// should know.
pub fn document(
    preface: &Page,
    output: &Output,
    plot: &Plot,
    charts: Option<String>,
    findings: Option<&Findings>,
    warnings: &[String],
    script: &str,
) -> String {
    let page: Page = output.page();
    let links: Links = links(plot, output.report());
    let mut verdicts: String = String::new();
    let mut sentences: String = String::new();
    let mut tables: String = String::new();
    for block in preface
        .0
        .iter()
        .chain(&page.0)
        .filter(|block| !block.is_empty())
    {
        match block {
            Block::Verdict(passes, sentence) => verdicts += &verdict(*passes, sentence),
            Block::Lines(lines) => sentences += &paragraph(lines),
            Block::Table(own) => tables += &table(own, &links),
            Block::Title(_) | Block::Statements(_) | Block::Matrix(_) | Block::Summary(_) => {}
        }
    }
    for warning in warnings {
        verdicts += &verdict(false, &format!("Warning: {warning}."));
    }
    let charts: String = match charts {
        Some(svg) => format!("<section><h2>Charts</h2><figure>{svg}</figure></section>"),
        None => String::new(),
    };
    format!(
        include_str!("html/report.html"),
        title = escaped(plot.scene.title.as_deref().unwrap_or("Network report")),
        style = include_str!("html/report.css"),
        movement = findings
            .map(|findings| movement(findings, &links))
            .unwrap_or_default(),
        verdicts = verdicts,
        sentences = sentences,
        plan = plot.svg(),
        tables = tables,
        charts = charts,
        script = escaped(script),
        version = env!("CARGO_PKG_VERSION"),
        code = include_str!("html/report.js"),
    )
}
