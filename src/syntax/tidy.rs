//! Lays a script out afresh: indents, gaps, and keywords in lower case. Names, numbers, text and
//! comments stay as typed.

use super::scan::{Content, Parsed, Scanned, ScannedLine, ScannedStatement, Scanner};
use super::{Pair, Rule, Vocabulary, with_room};

const INDENT: &str = "  ";

/// The script must be free of syntax errors.
pub fn tidy(text: &str, vocabulary: &'static Vocabulary) -> String {
    let mut tidy: String = String::new();
    let mut depth: usize = 0;
    let mut owes_blank_line: bool = false;
    let mut start: usize = 0;
    while start < text.len() {
        let line: ScannedLine<'_> = Scanner::by_grammar_alone(vocabulary, text, start).line();
        let comment: Option<&str> = text[line.end..line.next_line]
            .find('#')
            .map(|at| text[line.end + at..line.next_line].trim_end());
        let rule: Option<Rule> = match &line.statement {
            Some(ScannedStatement::Other(parsed)) => Some(parsed.pair.as_rule()),
            _ => None,
        };
        if let Some(Rule::end_line | Rule::else_line) = rule {
            depth = depth.saturating_sub(1);
        }

        let mut parts: Vec<String> = Vec::new();
        if line.statement.is_some() {
            parts.push(laid_out(text, start, &line, depth, vocabulary));
        }
        parts.extend(comment.map(str::to_owned));
        if parts.is_empty() {
            owes_blank_line = !tidy.is_empty();
        } else {
            if std::mem::take(&mut owes_blank_line) {
                tidy.push('\n');
            }
            tidy += &format!("{}{}\n", INDENT.repeat(depth), parts.join("  "));
        }

        if let Some(Rule::for_line | Rule::if_line | Rule::else_line | Rule::procedure_line) = rule
        {
            depth += 1;
        }
        start = line.next_line;
    }
    tidy
}

/// What pest parsed of a line, each with its slot. Between them are only keywords and gaps.
fn pieces<'l, 'a>(line: &'l ScannedLine<'a>) -> Vec<(usize, &'l Parsed<'a>)> {
    fn of_command<'l, 'a>(command: &'l Scanned<'a>, pieces: &mut Vec<(usize, &'l Parsed<'a>)>) {
        for part in &command.parts {
            match &part.content {
                Content::Nothing | Content::Plain(_) => {}
                Content::Parsed(parsed) => pieces.push((part.slot, parsed)),
                Content::Command(inner) => of_command(inner, pieces),
            }
        }
    }
    let mut pieces: Vec<(usize, &Parsed<'_>)> = Vec::new();
    match &line.statement {
        Some(ScannedStatement::Command(command)) => of_command(command, &mut pieces),
        Some(ScannedStatement::Other(parsed)) => pieces.push((0, parsed)),
        None => {}
    }
    pieces
}

/// Gaps can change a meaning, as in `73-35`. So a line is parsed again, and left as it was if
/// anything differs.
fn laid_out(
    text: &str,
    start: usize,
    line: &ScannedLine<'_>,
    depth: usize,
    vocabulary: &'static Vocabulary,
) -> String {
    let written: &str =
        text[start..line.end].trim_start_matches(|c: char| c.is_whitespace() || c == '\u{200B}');
    let mut layout = Layout {
        text: String::new(),
        depth,
        owes_gap: false,
    };
    let mut done: usize = line.end - written.len();
    for (_, parsed) in pieces(line) {
        layout.between(&text[done..parsed.start]);
        layout.node(&parsed.pair);
        done = parsed.end();
    }
    layout.between(&text[done..line.end]);

    let is_same: bool = {
        let again: ScannedLine<'_> = Scanner::by_grammar_alone(vocabulary, &layout.text, 0).line();
        again.rest.is_none()
            && again.next_line == layout.text.len()
            && outline(&again) == outline(line)
    };
    if is_same {
        layout.text
    } else {
        written.trim_end().to_owned()
    }
}

fn is_verbatim(rule: Rule) -> bool {
    use Rule::*;
    matches!(
        rule,
        name | text | pattern | word | identifier | number | sexagesimal | ratio | minus
    )
}

#[derive(PartialEq)]
struct Node<'a> {
    slot: usize,
    rule: Rule,
    children: usize,
    verbatim: Option<&'a str>,
}

/// The trees of a line, with what each leaf says.
fn outline<'a>(line: &ScannedLine<'a>) -> Vec<Node<'a>> {
    let mut nodes: Vec<Node<'_>> = Vec::new();
    for (slot, parsed) in pieces(line) {
        let descendants = parsed.pair.clone().into_inner().flatten();
        for pair in std::iter::once(parsed.pair.clone()).chain(descendants) {
            let rule: Rule = pair.as_rule();
            let verbatim: Option<&str> = is_verbatim(rule).then_some(pair.as_str());
            nodes.push(Node {
                slot,
                rule,
                children: pair.into_inner().count(),
                verbatim,
            });
        }
    }
    nodes
}

struct Layout {
    text: String,
    /// Of blocks and of open brackets.
    depth: usize,
    owes_gap: bool,
}

impl Layout {
    fn put(&mut self, text: &str) {
        let closes = text.starts_with([')', ']']);
        self.depth = self.depth.saturating_sub(usize::from(closes));
        if self.text.ends_with('\n') {
            self.text += &INDENT.repeat(self.depth);
        } else if self.owes_gap
            && !closes
            && !text.starts_with([',', ';'])
            && !self.text.ends_with(['(', '['])
        {
            self.text
                .push_str(if text.starts_with('#') { "  " } else { " " });
        }
        self.text.push_str(text);
        self.depth += usize::from(text == "(" || text == "[");
        self.owes_gap = matches!(text, "," | ";");
    }

    fn put_apart(&mut self, text: &str) {
        self.owes_gap = true;
        self.put(text);
        self.owes_gap = true;
    }

    fn node(&mut self, pair: &Pair<'_>) {
        let written = pair.as_str();
        let start = pair.as_span().start();
        match pair.as_rule() {
            rule if is_verbatim(rule) => self.put(written),
            // The columns of a matrix are lined up by hand.
            Rule::matrix if written.contains('\n') => self.put(written),
            Rule::operator | Rule::arithmetic_operator if written == "^" => {
                self.owes_gap = false;
                self.put(written);
            }
            Rule::operator | Rule::arithmetic_operator | Rule::equals => {
                self.put_apart(&written.to_lowercase())
            }
            _ => {
                let mut done = 0;
                for part in pair.clone().into_inner() {
                    self.between(&written[done..part.as_span().start() - start]);
                    with_room(|| self.node(&part));
                    done = part.as_span().end() - start;
                }
                self.between(&written[done..]);
            }
        }
    }

    /// What the grammar matched without naming it: keywords, brackets, gaps and comments.
    fn between(&mut self, mut rest: &str) {
        while let Some(first) = rest.chars().next() {
            let length = match first {
                '#' => rest.find('\n').unwrap_or(rest.len()),
                _ => first.len_utf8(),
            };
            match first {
                '\n' => self.text.push('\n'),
                '#' | '=' if !self.text.ends_with('=') => self.put_apart(rest[..length].trim_end()),
                _ if first.is_whitespace() || first == '\u{200B}' => {
                    self.owes_gap = !self.text.ends_with('^')
                }
                _ => {
                    self.owes_gap &= first != '=';
                    self.put(&if first == '#' {
                        rest[..length].to_owned()
                    } else {
                        rest[..length].to_lowercase()
                    });
                    self.owes_gap |= first == '=';
                }
            }
            rest = &rest[length..];
        }
    }
}
