//! A class list, plain or as Moodle or Canvas gives it, and the same list with marks for them to
//! take back.

use super::sheet::{Row, Sheet};
use crate::report::csv;
use crate::source::{Diagnostic, Outcome, Source, SourceId, Span};
use crate::units::format::trimmed;

/// The best first.
const HEADINGS: &[&str] = &[
    "id",
    "studentid",
    "idnumber",
    "studentnumber",
    "sid",
    "username",
    "student",
    "email",
    "name",
    "emailaddress",
    "identifier",
];
/// Canvas's own `ID` is a number that students do not know.
const OF_CANVAS: [&str; 4] = ["sisuserid", "sisloginid", "integrationid", "id"];
/// Moodle has an `ID number` only where the university gives one.
const OF_MOODLE: [&str; 4] = ["idnumber", "username", "emailaddress", "identifier"];
/// The columns by which Canvas knows a student again.
const KEPT_BY_CANVAS: [&str; 6] = [
    "student",
    "id",
    "sisuserid",
    "sisloginid",
    "integrationid",
    "section",
];
const POINTS_POSSIBLE: &str = "pointspossible";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Plain,
    /// Its gradebook, which has a row of points under its headings.
    Canvas,
    /// The grading worksheet of an assignment.
    Moodle,
}

pub struct Student {
    pub id: String,
    /// Whatever else they might give as their id, in lower case.
    aliases: Vec<String>,
    /// What Moodle or Canvas calls them in the name of a file.
    number: Option<String>,
    cells: Vec<String>,
}

pub struct ClassList {
    kind: Kind,
    headings: Vec<String>,
    /// Canvas's row of points.
    points: Vec<String>,
    pub students: Vec<Student>,
}

pub struct Mark {
    pub score: f64,
    pub feedback: String,
}

fn key(text: &str) -> String {
    text.to_lowercase().replace(
        |letter: char| !letter.is_alphabetic() && !letter.is_ascii_digit(),
        "",
    )
}

fn texts(row: &Row) -> Vec<String> {
    row.cells.iter().map(|cell| cell.text.to_string()).collect()
}

fn column(headings: &[String], wanted: &str) -> Option<usize> {
    headings.iter().position(|heading| key(heading) == wanted)
}

/// One id on each line, or the column with a known heading. Ids may hold spaces.
pub fn class_list(source: &Source) -> Outcome<ClassList> {
    let text: &str = source.text();
    let lines_with = |mark: &u8| {
        text.lines()
            .filter(|line| line.contains(char::from(*mark)))
            .count()
    };
    let separator: u8 = b",;\t"
        .iter()
        .copied()
        .max_by_key(lines_with)
        .unwrap_or(b',');
    let mut rows: Vec<Row> = Sheet::parted_by(text, SourceId::default(), separator).rows;
    rows.retain(|row| {
        !row.cells[0].text.starts_with('#') && !row.cells[0].text.starts_with("sep=")
    });
    let refuse = |why: &str| Diagnostic::error(format!("{} {why}", source.name()), Span::default());

    let id_column = |row: &Row| {
        HEADINGS
            .iter()
            .find_map(|heading| column(&texts(row), heading))
    };
    let headed: Option<usize> = rows
        .iter()
        .take(10)
        .position(|row| id_column(row).is_some());
    if headed.is_none() && rows.iter().any(|row| row.cells.len() > 1) {
        return Err(refuse("has several columns, and none is headed Id")
            .help("add a line of headings, or keep only the ids"));
    }
    let headings: Vec<String> = headed.map(|at| texts(&rows[at])).unwrap_or_default();
    // A row on how each assignment is posted may come before it.
    let of_points: Option<usize> = rows
        .iter()
        .take(4)
        .position(|row| column(&texts(row), POINTS_POSSIBLE).is_some());
    let is_worksheet: bool = ["identifier", "grade", "maximumgrade"]
        .iter()
        .all(|heading| column(&headings, heading).is_some());
    let columns_of = |known: &[&str]| {
        known
            .iter()
            .filter_map(|heading| column(&headings, heading))
            .collect()
    };
    let (kind, id_columns): (Kind, Vec<usize>) = match of_points {
        Some(_) => (Kind::Canvas, columns_of(&OF_CANVAS)),
        None if is_worksheet => (Kind::Moodle, columns_of(&OF_MOODLE)),
        None => (
            Kind::Plain,
            vec![headed.and_then(|at| id_column(&rows[at])).unwrap_or(0)],
        ),
    };

    let mut students: Vec<Student> = Vec::new();
    for row in &rows[of_points.or(headed).map_or(0, |at| at + 1)..] {
        let cells: Vec<String> = texts(row);
        if kind == Kind::Canvas && ["studenttest", "teststudent"].contains(&key(&cells[0]).as_str())
        {
            continue;
        }
        let line: usize = source.line_at(row.span.range().start).0 + 1;
        students.push(
            Student::of(cells, &id_columns, kind)
                .ok_or_else(|| refuse(&format!("has no id on line {line}")))?,
        );
    }
    if students.is_empty() {
        return Err(refuse("lists no students"));
    }
    Ok(ClassList {
        kind,
        headings,
        points: of_points.map(|at| texts(&rows[at])).unwrap_or_default(),
        students,
    })
}

impl Student {
    /// The last of the columns has the number, unless the list is plain.
    fn of(cells: Vec<String>, id_columns: &[usize], kind: Kind) -> Option<Self> {
        let ids: Vec<&String> = id_columns
            .iter()
            .filter_map(|&at| cells.get(at))
            .filter(|id| !id.is_empty())
            .collect();
        let mut aliases: Vec<String> = ids.iter().map(|id| id.to_lowercase()).collect();
        let mut number: Option<String> = None;
        if kind != Kind::Plain {
            aliases.extend(
                ids.iter()
                    .filter_map(|id| Some(id.split_once('@')?.0.to_lowercase())),
            );
            number = Some(
                ids.last()?
                    .replace(|letter: char| !letter.is_ascii_digit(), ""),
            );
        }
        Some(Self {
            id: (*ids.first()?).clone(),
            aliases,
            number,
            cells,
        })
    }
}

/// As a number is written where the comma is the decimal mark, too.
fn number_in(text: &str) -> Option<f64> {
    text.replace(',', ".")
        .parse()
        .ok()
        .filter(|&number: &f64| number.is_finite() && number > 0.0)
}

/// Out of `possible`, and written as that is.
fn scaled(score: f64, most: f64, possible: &str) -> Result<String, String> {
    let Some(points) = number_in(possible) else {
        return Err(format!(
            "the class list gives the assignment's points \
             as `{possible}`, which is no number above 0"
        ));
    };
    let share: f64 = if most > 0.0 { score / most } else { 0.0 };
    let text: String = trimmed(share * points, 2);
    Ok(if possible.contains(',') {
        text.replace('.', ",")
    } else {
        text
    })
}

impl ClassList {
    pub fn ids(&self) -> Vec<String> {
        self.students
            .iter()
            .map(|student| student.id.clone())
            .collect()
    }

    /// The one student who has this id, or else this alias.
    pub fn called(&self, id: &str) -> Option<usize> {
        let id: String = id.trim().to_lowercase();
        let all = || self.students.iter().enumerate();
        let by_alias: Vec<usize> = all()
            .filter(|(_, student)| student.aliases.contains(&id))
            .map(|(at, _)| at)
            .collect();
        let by_id: Option<usize> = self
            .students
            .iter()
            .position(|student| student.aliases[0] == id);
        by_id.or(by_alias.first().copied().filter(|_| by_alias.len() == 1))
    }

    /// Who sent a file, by the name that it has in a download: `NAME_12_assignsubmission_file` from
    /// Moodle, and `name_12_345_FILE` from Canvas, with `LATE` after the name if it was.
    pub fn sender_of(&self, path: &str) -> Option<usize> {
        let number: &str = match self.kind {
            Kind::Moodle => path
                .split_once("_assignsubmission_")?
                .0
                .rsplit('_')
                .next()?,
            Kind::Canvas => {
                let name: &str = path.rsplit(['/', '\\']).next()?;
                name.split('_')
                    .skip(1)
                    .find(|part| part.parse::<u64>().is_ok())?
            }
            Kind::Plain => return None,
        };
        self.students
            .iter()
            .position(|student| student.number.as_deref() == Some(number))
    }

    /// `marks` has one for each student, out of `most`. A student with none is left as they are.
    pub fn with_marks(
        &self,
        assignment: &str,
        most: f64,
        marks: &[Option<Mark>],
    ) -> Result<Vec<u8>, String> {
        Ok(csv::written(match self.kind {
            Kind::Canvas => self.for_canvas(assignment, most, marks)?,
            Kind::Moodle => self.for_moodle(most, marks)?,
            Kind::Plain => self.with_a_column(assignment, marks),
        }))
    }

    /// Canvas makes an assignment of a column that it does not know, and leaves alone those that
    /// are not there.
    fn for_canvas(
        &self,
        assignment: &str,
        most: f64,
        marks: &[Option<Mark>],
    ) -> Result<Vec<Vec<String>>, String> {
        let kept: Vec<usize> = KEPT_BY_CANVAS
            .iter()
            .filter_map(|heading| column(&self.headings, heading))
            .collect();
        let record = |cells: &[String], last: String| {
            let own = kept.iter().map(|&at| {
                cells
                    .get(at)
                    .map(|cell| csv::as_text(cell))
                    .unwrap_or_default()
            });
            own.chain([last]).collect::<Vec<String>>()
        };
        // Its heading has its number after its name.
        let is_it = |heading: &String| {
            key(heading.rsplit_once(" (").map_or(heading, |parts| parts.0)) == key(assignment)
        };
        let known: Option<usize> = self.headings.iter().position(is_it);
        let heading: &str = known.map_or(assignment, |at| &self.headings[at]);
        let possible: String = known
            .and_then(|at| self.points.get(at).cloned())
            .unwrap_or(trimmed(most, 2));

        let mut records: Vec<Vec<String>> = vec![
            record(&self.headings, csv::as_text(heading)),
            record(&self.points, possible.clone()),
        ];
        for (student, mark) in self.students.iter().zip(marks) {
            let old: String = known
                .and_then(|at| student.cells.get(at).cloned())
                .unwrap_or_default();
            let new: String = match mark {
                Some(mark) => scaled(mark.score, most, &possible)?,
                None => old,
            };
            records.push(record(&student.cells, new));
        }
        Ok(records)
    }

    fn for_moodle(&self, most: f64, marks: &[Option<Mark>]) -> Result<Vec<Vec<String>>, String> {
        let [grade, maximum, comments] = ["grade", "maximumgrade", "feedbackcomments"]
            .map(|heading| column(&self.headings, heading));
        let mut records: Vec<Vec<String>> = vec![self.headings.clone()];
        for (student, mark) in self.students.iter().zip(marks) {
            // Moodle's own dash, for a date that there is none of, must stay as it is.
            let as_text = |cell: &String| {
                if cell == "-" {
                    cell.clone()
                } else {
                    csv::as_text(cell)
                }
            };
            let mut cells: Vec<String> = student.cells.iter().map(as_text).collect();
            cells.resize(self.headings.len(), String::new());
            if let (Some(mark), Some(grade), Some(maximum)) = (mark, grade, maximum) {
                cells[grade] = scaled(mark.score, most, &cells[maximum])?;
                if let Some(comments) = comments {
                    cells[comments] = csv::as_text(&mark.feedback);
                }
            }
            records.push(cells);
        }
        Ok(records)
    }

    fn with_a_column(&self, assignment: &str, marks: &[Option<Mark>]) -> Vec<Vec<String>> {
        let record = |cells: &[String], last: String| {
            let mut record: Vec<String> = cells.iter().map(|cell| csv::as_text(cell)).collect();
            record.resize(self.headings.len().max(1), String::new());
            record.push(last);
            record
        };
        let only_ids: [String; 1] = ["Id".to_owned()];
        let headings: &[String] = if self.headings.is_empty() {
            &only_ids
        } else {
            &self.headings
        };
        let mut records: Vec<Vec<String>> = vec![record(headings, csv::as_text(assignment))];
        for (student, mark) in self.students.iter().zip(marks) {
            records.push(record(
                &student.cells,
                mark.as_ref()
                    .map(|mark| trimmed(mark.score, 2))
                    .unwrap_or_default(),
            ));
        }
        records
    }
}
