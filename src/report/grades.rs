//! The marks of a class: to read, for a gradebook, for JUnit and for Gradescope.

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::page::Page;
use super::plot::escaped;
use super::table::{Cell, Column, Style, Table, row};
use super::{Output, csv};
use crate::source::words;
use crate::units::format::{plain, trimmed};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Check {
    pub name: String,
    pub score: f64,
    pub max_score: f64,
    pub passed: bool,
    /// Whether the hand-out has it.
    pub shown: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hint: Option<String>,
}

impl Check {
    pub(super) fn advice(&self) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        if let Some(reason) = &self.reason {
            lines.push(format!("Why: {reason}"));
        }
        if let Some(hint) = &self.hint {
            lines.push(format!("Hint: {hint}"));
        }
        lines
    }

    pub(super) fn page(&self) -> Page {
        let word: &str = if self.passed { "pass" } else { "FAIL" };
        let marks: String = format!("{}/{}", plain(self.score), plain(self.max_score));
        let mut text: String = format!("{word} {marks:>6}  {}", self.name);
        for line in self.advice() {
            // Under the name.
            text += &format!("\n{:13}{line}", "");
        }
        Page::default().verdict(self.passed, text)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Grade {
    pub submission: String,
    pub student: String,
    pub score: f64,
    pub max_score: f64,
    pub checks: Vec<Check>,
    /// What stopped the submission before its end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// What else the student should read.
    pub remarks: Vec<String>,
    /// Those of the remarks that the lecturer should look into.
    #[serde(skip)]
    pub flags: Vec<String>,
}

/// When Gradescope shows a result to its student. The names are Gradescope's.
#[derive(Clone, Copy, Default, Serialize)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(
    feature = "cli",
    derive(clap::ValueEnum),
    value(rename_all = "snake_case")
)]
pub enum Visibility {
    Visible,
    AfterDueDate,
    #[default]
    AfterPublished,
    Hidden,
}

impl Grade {
    pub fn flag(&mut self, remarks: Vec<String>) {
        self.remarks.splice(0..0, remarks.iter().cloned());
        self.flags = remarks;
    }

    fn flagged(&self) -> Option<String> {
        (!self.flags.is_empty()).then(|| self.flags.join(" "))
    }

    /// The score of each of the first `checks` checks, as far as it came.
    fn scores(&self, checks: usize) -> impl Iterator<Item = Option<f64>> {
        (0..checks).map(|at| Some(self.checks.get(at)?.score))
    }
    pub(super) fn messages(&self) -> impl Iterator<Item = &String> {
        self.error.iter().chain(&self.remarks)
    }

    pub(super) fn page(&self) -> Page {
        let title = format!(
            "{} ({}): {} of {}",
            self.student,
            self.submission,
            plain(self.score),
            plain(self.max_score)
        );
        let mut page: Page = Page::default().title(title);
        for check in &self.checks {
            page = page.then(check.page());
        }
        for message in self.messages() {
            page = page.line(message.trim_end());
        }
        page
    }

    /// The first line of its error.
    fn stopped_by(&self) -> Option<&str> {
        self.error
            .as_deref()?
            .lines()
            .next()
            .map(|line| line.trim_start_matches("Error: "))
    }

    /// Gradescope's `results.json`.
    pub fn for_gradescope(&self, visibility: Visibility) -> Vec<u8> {
        let mut tests: Vec<serde_json::Value> = Vec::new();
        for (number, check) in (1_usize..).zip(&self.checks) {
            tests.push(json!({
                "name": check.name,
                "name_format": "text",
                "number": number.to_string(),
                "score": check.score,
                "max_score": check.max_score,
                "status": if check.passed { "passed" } else { "failed" },
                "visibility": if check.shown { Visibility::Visible } else { visibility },
                "output": check.advice().join("\n"),
                "output_format": "text",
            }));
        }
        let messages: Vec<&str> = self.messages().map(|message| message.trim_end()).collect();
        let results: serde_json::Value = json!({
            "score": self.score,
            "visibility": visibility,
            "output": messages.join("\n\n"),
            "output_format": "text",
            "tests": tests,
        });
        format!("{results:#}\n").into_bytes()
    }
}

/// The checks of the first submission that has the most.
pub(super) fn most_checks(class: &[Grade]) -> &[Check] {
    let mut most: &[Check] = &[];
    for grade in class {
        if grade.checks.len() > most.len() {
            most = &grade.checks;
        }
    }
    most
}

pub fn class_table(class: &[Grade]) -> Output {
    let checks: &[Check] = most_checks(class);
    let mut columns: Vec<Column> = vec![
        Column::text("Student"),
        Column::new("Score", Style::Plain),
        Column::new("Of", Style::Plain),
    ];
    let mut passes: Vec<String> = Vec::new();
    for (at, check) in checks.iter().enumerate() {
        let number: String = format!("#{}", at + 1);
        let results = class.iter().filter_map(|grade| grade.checks.get(at));
        let passed: usize = results.filter(|result| result.passed).count();
        columns.push(Column::new(&number, Style::Plain));
        passes.push(format!(
            "{number}: {passed} of {} passed  {}",
            class.len(),
            check.name
        ));
    }
    columns.extend([Column::text("Stopped by"), Column::text("Remarks")]);

    let mut rows: Vec<Vec<Cell>> = Vec::new();
    for grade in class {
        let mut cells: Vec<Cell> = row![grade.student.as_str(), grade.score, grade.max_score];
        cells.extend(grade.scores(checks.len()).map(Cell::from));
        cells.extend(row![grade.stopped_by(), grade.flagged()]);
        rows.push(cells);
    }

    let total: f64 = class.iter().map(|grade| grade.score).sum();
    let mean: String = trimmed(total / class.len().max(1) as f64, 2);
    let submissions: String = words::count(class.len(), "submission");
    let page: Page = Page::default()
        .table(Table::new("class", "Class", columns, rows))
        .lines(passes)
        .line(format!("{submissions}, with a mean score of {mean}."));
    Output::of_page("class", page)
}

pub fn gradebook(class: &[Grade]) -> Vec<u8> {
    let checks: &[Check] = most_checks(class);
    let mut headings: Vec<&str> = vec!["Student", "Submission", "Score", "Max score"];
    headings.extend(checks.iter().map(|check| check.name.as_str()));
    headings.extend(["Stopped by", "Remarks"]);

    let mut records: Vec<Vec<String>> = vec![headings.into_iter().map(csv::as_text).collect()];
    for grade in class {
        let mut record: Vec<String> = vec![
            csv::as_text(&grade.student),
            csv::as_text(&grade.submission),
            plain(grade.score),
            plain(grade.max_score),
        ];
        for score in grade.scores(checks.len()) {
            record.push(score.map(plain).unwrap_or_default());
        }
        record.push(csv::as_text(grade.stopped_by().unwrap_or_default()));
        record.push(csv::as_text(&grade.flagged().unwrap_or_default()));
        records.push(record);
    }
    csv::written(records)
}

/// A suite for each submission, a case for each check, and one more for an error that stopped it.
pub fn junit(class: &[Grade]) -> Vec<u8> {
    let mut xml: String = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    xml += &format!("<testsuites {}>\n", junit_counts(class));
    for grade in class {
        xml += &junit_suite(grade);
    }
    xml += "</testsuites>\n";
    xml.into_bytes()
}

fn junit_counts(grades: &[Grade]) -> String {
    let checks = || grades.iter().flat_map(|grade| &grade.checks);
    let errors: usize = grades.iter().filter(|grade| grade.error.is_some()).count();
    let failures: usize = checks().filter(|check| !check.passed).count();
    let tests: usize = checks().count() + errors;
    format!(r#"tests="{tests}" failures="{failures}" errors="{errors}""#)
}

fn junit_suite(grade: &Grade) -> String {
    let student: String = escaped(&grade.student);
    let file: String = escaped(&grade.submission);
    let counts: String = junit_counts(std::slice::from_ref(grade));
    let case = |name: &str, content: &str| {
        let name: String = escaped(name);
        format!("    <testcase classname=\"{student}\" name=\"{name}\">{content}</testcase>\n")
    };

    let mut xml: String = format!("  <testsuite name=\"{student}\" file=\"{file}\" {counts}>\n");
    xml += "    <properties>";
    for (name, value) in [("score", grade.score), ("max_score", grade.max_score)] {
        xml += &format!(r#"<property name="{name}" value="{}"/>"#, plain(value));
    }
    xml += "</properties>\n";
    for check in &grade.checks {
        let most: String = plain(check.max_score);
        let advice: String = escaped(&check.advice().join("\n"));
        let failure: String = format!(r#"<failure message="0 of {most}">{advice}</failure>"#);
        xml += &case(&check.name, if check.passed { "" } else { &failure });
    }
    if let (Some(message), Some(error)) = (grade.stopped_by(), &grade.error) {
        let error: String = format!(
            r#"<error message="{}">{}</error>"#,
            escaped(message),
            escaped(error)
        );
        xml += &case("Runs to its end", &error);
    }
    let messages: Vec<String> = grade.messages().map(|message| escaped(message)).collect();
    if !messages.is_empty() {
        xml += &format!("    <system-out>{}</system-out>\n", messages.join("\n"));
    }
    xml + "  </testsuite>\n"
}
