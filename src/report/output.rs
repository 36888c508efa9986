use std::io::{self, Write};

use serde::Serialize;

use super::grades::{Check, Grade};
use super::plot::Plot;
use super::{Page, Report, text};

/// One thing that a script printed: a report, a line of text or a note.
///
/// It serialises as the object that `--format json` prints.
#[derive(Debug, Serialize)]
pub struct Output {
    kind: &'static str,
    #[serde(flatten)]
    body: Body,
}

#[derive(Debug, Serialize)]
#[serde(untagged)]
enum Body {
    Text {
        text: String,
    },
    Report(Box<Report>),
    Page(Page),
    Check(Check),
    Grade(Box<Grade>),
    #[serde(serialize_with = "as_text")]
    Plot(Box<Plot>),
}

/// Columns and rows, where there is no window to fit.
const USUAL_WINDOW: [usize; 2] = [80, 32];

/// Longer lines of prose are hard to follow.
const READING_WIDTH: usize = 100;

fn as_text<S: serde::Serializer>(plot: &Plot, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map([("text", plot.text(USUAL_WINDOW, false))])
}

impl From<Report> for Output {
    fn from(report: Report) -> Self {
        Self {
            kind: "report",
            body: Body::Report(Box::new(report)),
        }
    }
}

impl Output {
    pub(crate) fn of_text(kind: &'static str, text: String) -> Self {
        Self {
            kind,
            body: Body::Text { text },
        }
    }

    pub(crate) fn of_page(kind: &'static str, page: Page) -> Self {
        Self {
            kind,
            body: Body::Page(page),
        }
    }

    pub(crate) fn of_check(check: Check) -> Self {
        Self {
            kind: "mark",
            body: Body::Check(check),
        }
    }

    pub(crate) fn of_grade(grade: Grade) -> Self {
        Self {
            kind: "grade",
            body: Body::Grade(Box::new(grade)),
        }
    }

    pub(crate) fn of_plot(plot: Plot) -> Self {
        Self {
            kind: "plot",
            body: Body::Plot(Box::new(plot)),
        }
    }

    /// As [`Self::render`], fitted to so many columns and rows.
    pub(crate) fn render_in(&self, window: Option<[usize; 2]>, colour: bool) -> String {
        let width: Option<usize> = window.map(|[width, _]| width);
        match &self.body {
            Body::Text { text } => {
                let mut rendered: String = String::new();
                for line in text::printable(text).split('\n') {
                    rendered += &text::fitted(line, self.width_for(line, width));
                    rendered.push('\n');
                }
                rendered
            }
            Body::Report(_) | Body::Check(_) | Body::Grade(_) => {
                text::render(&self.page(), width, colour)
            }
            Body::Page(page) => text::render(page, width, colour),
            Body::Plot(plot) => plot.text(window.unwrap_or(USUAL_WINDOW), colour),
        }
    }

    fn width_for(&self, line: &str, terminal: Option<usize>) -> Option<usize> {
        let is_example: bool = line.starts_with("    ");
        match self.kind {
            // Its layout is the user's.
            "print" => None,
            "help" if !is_example => Some(terminal.unwrap_or(READING_WIDTH).min(READING_WIDTH)),
            _ => terminal,
        }
    }

    /// The `kind` that it has in JSON, such as `report`, `print` or `note`.
    pub fn kind(&self) -> &str {
        self.kind
    }

    /// The results, if this is a report.
    pub fn report(&self) -> Option<&Report> {
        match &self.body {
            Body::Report(report) => Some(report),
            _ => None,
        }
    }

    /// Whether it has tables, and so wants a blank line on either side.
    pub(crate) fn stands_apart(&self) -> bool {
        match &self.body {
            Body::Text { .. } | Body::Check(_) => false,
            Body::Report(_) | Body::Grade(_) | Body::Plot(_) => true,
            Body::Page(page) => page.tables().next().is_some(),
        }
    }

    /// What `netdesign run` prints for it, with a line end, in terminal colours if asked.
    pub fn render(&self, colour: bool) -> String {
        self.render_in(None, colour)
    }

    pub(crate) fn page(&self) -> Page {
        match &self.body {
            Body::Text { text } => Page::default().lines([text]),
            Body::Report(report) => report.page(),
            Body::Page(page) => page.clone(),
            Body::Check(check) => check.page(),
            Body::Grade(grade) => grade.page(),
            Body::Plot(_) => Page::default(),
        }
    }

    pub(crate) fn write_json(&self, mut writer: impl Write) -> io::Result<()> {
        serde_json::to_writer(&mut writer, self)?;
        writer.write_all(b"\n")
    }
}

/// Puts a blank line on either side of tables.
#[derive(Clone, Copy, Default)]
pub struct Spacing {
    /// Whether the last output wants one after it, if there was an output.
    last_stands_apart: Option<bool>,
}

impl Spacing {
    pub fn before(&mut self, output: &Output) -> &'static str {
        let last: Option<bool> = self.last_stands_apart;
        self.last_stands_apart = Some(output.stands_apart());
        match last {
            Some(last) if last || output.stands_apart() => "\n",
            _ => "",
        }
    }
}
