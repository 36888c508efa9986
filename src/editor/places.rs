//! Places in a script as editors count them: lines from 0, and columns in UTF-16 units.

use std::ops::Range;
use std::path::Path;

use serde::Serialize;

use super::tokens::{Token, tokens};
use crate::language::Session;
use crate::source::{Source, Span};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Place {
    pub line: usize,
    pub character: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Stretch {
    pub start: Place,
    pub end: Place,
}

pub fn column_of(line: &str, offset: usize) -> usize {
    line[..line.floor_char_boundary(offset)]
        .encode_utf16()
        .count()
}

/// In bytes. A column past the end is the end.
pub fn offset_of(line: &str, column: usize) -> usize {
    let mut passed: usize = 0;
    for (offset, letter) in line.char_indices() {
        if passed >= column {
            return offset;
        }
        passed += letter.len_utf16();
    }
    line.len()
}

pub fn stretch_in(source: &Source, range: Range<usize>) -> Stretch {
    let place = |offset: usize| {
        let (line, extent) = source.line_at(offset);
        Place {
            line,
            character: column_of(&source.text()[extent.clone()], offset - extent.start),
        }
    };
    Stretch {
        start: place(range.start),
        end: place(range.end),
    }
}

/// `None` unless it is in the script at `path`.
pub fn stretch_of(span: Span, path: &Path, session: &Session) -> Option<Stretch> {
    let source: &Source = session.sources().get(span.source)?;
    (source.path() == Some(path)).then(|| stretch_in(source, span.range()))
}

/// The line on which it starts, likewise.
pub fn line_of(span: Span, path: &Path, session: &Session) -> Option<usize> {
    stretch_of(span, path, session).map(|stretch| stretch.start.line)
}

/// The word that a column is in, or just after.
pub fn word_at(line: &str, column: usize) -> Option<Token<'_>> {
    let offset: usize = offset_of(line, column);
    let holds_it =
        |token: &Token<'_>| (token.start..=token.start + token.text.len()).contains(&offset);
    tokens(line)
        .into_iter()
        .find(holds_it)
        .filter(|token| !token.text.starts_with('#'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_letter_beyond_the_basic_plane_takes_two_columns() {
        let line = "fix \"é𝔸\" B";
        assert_eq!(
            (column_of(line, line.len()), offset_of(line, 10)),
            (11, line.len() - 1)
        );
        assert_eq!(word_at(line, 10).unwrap().text, "B");
    }
}
