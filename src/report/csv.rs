//! The tables of a page as CSV.

use super::page::{Block, Page};
use super::table::{Cell, Column, Style, Table};
use crate::analysis::matrices::Matrix;
use crate::units::{Unit, format};

/// A file has these decimals more than print, so that sums of its columns keep the printed digits.
const MORE_DECIMALS: usize = 2;

/// Decimal degrees to 0.00004 seconds.
const DEGREE_DECIMALS: usize = 8;

/// A spreadsheet takes what starts with one of these for a formula, unless an apostrophe comes
/// first.
const FORMULA_STARTS: [char; 7] = ['=', '+', '-', '@', '\t', '\r', '\''];

pub fn as_text(text: &str) -> String {
    if text.starts_with(FORMULA_STARTS) {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

impl Page {
    /// Each table that has rows, with a name that tells it from the others.
    pub fn as_csv(&self) -> Vec<(String, Vec<u8>)> {
        let mut files: Vec<(String, Vec<u8>)> = Vec::new();
        for block in &self.0 {
            match block {
                Block::Table(table) if !table.rows.is_empty() => {
                    files.push((self.name_of(table), written(records(table))));
                }
                Block::Matrix(matrix) => {
                    files.push((matrix.name.to_owned(), written(matrix_records(matrix))))
                }
                _ => {}
            }
        }
        files
    }

    /// Tables that share a key are told apart by the ends of their titles.
    fn name_of(&self, table: &Table) -> String {
        let sharing: usize = self.tables().filter(|other| other.key == table.key).count();
        match table.title.split_once(": ") {
            Some((_, part)) if sharing > 1 => format!("{}-{part}", table.key),
            _ => table.key.to_owned(),
        }
    }
}

/// A column as a spreadsheet wants it.
struct Field {
    index: usize,
    column: Column,
    decimals: usize,
}

impl Field {
    fn of(index: usize, printed: &Column) -> Self {
        let mut column: Column = printed.clone();
        if let Style::Bearing(decimals) = column.style {
            // Nor can it add bearings.
            column.style = Style::Fixed(decimals);
            column.heading = "Azimuth".into();
        }
        let decimals: usize = if column.unit == Some(Unit::Sexagesimal) {
            // A spreadsheet cannot add d-m-s.
            column.unit = Some(Unit::Degree);
            DEGREE_DECIMALS
        } else if column.style == Style::Fixed(0) && column.unit.is_none() {
            0
        } else {
            column.decimals_for(std::iter::empty()) + MORE_DECIMALS
        };
        Self {
            index,
            column,
            decimals,
        }
    }

    fn heading(&self) -> String {
        let heading: &str = &self.column.heading;
        let unit: String = self.column.unit_label();
        if heading.is_empty() {
            "Remark".to_owned()
        } else if unit.is_empty() {
            heading.to_owned()
        } else {
            format!("{heading} [{unit}]")
        }
    }

    fn text_in(&self, row: &[Cell]) -> String {
        let cell: &Cell = &row[self.index];
        let text: String = self.column.show(cell, self.decimals);
        match cell {
            Cell::Text(_) | Cell::Measure(..) => as_text(&text),
            Cell::Empty | Cell::Number(_) | Cell::Verdict(..) | Cell::Alert(..) => text,
        }
    }
}

/// The headings, and then the rows, each made as it is written.
fn records(table: &Table) -> impl Iterator<Item = Vec<String>> {
    let fields: Vec<Field> = table
        .filled_columns()
        .map(|(j, column)| Field::of(j, column))
        .collect();
    let headings: Vec<String> = fields.iter().map(Field::heading).collect();
    let record = move |row: &Vec<Cell>| fields.iter().map(|field| field.text_in(row)).collect();
    std::iter::once(headings).chain(table.rows.iter().map(record))
}

fn matrix_records(matrix: &Matrix) -> impl Iterator<Item = Vec<String>> {
    let mut headings: Vec<String> = vec![String::new()];
    headings.extend(matrix.columns.iter().map(|label| as_text(label)));
    let record = |i: usize| {
        let mut record: Vec<String> = vec![as_text(&matrix.rows[i])];
        for j in 0..matrix.columns.len() {
            record.push(format::scientific(matrix.shown(i, j), 9));
        }
        record
    };
    std::iter::once(headings).chain((0..matrix.rows.len()).map(record))
}

/// Excel needs a byte-order mark to read anything but ASCII.
pub fn written(records: impl IntoIterator<Item = Vec<String>>) -> Vec<u8> {
    let mut writer = csv::WriterBuilder::new()
        .flexible(true)
        .from_writer(Vec::new());
    // Writing to memory cannot fail.
    for record in records {
        _ = writer.write_record(record);
    }
    let bytes = writer.into_inner().unwrap_or_default();
    if bytes.is_ascii() {
        bytes
    } else {
        ["\u{feff}".as_bytes(), &bytes].concat()
    }
}
