//! Finds the parts of a command by following its form. pest parses each name and value, unless it
//! is plain.

use pest::Parser;
use smallvec::SmallVec;

use super::form::{LATER_CLAUSES, MANY, RESERVED};
use super::plain::Plain;
use super::vocabulary::Verb;
use super::{Form, Grammar, Pair, Rule, Slot, Takes, Vocabulary};

/// A part of the text as pest parsed it. Its spans count from `start`.
#[derive(Clone)]
pub struct Parsed<'a> {
    pub start: usize,
    pub pair: Pair<'a>,
}

impl Parsed<'_> {
    pub fn end(&self) -> usize {
        self.start + self.pair.as_span().end()
    }
}

pub enum Content<'a> {
    Nothing,
    Plain(Plain),
    Parsed(Parsed<'a>),
    Command(Box<Scanned<'a>>),
}

pub struct Found<'a> {
    pub slot: usize,
    /// With the keyword of its clause, if it is the first part of one.
    pub start: usize,
    pub end: usize,
    pub has_keyword: bool,
    pub content: Content<'a>,
}

pub struct Scanned<'a> {
    pub verb: &'static Verb,
    /// `None` if the verb needs a subject, and has none that it knows.
    pub form: Option<&'static Form>,
    pub parts: SmallVec<[Found<'a>; 4]>,
    pub start: usize,
    pub end: usize,
}

pub struct Scanner<'a> {
    vocabulary: &'static Vocabulary,
    /// The whole source.
    text: &'a str,
    /// The end of what has been read.
    at: usize,
    takes_plain: bool,
    /// Set if pest ran short of stack.
    pub is_too_deep: bool,
}

/// As `blank` in the grammar.
fn is_blank(letter: char) -> bool {
    let breaks_line = || {
        matches!(
            letter,
            '\n' | '\r' | '\u{0B}' | '\u{85}' | '\u{2028}' | '\u{2029}'
        )
    };
    letter == ' ' || letter == '\u{200B}' || (letter.is_whitespace() && !breaks_line())
}

impl<'a> Scanner<'a> {
    pub fn new(vocabulary: &'static Vocabulary, text: &'a str, at: usize) -> Self {
        Self {
            vocabulary,
            text,
            at,
            takes_plain: true,
            is_too_deep: false,
        }
    }

    /// For those who need the tree of every part.
    pub fn by_grammar_alone(vocabulary: &'static Vocabulary, text: &'a str, at: usize) -> Self {
        Self {
            takes_plain: false,
            ..Self::new(vocabulary, text, at)
        }
    }

    fn after_blanks(&self, at: usize) -> usize {
        match self.text.as_bytes()[at..] {
            [b'!'..=b'~' | b'\n', ..] => at,
            [b' ', b'!'..=b'~', ..] => at + 1,
            _ => self.text.len() - self.text[at..].trim_start_matches(is_blank).len(),
        }
    }

    /// The whole word at a place, if it could be a word of the language, and else nothing.
    pub fn word_at(&self, at: usize) -> &'a str {
        let rest: &str = &self.text[at..];
        let is_in_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"_.-".contains(byte);
        let (word, after) = rest.split_at(rest.bytes().take_while(is_in_name).count());
        let goes_on: bool = match after.chars().next() {
            Some(next) if next.is_ascii() => next == '{',
            Some(_) => Grammar::parse(Rule::word, after).is_ok(),
            None => false,
        };
        if goes_on { "" } else { word }
    }

    pub fn parse(&mut self, rule: Rule, start: usize) -> Option<Parsed<'a>> {
        match Grammar::parse(rule, &self.text[start..]) {
            Ok(mut pairs) => Some(Parsed {
                start,
                pair: pairs.next()?,
            }),
            Err(error) => {
                self.is_too_deep |=
                    matches!(error.variant, pest::error::ErrorVariant::CustomError { .. });
                None
            }
        }
    }

    /// The command that comes next, if one does.
    pub fn command(&mut self) -> Option<Scanned<'a>> {
        let start: usize = self.after_blanks(self.at);
        let word: &str = self.word_at(start);
        let verb: &'static Verb = self.vocabulary.verb(word)?;
        let end: usize = start + word.len();
        if self.text[end..].starts_with('(') && !verb.forms[0].placing.before_bracket {
            return None;
        }
        self.at = end;
        Some(self.rest_of_command(verb, start, false))
    }

    fn rest_of_command(
        &mut self,
        verb: &'static Verb,
        start: usize,
        is_inner: bool,
    ) -> Scanned<'a> {
        let form: Option<&'static Form> = self.subject(verb);
        let mut parts: SmallVec<[Found<'a>; 4]> = SmallVec::new();
        if let Some(form) = form {
            self.placed_names(form, &mut parts);
            while self.value_or_clause(form, is_inner, &mut parts) {}
        }
        Scanned {
            verb,
            form,
            parts,
            start,
            end: self.at,
        }
    }

    fn subject(&mut self, verb: &'static Verb) -> Option<&'static Form> {
        if let [only] = &verb.forms[..]
            && only.subject.is_empty()
        {
            return Some(only);
        }
        let start: usize = self.after_blanks(self.at);
        let subject: &str = self.word_at(start);
        let usual: &Form = verb.form(subject)?;
        self.at = if subject.is_empty() {
            self.at
        } else {
            start + subject.len()
        };

        // Of two forms with one subject, the later is known by the clause that it starts with.
        let next: &str = self.word_at(self.after_blanks(self.at));
        let starts_with_next = |form: &&Form| {
            form.subject == usual.subject
                && form.names().is_none()
                && self
                    .slot_of(form, next)
                    .is_some_and(|slot| !form.may_lack(slot))
        };
        Some(
            verb.forms
                .iter()
                .rev()
                .find(starts_with_next)
                .unwrap_or(usual),
        )
    }

    fn slot_of(&self, form: &Form, word: &str) -> Option<usize> {
        let word: &str = self.vocabulary.respelt(word);
        let is_it = |slot: &Slot| {
            slot.keyword
                .is_some_and(|keyword| keyword.eq_ignore_ascii_case(word))
        };
        form.slots.iter().position(is_it)
    }

    /// Where the next name or value would start. It needs a gap, unless a keyword comes before it.
    fn next_start(&self, follows_keyword: bool) -> Option<usize> {
        let start: usize = self.after_blanks(self.at);
        let is_over: bool = matches!(self.text.as_bytes().get(start), None | Some(b'\n' | b'#'));
        (!is_over && (start > self.at || follows_keyword)).then_some(start)
    }

    fn placed_names(&mut self, form: &Form, parts: &mut SmallVec<[Found<'a>; 4]>) {
        let Some(index) = form.names_place() else {
            return;
        };
        let slot: &Slot = &form.slots[index];
        let is_all_there_is: bool = form.slots.iter().filter(|slot| slot.is_in_use()).count() == 1;
        // A name too many is read too, where it can be nothing else, for the message to say so.
        let most: usize = if is_all_there_is { MANY } else { slot.most };
        while parts.len() < most
            && let Some(start) = self.next_start(parts.is_empty())
        {
            let word: &str = self.word_at(start);
            let can_be_ended: bool = slot.most > 1 || self.slot_of(form, word).is_some();
            let is_clause: bool = is_reserved(word) && !is_all_there_is && can_be_ended;
            let has_value: bool = self
                .slot_of(form, word)
                .is_some_and(|clause| form.slots[clause].least > 0);
            // A flag that came later ends the names only as the last word, and so breaks no list.
            let is_ending: bool = slot
                .ends_at
                .iter()
                .any(|end| end.eq_ignore_ascii_case(word))
                && (has_value || self.ends_line(start + word.len()));
            // pest would refuse an `=` too, but slowly.
            if is_clause || is_ending || self.text[start..].starts_with('=') {
                break;
            }
            let Some(name) = self.take(index, Rule::name, start) else {
                break;
            };
            parts.push(name);
        }
    }

    /// What a rule matches at `start`, as a part in this slot.
    fn take(&mut self, slot: usize, rule: Rule, start: usize) -> Option<Found<'a>> {
        let (end, content) = match Plain::at(rule, self.text, start).filter(|_| self.takes_plain) {
            Some(plain) => (plain.range().end, Content::Plain(plain)),
            None => {
                let parsed: Parsed<'a> = self.parse(rule, start)?;
                (parsed.end(), Content::Parsed(parsed))
            }
        };
        self.at = end;
        Some(Found {
            slot,
            start,
            end,
            has_keyword: false,
            content,
        })
    }

    /// Tells whether there was one.
    fn value_or_clause(
        &mut self,
        form: &'static Form,
        is_inner: bool,
        parts: &mut SmallVec<[Found<'a>; 4]>,
    ) -> bool {
        let Some(start) = self.next_start(true) else {
            return false;
        };
        let word: &str = if self.text[start..].starts_with('=') {
            "="
        } else {
            self.word_at(start)
        };
        let clause: Option<usize> = self.slot_of(form, word);
        let values: Option<usize> = form
            .slots
            .iter()
            .position(|slot| slot.is_placed() && !slot.takes_names());

        if let Some(index) = values {
            let slot: &Slot = &form.slots[index];
            let count: usize = parts.iter().filter(|part| part.slot == index).count();
            let is_needed: bool = count < slot.least && !form.may_lack(index);
            let is_value: bool = match clause {
                // A variable may have the name of a clause.
                Some(clause) => {
                    let is_begun: bool = (1..slot.least).contains(&count);
                    let is_other_spelling: bool = self.vocabulary.respelt(word) != word;
                    let could_be_value: bool =
                        is_other_spelling || (is_begun && form.slots[clause].least > 0);
                    let is_variable: bool = LATER_CLAUSES.contains(&word)
                        && count == 0
                        && self.has_nothing_of_its_own(form, word, start);
                    is_variable
                        || (is_needed && clause > index)
                        || (could_be_value && self.stands_alone(word, start))
                }
                None if slot.takes == Takes::File && !parts.is_empty() && count == 0 => false,
                // Where clauses may come instead, nobody means a variable by this word.
                None if !is_needed
                    && word.eq_ignore_ascii_case("sigma")
                    && form.keywords().next().is_some() =>
                {
                    false
                }
                None if count < slot.most => true,
                // A value too many is read too, for the message to say so.
                None => {
                    let could_go_on: bool = matches!(slot.takes, Takes::Value | Takes::File);
                    could_go_on && !is_inner && self.vocabulary.keyword(word).is_none()
                }
            };
            if is_value
                && self.next_start(parts.is_empty()).is_some()
                && let Some(value) = self.take(index, rule_for(slot.takes), start)
            {
                parts.push(value);
                return true;
            }
        }
        let Some(index) = clause else {
            return false;
        };
        self.at = start + word.len();
        self.clause(form, index, start, parts);
        true
    }

    /// Whether nothing follows it that could be its value, as a clause. Other spellings, and
    /// clauses that came later, were free for any use in the first release.
    fn stands_alone(&self, word: &str, start: usize) -> bool {
        let next: &str = self.word_at(self.after_blanks(start + word.len()));
        next.is_empty() || self.vocabulary.keyword(next).is_some()
    }

    fn ends_line(&self, at: usize) -> bool {
        matches!(
            self.text.as_bytes().get(self.after_blanks(at)),
            None | Some(b'\n' | b'\r' | b'#')
        )
    }

    /// Whether the line ends after it, or a clause with a value follows.
    fn has_nothing_of_its_own(&self, form: &Form, word: &str, start: usize) -> bool {
        let next: usize = self.after_blanks(start + word.len());
        let next_word: &str = self.word_at(next);
        let is_clause: bool = self.slot_of(form, next_word).is_some_and(|slot| {
            form.slots[slot].least == 0 || !self.ends_line(next + next_word.len())
        });
        self.ends_line(next) || is_clause
    }

    /// What follows the keyword that starts at `start`.
    fn clause(
        &mut self,
        form: &Form,
        index: usize,
        start: usize,
        parts: &mut SmallVec<[Found<'a>; 4]>,
    ) {
        let slot: &Slot = &form.slots[index];
        let first: usize = parts.len();
        match slot.takes {
            Takes::Nothing => {}
            Takes::Command => {
                if let Some(verb) = slot
                    .keyword
                    .and_then(|keyword| self.vocabulary.any_verb(keyword))
                {
                    let content =
                        Content::Command(Box::new(self.rest_of_command(verb, start, true)));
                    parts.push(Found {
                        slot: index,
                        start,
                        end: self.at,
                        has_keyword: true,
                        content,
                    });
                }
            }
            takes => {
                // Between two sides, `==` is as good as `=`.
                if takes == Takes::Arithmetic && self.text[start..].starts_with("==") {
                    self.at += 1;
                }
                while parts.len() - first < slot.most
                    && let Some(next) = self.next_start(parts.len() == first)
                    && !self.ends_clause(form, slot, next)
                    && let Some(item) = self.take(index, rule_for(takes), next)
                {
                    parts.push(item);
                }
            }
        }
        if parts.len() == first {
            let content = Content::Nothing;
            parts.push(Found {
                slot: index,
                start,
                end: self.at,
                has_keyword: true,
                content,
            });
        }
        parts[first].start = start;
        parts[first].has_keyword = true;
    }

    /// Whether the word at `at` starts another clause, in place of an item of this one.
    fn ends_clause(&self, form: &Form, slot: &Slot, at: usize) -> bool {
        let word: &str = self.word_at(at);
        if slot.most == MANY {
            return slot
                .ends_at
                .iter()
                .any(|phrase| self.has_phrase(phrase, at));
        }
        if slot.takes_names() {
            return is_reserved(word);
        }
        if slot.least == 0 {
            return self.slot_of(form, word).is_some();
        }
        // `repeat sigma 3mm` has lost its number, though `sigma` could be a variable.
        let after: usize = self.after_blanks(at + word.len());
        let starts_value = |next: char| next.is_ascii_digit() || next == '(';
        is_reserved(word)
            && self.slot_of(form, word).is_some()
            && after > at + word.len()
            && self.text[after..].starts_with(starts_value)
    }

    fn has_phrase(&self, phrase: &str, mut at: usize) -> bool {
        for word in phrase.split(' ') {
            if !self.word_at(at).eq_ignore_ascii_case(word) {
                return false;
            }
            at = self.after_blanks(at + word.len());
        }
        true
    }
}

fn is_reserved(word: &str) -> bool {
    RESERVED
        .iter()
        .any(|reserved| reserved.eq_ignore_ascii_case(word))
}

fn rule_for(takes: Takes) -> Rule {
    match takes {
        Takes::Name(_) => Rule::name,
        Takes::Value | Takes::File | Takes::List | Takes::Nothing | Takes::Command => Rule::value,
        Takes::Matrix => Rule::matrix_or_value,
        Takes::Arithmetic => Rule::arithmetic,
        Takes::Expression => Rule::expression,
        Takes::Limit => Rule::limit,
    }
}

/// A line, or more if a bracket stays open.
pub struct ScannedLine<'a> {
    /// Where each `try` starts, outermost first.
    pub attempts: SmallVec<[usize; 1]>,
    pub statement: Option<ScannedStatement<'a>>,
    /// Where the statement ends.
    pub end: usize,
    /// What could not be placed.
    pub rest: Option<std::ops::Range<usize>>,
    pub next_line: usize,
}

// One lives at a time, on the stack. A box would cost an allocation for every line.
#[allow(clippy::large_enum_variant)]
pub enum ScannedStatement<'a> {
    Command(Scanned<'a>),
    /// One that the grammar knows, or a bare expression.
    Other(Parsed<'a>),
}

impl<'a> Scanner<'a> {
    pub fn line(&mut self) -> ScannedLine<'a> {
        let mut attempts: SmallVec<[usize; 1]> = SmallVec::new();
        loop {
            let start: usize = self.after_blanks(self.at);
            let word: &str = self.word_at(start);
            if !word.eq_ignore_ascii_case("try") || self.text[start + word.len()..].starts_with('(')
            {
                break;
            }
            attempts.push(start);
            self.at = start + word.len();
        }

        let mut statement: Option<ScannedStatement<'a>> =
            self.command().map(ScannedStatement::Command);
        if statement.is_none()
            && let Some(start) = self.next_start(true)
            && let Some(parsed) = self.parse(Rule::statement, start)
        {
            self.at = parsed.end();
            statement = Some(ScannedStatement::Other(parsed));
        }

        let start: usize = self.after_blanks(self.at);
        let left: &str = &self.text[start..];
        let length: usize = left.find('\n').map_or(left.len(), |end| end + 1);
        let rest: &str = left[..length].split('#').next().unwrap_or("").trim_end();
        ScannedLine {
            attempts,
            statement,
            end: self.at,
            rest: (!rest.is_empty()).then_some(start..start + rest.len()),
            next_line: start + length,
        }
    }
}
