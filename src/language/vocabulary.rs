//! The forms of every declared word, and the way back from a form to its handler.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::arguments::Arguments;
use super::declaration::{ANYWHERE, Conduct, Declaration};
use super::runtime::Value;
use super::statements::{Blunder, Shift};
use super::{corrections, functions, manual, observed, reports, statements};
use crate::report::Output;
use crate::syntax::{Form, Hints, Slot, Vocabulary};

/// Each other spelling, and the word that is printed.
const SPELLINGS: &[(&str, &str)] = &[
    ("optimise", "optimize"),
    ("color", "colour"),
    ("centering", "centring"),
];

#[derive(Clone, Copy)]
pub enum Declared {
    Statement(&'static Declaration<()>),
    Report(&'static Declaration<Output>),
}

impl Declared {
    pub fn all() -> impl Iterator<Item = Self> {
        (0..statements::ALL.len() + reports::ALL.len()).map(Self::numbered)
    }

    pub fn of(form: &Form) -> Self {
        Self::numbered(form.number)
    }

    fn numbered(number: usize) -> Self {
        match statements::ALL.get(number) {
            Some(statement) => Self::Statement(statement),
            None => Self::Report(&reports::ALL[number - statements::ALL.len()]),
        }
    }

    pub fn conduct(self) -> &'static Conduct {
        match self {
            Self::Statement(statement) => &statement.conduct,
            Self::Report(report) => &report.conduct,
        }
    }

    pub fn remark(self) -> &'static str {
        match self {
            Self::Statement(statement) => statement.remark.trim(),
            Self::Report(report) => report.remark.trim(),
        }
    }

    /// Its verb, and each subject. The empty subject stands for the verb alone.
    pub fn words(self) -> (&'static str, Vec<&'static str>) {
        let words: &str = match self {
            Self::Statement(statement) => statement.words,
            Self::Report(report) => report.words,
        };
        let mut subjects: Vec<&str> = (self.conduct().subjects)();
        let (verb, listed) = words.split_once(' ').unwrap_or((words, ""));
        if !listed.is_empty() || subjects.is_empty() {
            subjects.extend(listed.split(" | "));
        }
        (verb, subjects)
    }

    /// Whether its subjects are the types of observation.
    pub fn is_of_types(self) -> bool {
        let subjects: Vec<&str> = (self.conduct().subjects)();
        subjects
            .iter()
            .any(|subject| observed::Observed::parse(subject).is_some())
    }

    pub fn form(self, subject: &'static str, number: usize) -> Form {
        let mut slots: Vec<Slot> = Vec::new();
        match self {
            Self::Statement(statement) => (statement.slots)(subject, &mut slots),
            Self::Report(report) => (report.slots)(subject, &mut slots),
        }
        Form {
            verb: self.words().0,
            subject,
            slots,
            number,
            placing: self.conduct().placing,
        }
    }
}

/// The forms of a clause that has a subject and clauses of its own.
fn clause_forms<T: Arguments>(keyword: &'static str, subjects: Vec<&'static str>) -> Vec<Form> {
    let mut forms: Vec<Form> = Vec::new();
    for subject in subjects {
        let mut slots: Vec<Slot> = Vec::new();
        T::slots(subject, &mut slots);
        forms.push(Form {
            verb: keyword,
            subject,
            slots,
            number: usize::MAX,
            placing: ANYWHERE,
        });
    }
    forms
}

pub fn vocabulary() -> &'static Vocabulary {
    static VOCABULARY: LazyLock<Vocabulary> = LazyLock::new(|| {
        let mut vocabulary = Vocabulary::new(
            SPELLINGS,
            Hints {
                usage: manual::usage,
                corrected: corrections::corrected,
                meant: corrections::advice_for,
            },
        );
        for (number, declared) in Declared::all().enumerate() {
            for subject in declared.words().1 {
                vocabulary.add_statement(declared.form(subject, number));
            }
        }
        for form in clause_forms::<Blunder>("blunder", observed::subjects()) {
            vocabulary.add_clause(form);
        }
        for form in clause_forms::<Shift>("shift", vec![""]) {
            vocabulary.add_clause(form);
        }
        vocabulary
    });
    &VOCABULARY
}

/// A function's name is the verb of its form, and the subject too, for a handler that has several.
static FUNCTIONS: LazyLock<Vec<Form>> = LazyLock::new(|| {
    let mut forms: Vec<Form> = Vec::new();
    for (number, declaration) in functions::ALL.iter().enumerate() {
        for name in declaration.words.split(" | ") {
            let mut slots: Vec<Slot> = Vec::new();
            (declaration.slots)(name, &mut slots);
            forms.push(Form {
                verb: name,
                subject: name,
                slots,
                number,
                placing: ANYWHERE,
            });
        }
    }
    forms
});

pub fn function_forms() -> &'static [Form] {
    &FUNCTIONS
}

pub fn function_called(name: &str) -> Option<(&'static Form, &'static Declaration<Value>)> {
    static BY_NAME: LazyLock<FxHashMap<&str, &Form>> =
        LazyLock::new(|| FUNCTIONS.iter().map(|form| (form.verb, form)).collect());
    let form: &Form = match BY_NAME.get(name) {
        Some(form) => form,
        None => BY_NAME.get(name.to_ascii_lowercase().as_str())?,
    };
    Some((form, &functions::ALL[form.number]))
}

/// The names of the built-in functions.
pub fn function_names() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.iter().map(|form| form.verb)
}
