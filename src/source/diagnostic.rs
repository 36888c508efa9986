use std::fmt;
use std::panic::Location;

use super::excerpt::{self, Excerpt};
use super::{Sources, Span};

/// How much a [`Diagnostic`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The statement was refused, and changed nothing.
    Error,
    /// A claim such as `expect` did not hold. The script goes on.
    Failure,
    /// The statement ran, but its result may not be what was meant.
    Warning,
}

/// What an error depends on, so that `lint` knows when it can be sure of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// A form, a count or a dimension. It is wrong whatever the numbers are.
    Form,
    /// A number or a word that is out of place.
    Value,
    /// Either of those, but only as the script has set things up: its units, say.
    Setting,
    /// The network, a result or a file.
    Other,
}

/// An error, failed claim or warning, with the words that it points at.
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    severity: Severity,
    cause: Cause,
    /// Where in the program it was made. It shows in `Debug`, by which a test finds any message
    /// that has no example.
    _made_at: &'static Location<'static>,
    message: String,
    labels: Vec<(Span, String)>,
    help: Vec<String>,
    excerpts: Vec<Excerpt>,
}

impl Diagnostic {
    #[track_caller]
    pub(crate) fn new(severity: Severity, message: impl Into<String>, at: Span) -> Self {
        Self(Box::new(Details {
            severity,
            cause: Cause::Other,
            _made_at: Location::caller(),
            message: message.into(),
            labels: vec![(at, String::new())],
            help: Vec::new(),
            excerpts: Vec::new(),
        }))
    }

    #[track_caller]
    pub(crate) fn error(message: impl Into<String>, at: Span) -> Self {
        Self::new(Severity::Error, message, at)
    }

    /// An error that has no place in a script.
    #[track_caller]
    pub(crate) fn general(message: impl Into<String>) -> Self {
        Self::error(message, Span::default())
    }

    #[track_caller]
    pub(crate) fn wrong_form(message: impl Into<String>, at: Span) -> Self {
        Self::error(message, at).caused_by(Cause::Form)
    }

    #[track_caller]
    pub(crate) fn wrong_value(message: impl Into<String>, at: Span) -> Self {
        Self::error(message, at).caused_by(Cause::Value)
    }

    #[track_caller]
    pub(crate) fn wrong_here(message: impl Into<String>, at: Span) -> Self {
        Self::error(message, at).caused_by(Cause::Setting)
    }

    fn caused_by(mut self, cause: Cause) -> Self {
        self.0.cause = cause;
        self
    }

    pub(crate) fn cause(&self) -> Cause {
        self.0.cause
    }

    #[track_caller]
    pub(crate) fn warning(message: impl Into<String>, at: Span) -> Self {
        Self::new(Severity::Warning, message, at)
    }

    /// Words to print under the main span.
    pub(crate) fn label(mut self, text: impl Into<String>) -> Self {
        self.0.labels[0].1 = text.into();
        self
    }

    pub(crate) fn also(mut self, at: Span, text: impl Into<String>) -> Self {
        self.0.labels.push((at, text.into()));
        self
    }

    pub(crate) fn help(mut self, text: impl Into<String>) -> Self {
        self.0.help.push(text.into());
        self
    }

    pub(crate) fn only_help(mut self, text: String) -> Self {
        self.0.help = vec![text];
        self
    }

    pub(crate) fn maybe_help(self, text: Option<String>) -> Self {
        self.helps(text)
    }

    pub(crate) fn helps(mut self, texts: impl IntoIterator<Item = String>) -> Self {
        self.0.help.extend(texts);
        self
    }

    pub(crate) fn span(&self) -> Span {
        self.0.labels[0].0
    }

    pub(crate) fn labels(&self) -> &[(Span, String)] {
        &self.0.labels
    }

    pub(crate) fn advice(&self) -> &[String] {
        &self.0.help
    }

    /// The same place, with another message.
    pub(crate) fn reworded(mut self, message: String) -> Self {
        self.0.message = message;
        self.0.help.clear();
        self
    }

    /// Copies the lines pointed at, so that the diagnostic can outlive its sources.
    pub(crate) fn located(mut self, sources: &Sources) -> Self {
        self.0.excerpts = excerpt::collect(&self.0.labels, sources);
        self
    }

    /// Whether this is an error, a failed claim or a warning.
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    /// The first line of the message.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The whole message with the lines that it points at, in terminal colours if asked.
    pub fn render(&self, colour: bool) -> String {
        let Details {
            severity,
            message,
            help,
            excerpts,
            ..
        } = &*self.0;
        excerpt::render(*severity, message, excerpts, help, colour)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.render(false).trim_end())
    }
}

impl std::error::Error for Diagnostic {}
