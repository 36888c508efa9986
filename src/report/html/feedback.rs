//! The pages of an exercise: one for each student, and one on the class.

use super::{Links, table, verdict};
use crate::report::grades::{self, Check, Grade, most_checks};
use crate::report::plot::escaped;
use crate::report::table::{Cell, Column, Table, row};
use crate::units::format::plain;

fn page(title: &str, body: &str) -> String {
    format!(
        include_str!("feedback.html"),
        title = escaped(title),
        style = include_str!("report.css"),
        body = body
    )
}

fn score(check: &Check) -> String {
    let word: &str = if check.passed { "Passed" } else { "Not passed" };
    format!(
        "{word}, {} of {}: {}",
        plain(check.score),
        plain(check.max_score),
        check.name
    )
}

/// One student's submissions.
pub fn feedback(grades: &[&Grade], title: &str) -> String {
    let mut body: String = String::new();
    for grade in grades {
        let file: &str = grade
            .submission
            .rsplit(['/', '\\'])
            .next()
            .unwrap_or_default();
        body += &format!(
            "<h2>{}: {} of {}</h2>\n<p>{}</p>\n",
            escaped(&grade.student),
            plain(grade.score),
            plain(grade.max_score),
            escaped(file)
        );
        for check in &grade.checks {
            body += &verdict(check.passed, &score(check));
            for line in check.advice() {
                body += &format!("<p>{}</p>\n", escaped(&line));
            }
        }
        // A flag may name another student, so it is for the lecturer alone.
        for message in grade
            .messages()
            .filter(|message| !grade.flags.contains(message))
        {
            body += &format!("<pre>{}</pre>\n", escaped(message.trim_end()));
        }
    }
    page(title, &body)
}

/// The same in short, for the comment box of a gradebook, which takes HTML.
pub fn comment(grade: &Grade) -> String {
    let mut lines: Vec<String> = Vec::new();
    for check in &grade.checks {
        lines.push(escaped(&score(check)));
        lines.extend(check.advice().iter().map(|line| escaped(line)));
    }
    lines.extend(
        grade
            .error
            .iter()
            .filter_map(|error| error.lines().next())
            .map(escaped),
    );
    lines.join("<br>")
}

pub fn of_the_class(class: &[Grade], title: &str) -> String {
    let mut rows: Vec<Vec<Cell>> = Vec::new();
    for (at, check) in most_checks(class).iter().enumerate() {
        let passed: usize = class
            .iter()
            .filter(|grade| grade.checks.get(at).is_some_and(|own| own.passed))
            .count();
        let share: f64 = passed as f64 / class.len() as f64;
        rows.push(row![
            format!("#{}", at + 1),
            check.name.as_str(),
            plain(check.max_score),
            passed,
            class.len() - passed,
            share
        ]);
    }
    let columns: Vec<Column> = vec![
        Column::text("No"),
        Column::text("Check"),
        Column::text("Points"),
        Column::number("Passed", 0),
        Column::number("Failed", 0),
        Column::percent("Share", 0),
    ];
    let mut body: String = table(
        &Table::new("checks", "Checks", columns, rows),
        &Links::default(),
    );
    for students in grades::class_table(class).page().tables() {
        body += &table(students, &Links::default());
    }
    page(title, &body)
}
