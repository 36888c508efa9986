//! Sentences, tables and verdicts, in the order in which they are read.

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::table::{Record, Table};
use crate::analysis::matrices::Matrix;

#[derive(Clone, Debug)]
pub enum Block {
    Title(String),
    Lines(Vec<String>),
    /// To be pasted into a script.
    Statements(Vec<String>),
    Table(Table),
    Matrix(std::sync::Arc<Matrix>),
    /// A sentence that passes or fails something.
    Verdict(bool, String),
    /// For JSON alone: what the sentences say, as fields.
    Summary(serde_json::Value),
}

impl Block {
    pub fn is_empty(&self) -> bool {
        match self {
            Self::Table(table) => table.rows.is_empty(),
            Self::Statements(statements) => statements.is_empty(),
            Self::Summary(_) => true,
            _ => false,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Page(pub(super) Vec<Block>);

impl Page {
    pub fn line(self, line: impl Into<String>) -> Self {
        self.lines([line])
    }

    /// One paragraph. It is left out if there are no lines.
    pub fn lines(mut self, lines: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let lines: Vec<String> = lines.into_iter().map(Into::into).collect();
        if !lines.is_empty() {
            self.0.push(Block::Lines(lines));
        }
        self
    }

    pub fn title(mut self, title: String) -> Self {
        self.0.push(Block::Title(title));
        self
    }

    pub fn statements(mut self, statements: Vec<String>) -> Self {
        self.0.push(Block::Statements(statements));
        self
    }

    pub fn table(mut self, table: Table) -> Self {
        self.0.push(Block::Table(table));
        self
    }

    pub fn verdict(mut self, passes: bool, sentence: String) -> Self {
        self.0.push(Block::Verdict(passes, sentence));
        self
    }

    pub fn summary(mut self, fields: serde_json::Value) -> Self {
        self.0.push(Block::Summary(fields));
        self
    }

    /// The cells of a table, as they are printed.
    pub fn shown_rows(&self, key: &str) -> Vec<Vec<String>> {
        let mut rows: Vec<Vec<String>> = Vec::new();
        for table in self.tables().filter(|table| table.key == key) {
            for row in &table.rows {
                let cells = table.columns.iter().zip(row).enumerate();
                rows.push(
                    cells
                        .map(|(j, (column, cell))| column.show(cell, table.decimals_in(j)))
                        .collect(),
                );
            }
        }
        rows
    }

    /// Those that it offers for pasting.
    pub fn pasted_statements(&self) -> impl Iterator<Item = &String> {
        self.0.iter().flat_map(|block| match block {
            Block::Statements(statements) => &statements[..],
            _ => &[],
        })
    }

    /// Its first verdict.
    pub fn headline(&self) -> Option<(bool, &str)> {
        self.0.iter().find_map(|block| match block {
            Block::Verdict(passes, sentence) => Some((*passes, sentence.as_str())),
            _ => None,
        })
    }

    pub fn then(mut self, rest: Self) -> Self {
        self.0.extend(rest.0);
        self
    }

    pub fn tables(&self) -> impl Iterator<Item = &Table> {
        self.0.iter().filter_map(|block| match block {
            Block::Table(table) => Some(table),
            _ => None,
        })
    }
}

/// A field for each table, `matrices`, and the sentences as `notes`.
impl Serialize for Page {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        // Tables that differ only in their units share a field.
        let tables: Vec<&Table> = self.tables().collect();
        for sharing in tables.chunk_by(|a, b| a.key == b.key) {
            let mut records: Vec<Record<'_>> = Vec::new();
            for &table in sharing {
                records.extend(table.rows.iter().map(|row| Record(table, row)));
            }
            map.serialize_entry(sharing[0].key, &records)?;
        }
        let mut notes: Vec<&str> = Vec::new();
        let mut matrices: Vec<serde_json::Value> = Vec::new();
        for block in &self.0 {
            match block {
                Block::Title(line) | Block::Verdict(_, line) => notes.push(line),
                Block::Lines(lines) => notes.extend(lines.iter().map(String::as_str)),
                Block::Matrix(matrix) => matrices.push(matrix_as_json(matrix)),
                Block::Statements(statements) => map.serialize_entry("statements", statements)?,
                Block::Summary(fields) => map.serialize_entry("summary", fields)?,
                Block::Table(_) => {}
            }
        }
        if !matrices.is_empty() {
            map.serialize_entry("matrices", &matrices)?;
        }
        if !notes.is_empty() {
            map.serialize_entry("notes", &notes)?;
        }
        map.end()
    }
}

fn matrix_as_json(matrix: &Matrix) -> serde_json::Value {
    let mut values: Vec<Vec<f64>> = Vec::new();
    for i in 0..matrix.rows.len() {
        values.push(
            (0..matrix.columns.len())
                .map(|j| matrix.get(i, j))
                .collect(),
        );
    }
    serde_json::json!({
        "name": matrix.name,
        "rows": matrix.rows,
        "columns": matrix.columns,
        "values": values,
    })
}
