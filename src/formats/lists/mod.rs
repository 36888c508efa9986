//! Lists of points, of sights and of staff readings: CSV, TSV, spaced text and workbooks.
//!
//! Text becomes a `sheet` of cells, and `layout` finds its headings. `company` settles what each
//! column holds.
//! The `table` then gives stations, or a field book.

mod account;
mod aligned;
mod baselines;
mod class;
mod columns;
mod company;
mod geographic;
mod heading;
mod heights;
mod layout;
mod levels;
mod meaning;
mod numbers;
mod points;
mod sheet;
mod sights;
mod stated;
mod table;
mod vocabulary;
#[cfg(feature = "xlsx")]
pub mod workbook;

#[cfg(not(feature = "xlsx"))]
pub mod workbook {
    pub fn text(_: Vec<u8>, _: Option<&str>, _: u64) -> Result<(String, Option<String>), String> {
        Err("this netdesign was built without workbooks; save the sheet as CSV".to_owned())
    }
}

pub use class::{ClassList, Mark, class_list};
use compact_str::CompactString;
use rustc_hash::FxHashSet;

use super::Intake;
use super::fieldbook::{self, Label};
use crate::network::{Axis, Station};
use crate::source::{Diagnostic, Outcome, Source, SourceId, Span};
use crate::units::AngleStyle;
use layout::Layout;
use meaning::Meaning;
use sheet::Sheet;
use table::Table;
use vocabulary::Section;

/// What the user says of a list that the list does not. Each has the place where it was said.
#[derive(Default)]
pub struct Options {
    /// A letter for each column, as in PNEZD.
    pub order: Option<(CompactString, Span)>,
    /// A heading for each column, between commas.
    pub columns: Option<(CompactString, Span)>,
    /// Whether a column headed X is east or north.
    pub x: Option<(Axis, Span)>,
    pub angles: Option<(AngleStyle, Span)>,
    pub fixed: bool,
    /// Whether the text came from a workbook, and so has tabs.
    pub tabbed: bool,
}

/// What came to light while the rows were read.
#[derive(Default)]
struct Findings {
    warnings: Vec<Diagnostic>,
    remarks: Vec<&'static str>,
    /// The columns of sigmas that gave an observation its weight.
    used_sigmas: FxHashSet<usize>,
}

impl Findings {
    /// Points at the first row that has this fault.
    fn warn_once(&mut self, message: &str, at: Span, advice: &str) {
        if self
            .warnings
            .iter()
            .all(|warning| warning.message() != message)
        {
            self.warnings
                .push(Diagnostic::warning(message, at).help(advice));
        }
    }

    fn say_once(&mut self, remark: &'static str) {
        if !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
    }
}

pub fn import(source: &Source, options: &Options, intake: &mut Intake<'_>) -> Outcome<()> {
    let mut findings = Findings::default();
    let sheet = sheet_of(source.text(), options, intake.span(0..0).source);
    let layout = layout_of(&sheet, options)?;
    let section = layout.section;
    let separator = sheet.separator;
    let rows = layout.data(sheet, &mut findings.warnings)?;
    let mut units = intake.network().settings.units;
    units.angle = options.angles.map_or(units.angle, |angles| angles.0);
    let mut table = Table {
        columns: layout.columns,
        rows,
        units,
    };
    geographic::settle(&mut table, options, intake.network().earth().is_some())?;
    warn_of_idle_clauses(&table, options, &mut findings);
    match section {
        Section::Sights => company::settle_sights(&mut table, &mut findings.warnings)?,
        Section::LevelBook => levels::settle(&mut table),
        Section::Baselines => baselines::settle(&mut table),
        _ => points::settle(&mut table, options.x)?,
    }
    company::check(&table)?;
    table.check_decimal_marks(separator)?;
    let derived: Vec<Span> = match section {
        Section::Sights | Section::Baselines if options.fixed => {
            return Err(Diagnostic::error(
                "`fixed` is for points, and this is a list of observations",
                table.rows[0].span,
            ));
        }
        Section::Sights => fieldbook::reduce(sights::read(&table, &mut findings)?, intake)?.derived,
        Section::LevelBook => import_level_book(&mut table, source, options, &mut findings, intake)
            .map(|()| Vec::new())?,
        Section::Baselines => {
            baselines::import(&table, &mut findings, intake).map(|()| Vec::new())?
        }
        _ => points::import(&table, options, intake).map(|()| Vec::new())?,
    };
    account::doubts(&table, section, &mut findings);
    intake.account = account::lines(&table, &findings, &derived);
    intake
        .remarks
        .extend(findings.remarks.into_iter().map(str::to_owned));
    intake.warnings.extend(findings.warnings);
    Ok(())
}

/// Whether it starts with the headings of a list.
pub fn has_headings(text: &str) -> bool {
    let is_headed = |separator: u8| {
        Layout::of_headings(&Sheet::sample(text, SourceId::default(), separator)).is_some()
    };
    sheet::separators(text).into_iter().any(is_headed)
}

/// By the likeliest separator that gives known headings, or as many columns as were stated.
fn sheet_of<'a>(text: &'a str, options: &Options, source: SourceId) -> Sheet<'a> {
    let separators: Vec<u8> = if options.tabbed {
        vec![b'\t']
    } else {
        sheet::separators(text)
    };
    let stated = options
        .columns
        .as_ref()
        .map(|(text, at)| stated::headings(text, *at).len());
    let fits = |&separator: &u8| {
        let sample = Sheet::sample(text, source, separator);
        let is_as_wide =
            |width: usize| sample.rows.iter().map(|row| row.cells.len()).max() == Some(width);
        Layout::of_headings(&sample).is_some() || stated.is_some_and(is_as_wide)
    };
    let separator = separators
        .iter()
        .copied()
        .find(fits)
        .unwrap_or(separators[0]);
    Sheet::parted_by(text, source, separator)
}

fn layout_of(sheet: &Sheet<'_>, options: &Options) -> Outcome<Layout> {
    match (&options.order, &options.columns) {
        (Some(_), Some((_, at))) => Err(Diagnostic::error("give either `order` or `columns`", *at)),
        (Some((order, at)), None) => stated::by_order(sheet, order, *at),
        (None, Some((columns, at))) => stated::by_columns(sheet, columns, *at),
        (None, None) => Layout::of_headings(sheet).ok_or_else(|| layout::no_headings(sheet)),
    }
}

fn warn_of_idle_clauses(table: &Table, options: &Options, findings: &mut Findings) {
    if let Some((_, at)) = options.x.filter(|_| !table.columns.has(Meaning::X)) {
        findings.warn_once(
            "this has no effect, as no column is headed X",
            at,
            "leave it out",
        );
    }
    let is_open = |column: &columns::Column| {
        (column.meaning.is_angle() || column.meaning == Meaning::Value)
            && column.unit.angle_style().is_none()
    };
    if let Some((_, at)) = options
        .angles
        .filter(|_| !table.columns.iter().any(is_open) && !table.columns.has(Meaning::Latitude))
    {
        let advice = "a unit in a heading comes first; `columns` overrules both";
        findings.warn_once(
            "this has no effect, as no column of angles lacks a unit",
            at,
            advice,
        );
    }
}

fn import_level_book(
    table: &mut Table,
    source: &Source,
    options: &Options,
    findings: &mut Findings,
    intake: &mut Intake<'_>,
) -> Outcome<()> {
    let read = levels::read(table, source, findings)?;
    let is_taken = match read.opening {
        Some((mark, height)) => open_with(mark, height, options.fixed, intake)?,
        None if options.fixed => {
            let message =
                "`fixed` holds the first mark at its reduced level, and this book gives none";
            return Err(Diagnostic::error(message, table.rows[0].span));
        }
        None => false,
    };
    if !is_taken {
        table
            .columns
            .settle(Meaning::ReducedLevel, Meaning::WorkedOut);
    } else if !options.fixed {
        findings.say_once(
            "The first mark starts at its reduced level, and is not held; `fixed` would hold it.",
        );
    }
    if levels::has_staff_readings(table) {
        table.columns.settle(Meaning::Rise, Meaning::WorkedOut);
        table.columns.settle(Meaning::Fall, Meaning::WorkedOut);
    }
    fieldbook::reduce(read.book, intake).map(drop)
}

/// Gives the first mark its reduced level, unless it has a height already. Tells whether it did.
fn open_with(mark: Label, height: f64, fixed: bool, intake: &mut Intake<'_>) -> Outcome<bool> {
    let network = intake.network();
    let known = network
        .station_named(&mark.name)
        .map(|id| &network.stations[id]);
    let position = known.map_or([None; 3], |station| station.coordinates);
    if (position[Axis::Height as usize].is_some() && !fixed) || !intake.takes(position) {
        return Ok(false);
    }
    let coordinates = [None, None, Some(height)];
    intake.station(Station {
        name: mark.name,
        coordinates,
        fixed: [false, false, fixed],
        origin: mark.span,
        ..Station::default()
    })?;
    Ok(true)
}
