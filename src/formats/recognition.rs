//! Which reader a text is for. Instruments name their files as they please, so its content decides.

use std::path::Path;

use super::raw::{self, Dialect};
use super::starnet::{self, Likeness};
use super::{Format, lists};

#[derive(Clone, Copy)]
pub enum Content {
    List,
    Gama,
    Pos,
    Raw(&'static Dialect),
    StarNet,
}

impl Content {
    pub fn of(path: &Path, text: &str) -> Option<Self> {
        let format: Option<Format> = Format::of(path);
        if format == Some(Format::Script) {
            return None;
        }
        if starnet::is_project(path) {
            return Some(Self::StarNet);
        }
        let may_be_list: bool = matches!(format, Some(Format::Csv | Format::Text));
        let is_list = || may_be_list && lists::has_headings(text);
        // The rows of a list may look like records, but its first line does not.
        if let Some(dialect) =
            raw::recognise(text).filter(|dialect| dialect.opens(text) || !is_list())
        {
            return Some(Self::Raw(dialect));
        }
        let is_dat: bool = path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("dat"));
        match (starnet::likeness(text), format) {
            (Likeness::Sure, _) if is_dat || !is_list() => Some(Self::StarNet),
            (Likeness::Possible, _) if is_dat && !is_list() => Some(Self::StarNet),
            (_, Some(Format::Gama)) => Some(Self::Gama),
            (_, Some(Format::Pos)) => Some(Self::Pos),
            _ => may_be_list.then_some(Self::List),
        }
    }

    /// As a report calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::List => "list",
            Self::Gama => "GNU Gama",
            Self::Pos => "RTKLIB solution",
            Self::Raw(dialect) => dialect.name,
            Self::StarNet => "STAR*NET",
        }
    }
}

const ADJUST_IF_MEASURED: &str = "if measured() > 0\n  adjust\nend";
const FREE_ADJUSTMENT: &str = "if measured() > 0\n  grid curved\n  datum inner\n  adjust\nend";

/// The statements that follow the import of such a file, to make it ready for its results.
pub fn after_import(content: Content) -> Option<String> {
    match content {
        Content::Raw(_) => Some(FREE_ADJUSTMENT.to_owned()),
        Content::StarNet => Some(ADJUST_IF_MEASURED.to_owned()),
        _ => None,
    }
}
