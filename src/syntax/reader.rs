//! Reads a source a statement at a time, so that memory stays flat.

use super::ast::{Action, Expr, Statement};
use super::blocks::{Line, OpenBlocks, not_by_itself};
use super::mistakes::DECIMAL_COMMA;
use super::scan::{ScannedLine, ScannedStatement, Scanner};
use super::{Builder, Rule, Vocabulary, first_word};
use crate::source::{Diagnostic, Outcome, SourceId, Span};

pub struct Reader<'a> {
    builder: Builder<'a>,
    /// Where the next line starts.
    at: usize,
    /// Whether a bare expression is a statement, as it is at the prompt.
    is_typed: bool,
    open: OpenBlocks,
    is_unfinished: bool,
}

impl<'a> Reader<'a> {
    pub fn new(
        source: SourceId,
        text: &'a str,
        vocabulary: &'static Vocabulary,
        nesting_limit: usize,
        is_typed: bool,
    ) -> Self {
        Self {
            builder: Builder::new(source, text, vocabulary, nesting_limit),
            at: 0,
            is_typed,
            open: OpenBlocks::default(),
            is_unfinished: false,
        }
    }

    pub(super) fn text(&self) -> &'a str {
        self.builder.text
    }

    pub(super) fn offset(&self) -> usize {
        self.at
    }

    pub(super) fn twin(&self) -> Self {
        let Builder {
            source,
            text,
            vocabulary,
            nesting_limit,
            ..
        } = self.builder;
        Self::new(source, text, vocabulary, nesting_limit, self.is_typed)
    }

    pub(super) fn seek(&mut self, offset: usize) {
        self.at = offset;
        self.open = OpenBlocks::default();
    }

    fn scanner(&self) -> Scanner<'a> {
        Scanner::new(self.builder.vocabulary, self.builder.text, self.at)
    }

    /// The whole text as one expression.
    pub fn expression(&self) -> Outcome<Expr> {
        let builder: &Builder<'_> = &self.builder;
        let length: usize = builder.text.len();
        let Some(parsed) = self.scanner().parse(Rule::expression, 0) else {
            return Err(Diagnostic::error(
                "this is not a value",
                builder.between(0, length),
            ));
        };
        let rest: &str = builder.text[parsed.end()..].trim_start();
        if !rest.is_empty() {
            return Err(builder.stray(builder.between(length - rest.len(), length), None));
        }
        builder.expression(parsed.pair)
    }

    /// Whether the text starts with a sound statement that opens no block.
    pub fn starts_with_statement(mut self) -> bool {
        matches!(self.line(), Ok(Line::Whole(_)))
    }

    fn present_line(&self) -> &'a str {
        self.builder.text[self.at..].lines().next().unwrap_or("")
    }

    fn line(&mut self) -> Outcome<Line> {
        let builder: &Builder<'_> = &self.builder;
        let mut scanner: Scanner<'_> = self.scanner();
        let scanned: ScannedLine<'_> = scanner.line();
        if scanner.is_too_deep || scanned.attempts.len() > builder.nesting_limit {
            let end: usize = self.at + self.present_line().len();
            return Err(builder.too_deep(builder.between(self.at, end)));
        }

        let rest: Option<Span> = scanned
            .rest
            .map(|rest| builder.between(rest.start, rest.end));
        let mut line: Line = match (scanned.statement, rest) {
            (Some(statement), _) => self.build(statement, rest)?,
            (None, Some(rest)) if scanned.attempts.is_empty() => {
                return Err(builder.unknown_statement(rest));
            }
            (None, _) => Line::Blank,
        };
        for &start in scanned.attempts.iter().rev() {
            let span: Span = builder.trimmed(start, scanned.end);
            let tried = |inner: Statement| Statement {
                action: Action::Try(Box::new(inner)),
                span,
            };
            line = match line {
                Line::Whole(inner) if inner.must_stand_alone() => {
                    return Err(not_by_itself(inner.span));
                }
                Line::Whole(inner) => Line::Whole(tried(inner)),
                Line::Opens(inner) => Line::Opens(tried(inner)),
                Line::Blank | Line::Else(..) | Line::End(_) => {
                    return Err(builder.incomplete(span, rest));
                }
            };
        }
        self.at = scanned.next_line;
        Ok(line)
    }

    fn build(&self, scanned: ScannedStatement<'_>, rest: Option<Span>) -> Outcome<Line> {
        let builder: &Builder<'_> = &self.builder;
        match scanned {
            ScannedStatement::Command(scanned) => {
                let command = builder.command(scanned, rest)?;
                Ok(Line::Whole(Statement {
                    span: command.span,
                    action: Action::Command(command),
                }))
            }
            ScannedStatement::Other(parsed) => builder.from(parsed.start, || {
                if parsed.pair.as_rule() != Rule::expression {
                    return builder.structure(parsed.pair, rest);
                }
                let span: Span = builder.span(&parsed.pair);
                let value: Expr = builder.bare_expression(parsed.pair, rest, self.is_typed)?;
                Ok(Line::Whole(Statement {
                    action: Action::Expression(value),
                    span,
                }))
            }),
        }
    }

    /// Where the meaning of the faulty line is plain, the only advice is the line to type.
    fn with_correction(&self, mut error: Diagnostic) -> Diagnostic {
        let line: &str = self.present_line();
        let Some(meant) = (self.builder.vocabulary.hints.corrected)(line) else {
            return error;
        };
        let has_new_point: bool = meant.matches('.').count() > line.matches('.').count();
        if error.message() == DECIMAL_COMMA && !has_new_point {
            error = error.reworded("coordinates are parted by a space, not a comma".to_owned());
        }
        error.only_help(format!("write: {}", meant.replace('\n', "\n       ")))
    }

    /// Steps over a faulty line, and the lines that its open brackets take in.
    fn skip_faulty_line(&mut self) {
        let rest: &str = &self.builder.text[self.at..];
        let mut words = rest.split_whitespace().map(first_word);
        let opener: &str = words
            .find(|word| !word.eq_ignore_ascii_case("try"))
            .unwrap_or("");
        if ["for", "if", "procedure"]
            .iter()
            .any(|word| word.eq_ignore_ascii_case(opener))
        {
            self.open.open_faulty();
        }

        let mut open_brackets: isize = 0;
        for (index, line) in rest.split_inclusive('\n').enumerate() {
            let word: &str = first_word(line.trim_start());
            if index > 0 && (open_brackets <= 0 || self.builder.vocabulary.is_statement_word(word))
            {
                break;
            }
            let code: &str = line.split('#').next().unwrap_or(line);
            open_brackets += code.matches(['(', '[']).count() as isize;
            open_brackets -= code.matches([')', ']']).count() as isize;
            self.at += line.len();
        }
    }

    /// The next statement that starts before `end`.
    pub(super) fn next_before(&mut self, end: usize) -> Option<Outcome<Statement>> {
        while self.at < end || (!self.open.is_empty() && self.at < self.builder.text.len()) {
            let line: Outcome<Line> = self.line().map_err(|error| self.with_correction(error));
            if line.is_err() {
                self.skip_faulty_line();
            }
            self.is_unfinished = self.builder.ran_out.take();
            match line.and_then(|line| self.open.place(line, &self.builder)) {
                Ok(None) => {}
                Ok(Some(statement)) => return Some(Ok(statement)),
                Err(error) => return Some(Err(error)),
            }
        }

        let head: Span = self.open.abandon()?;
        self.is_unfinished = true;
        let word: &str = first_word(&self.builder.text[head.range()]);
        let error: Diagnostic = Diagnostic::error(format!("this `{word}` has no `end`"), head);
        Some(Err(error.help("close the block with a line that says: end")))
    }
}

/// After an error it goes on with the next line, so that every error can be listed.
impl Iterator for Reader<'_> {
    type Item = Outcome<Statement>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_before(self.builder.text.len())
    }
}

/// Whether more lines could complete what was typed.
pub fn is_unfinished(text: &str, vocabulary: &'static Vocabulary, nesting_limit: usize) -> bool {
    let mut reader = Reader::new(SourceId::default(), text, vocabulary, nesting_limit, true);
    while let Some(result) = reader.next() {
        if result.is_err() && !reader.is_unfinished && reader.open.is_empty() {
            return false;
        }
    }
    reader.is_unfinished
}
