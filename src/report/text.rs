//! A page as plain text, or with terminal colours.

use unicode_width::UnicodeWidthStr;

use super::page::{Block, Page};
use super::table::{Cell, Column, Style, Table};
use crate::analysis::matrices::Matrix;

/// Codes of the terminal's styles.
const BOLD: &str = "1";
const GREEN: &str = "32";
const BOLD_RED: &str = "1;31";

/// The spaces before each column.
const GAP: usize = 2;

/// Wider matrices are printed a few columns at a time.
const MATRIX_COLUMNS: usize = 8;

fn tint(passes: bool) -> &'static str {
    if passes { GREEN } else { BOLD_RED }
}

/// Users' text must not drive the terminal.
pub fn printable(text: &str) -> std::borrow::Cow<'_, str> {
    let drives = |c: char| c.is_control() && c != '\n' && c != '\t';
    if text.contains(drives) {
        text.replace(drives, "\u{fffd}").into()
    } else {
        text.into()
    }
}

/// Breaks long lines between words. What is carried over is set in a little further than its line.
pub fn fitted(text: &str, width: Option<usize>) -> String {
    let Some(width) = width else {
        return text.to_owned();
    };
    let mut lines: Vec<String> = Vec::new();
    for line in text.split('\n') {
        let margin: usize = line.len() - line.trim_start_matches(' ').len();
        let indent: String = " ".repeat(if margin == 0 { 0 } else { margin + 2 });
        let options = textwrap::Options::new(width)
            .subsequent_indent(&indent)
            .break_words(false)
            .word_splitter(textwrap::WordSplitter::NoHyphenation);
        lines.push(textwrap::fill(line, options));
    }
    lines.join("\n")
}

/// A column of a table as it is printed.
struct Printed {
    index: usize,
    is_text: bool,
    width: usize,
    heading: String,
    unit: String,
    cells: Vec<String>,
}

impl Printed {
    fn of(table: &Table, index: usize) -> Self {
        let column: &Column = &table.columns[index];
        let decimals: usize = table.decimals_in(index);
        let cells: Vec<String> = table
            .rows
            .iter()
            .map(|row| column.show(&row[index], decimals))
            .collect();
        let mut unit: String = column.unit_label();
        if !unit.is_empty() {
            unit = format!("[{unit}]");
        }
        let mut width: usize = column.heading.width().max(unit.width());
        for cell in &cells {
            width = width.max(cell.width());
        }
        Self {
            index,
            is_text: column.style == Style::Text,
            width,
            heading: column.heading.clone(),
            unit,
            cells,
        }
    }
}

/// A table that is too wide is printed in parts, each with the columns that name the rows.
fn parts_that_fit(columns: &[Printed], room: usize) -> Vec<Vec<&Printed>> {
    let width_of = |part: &[&Printed]| part.iter().map(|column| GAP + column.width).sum::<usize>();
    let mut names: Vec<&Printed> = columns.iter().take_while(|column| column.is_text).collect();
    while names.len() > 1 && width_of(&names) > room / 2 {
        names.pop();
    }
    let mut parts: Vec<Vec<&Printed>> = Vec::new();
    let mut part: Vec<&Printed> = names.clone();
    for column in &columns[names.len()..] {
        if part.len() > names.len() && width_of(&part) + GAP + column.width > room {
            parts.push(part);
            part = names.clone();
        }
        part.push(column);
    }
    parts.push(part);
    parts
}

fn needs_blank_line(previous: &Block, next: &Block) -> bool {
    match previous {
        Block::Title(_) => false,
        Block::Verdict(..) => !matches!(next, Block::Verdict(..)),
        _ => true,
    }
}

struct Printer {
    text: String,
    /// That of the terminal, if there is one.
    width: Option<usize>,
    colour: bool,
}

pub fn render(page: &Page, width: Option<usize>, colour: bool) -> String {
    let mut printer = Printer {
        text: String::new(),
        width,
        colour,
    };
    let mut previous: Option<&Block> = None;
    for block in page.0.iter().filter(|block| !block.is_empty()) {
        if previous.is_some_and(|previous| needs_blank_line(previous, block)) {
            printer.text.push('\n');
        }
        previous = Some(block);
        match block {
            Block::Title(title) => printer.line(title, Some(BOLD)),
            Block::Lines(lines) => {
                for line in lines {
                    printer.line(line, None);
                }
            }
            // Broken, they could not be copied.
            Block::Statements(lines) => {
                for line in lines {
                    printer.put(&format!("{line}\n"), None);
                }
            }
            Block::Verdict(passes, sentence) => printer.line(sentence, Some(tint(*passes))),
            Block::Table(table) => printer.table(table),
            Block::Matrix(matrix) => printer.matrix(matrix),
            Block::Summary(_) => {}
        }
    }
    printer.text
}

impl Printer {
    fn put(&mut self, text: &str, style: Option<&str>) {
        let text = printable(text);
        match style {
            Some(style) if self.colour => self.text += &format!("\x1b[{style}m{text}\x1b[0m"),
            _ => self.text += &text,
        }
    }

    fn line(&mut self, text: &str, style: Option<&str>) {
        self.put(&fitted(text, self.width), style);
        self.text.push('\n');
    }

    fn table(&mut self, table: &Table) {
        if !table.title.is_empty() {
            self.line(&table.title, Some(BOLD));
        }
        let columns: Vec<Printed> = table
            .filled_columns()
            .map(|(j, _)| Printed::of(table, j))
            .collect();
        let room: usize = self.width.unwrap_or(usize::MAX);
        for (number, part) in parts_that_fit(&columns, room).iter().enumerate() {
            if number > 0 {
                self.text.push('\n');
            }
            self.rows(table, part);
        }
    }

    fn rows(&mut self, table: &Table, columns: &[&Printed]) {
        self.row(columns, |column| (&column.heading, None));
        if columns.iter().any(|column| !column.unit.is_empty()) {
            self.row(columns, |column| (&column.unit, None));
        }
        for (i, cells) in table.rows.iter().enumerate() {
            self.row(columns, |column| {
                (&column.cells[i], cells[column.index].is_good().map(tint))
            });
        }
    }

    /// `entry` gives the text of each column, and its style.
    fn row(&mut self, columns: &[&Printed], entry: impl Fn(&Printed) -> (&str, Option<&str>)) {
        // Spaces are held back until text follows, so that no line ends in any.
        let mut spaces: usize = 0;
        for column in columns {
            let (text, style) = entry(column);
            let padding: usize = column.width - text.width();
            spaces += GAP;
            if !column.is_text {
                spaces += padding;
            }
            if !text.is_empty() {
                self.text.extend(std::iter::repeat_n(' ', spaces));
                self.put(text, style);
                spaces = 0;
            }
            if column.is_text {
                spaces += padding;
            }
        }
        self.text.push('\n');
    }

    fn matrix(&mut self, matrix: &Matrix) {
        self.line(&format!("{}: {}", matrix.name, matrix.meaning), Some(BOLD));
        for first in (0..matrix.columns.len()).step_by(MATRIX_COLUMNS) {
            if first > 0 {
                self.text.push('\n');
            }
            let end: usize = matrix.columns.len().min(first + MATRIX_COLUMNS);
            let mut columns: Vec<Column> = vec![Column::text("")];
            for heading in &matrix.columns[first..end] {
                columns.push(Column::new(heading, Style::Significant));
            }
            let mut rows: Vec<Vec<Cell>> = Vec::new();
            for (i, label) in matrix.rows.iter().enumerate() {
                let mut cells: Vec<Cell> = vec![Cell::from(label.as_str())];
                cells.extend((first..end).map(|j| Cell::Number(matrix.shown(i, j))));
                rows.push(cells);
            }
            self.table(&Table::new("", "", columns, rows));
        }
    }
}
