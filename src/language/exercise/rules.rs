//! What a submission may do.
//!
//! A statement must be allowed by its declaration or by the exercise. Those that can change
//! observations are then judged by the edits that they made, so no clause or spelling gets round
//! the rules.

use std::sync::Arc;

use super::offers::check_observation;
use crate::language::declaration::InSubmission;
use crate::language::prelude::*;
use crate::language::runtime::Remembered;
use crate::language::runtime::{Environment, is_built_in};
use crate::language::vocabulary::{Declared, vocabulary};
use crate::language::write;
use crate::syntax::Form;
use crate::syntax::ast::{Action, Command, Statement};

/// A statement, perhaps narrowed to one subject.
pub struct Right {
    word: &'static str,
    subject: &'static str,
}

impl Right {
    pub fn parse(written: &At<CompactString>) -> Outcome<Self> {
        let text: String = written.value.as_str().to_lowercase();
        let (word, subject) = text.split_once(' ').unwrap_or((&text, ""));
        let mut subjects: Vec<&str> = vec![""];
        if let Some(verb) = vocabulary().verb(word) {
            subjects.extend(verb.subjects());
        }
        let starts_with_statement: bool = !matches!(word, "else" | "end");
        let known_word: Option<&str> = vocabulary().statement_words().find(|&known| known == word);
        let known_subject: Option<&str> =
            subjects.into_iter().find(|&known| known == subject.trim());
        match (known_word, known_subject) {
            (Some(word), Some(subject)) if starts_with_statement => Ok(Self { word, subject }),
            _ => Err(Diagnostic::wrong_value(
                format!("there is no statement `{text}`"),
                written.span,
            )
            .maybe_help(words::did_you_mean(word, vocabulary().statement_words()))),
        }
    }

    pub fn refuse_if_never_allowed(&self, at: Span) -> Outcome<()> {
        let Some(verb) = vocabulary().verb(self.word) else {
            return Ok(());
        };
        if let InSubmission::Never | InSubmission::AtHome = standing_of(&verb.forms[0]) {
            let message: String = format!("no submission can be allowed `{}`", self.word);
            return Err(Diagnostic::wrong_value(message, at));
        }
        Ok(())
    }

    /// A plural is the same subject, as `directions` is `direction`.
    fn covers(&self, word: &str, subject: &str) -> bool {
        let is_same: bool = self.subject.trim_end_matches('s') == subject.trim_end_matches('s');
        self.word == word && (self.subject.is_empty() || is_same)
    }

    fn text(&self) -> String {
        format!("{} {}", self.word, self.subject)
            .trim_end()
            .to_owned()
    }
}

pub struct Rules {
    pub allowed: Vec<Right>,
    pub forbidden: Vec<Right>,
    pub shared: Vec<(CompactString, Value)>,
    /// Those that are shared too.
    pub checkpoints: Vec<(CompactString, Remembered)>,
    pub given: Arc<Network>,
}

fn standing_of(form: &Form) -> InSubmission {
    Declared::of(form).conduct().in_submission
}

impl Rules {
    pub(super) fn allows(&self, word: &str, subject: &str) -> bool {
        self.allowed.iter().any(|right| right.covers(word, subject))
    }

    fn checks_edits_of(&self, form: &Form) -> bool {
        match standing_of(form) {
            InSubmission::Checked => !self.allows(form.verb, form.subject),
            InSubmission::IfAllowedAndChecked(other) => !self.allows(other, ""),
            InSubmission::Free
            | InSubmission::IfAllowed
            | InSubmission::Never
            | InSubmission::AtHome => false,
        }
    }

    /// The line that opens a submission under these rules.
    pub(super) fn statement(&self, course: &super::Course) -> String {
        let mut line: String = "submission".to_owned();
        if let Some(id) = &course.student {
            line += &format!(" student {}", write::quoted(id));
        }
        if course.is_pooled {
            line += " pooled";
        }
        for (keyword, rights) in [(" allow", &self.allowed), (" forbid", &self.forbidden)] {
            if !rights.is_empty() {
                line += keyword;
            }
            for right in rights {
                line += &format!(" {}", write::name(&right.text()));
            }
        }
        if !self.shared.is_empty() {
            line += " share";
        }
        for (name, _) in &self.shared {
            line += &format!(" {name}");
        }
        line
    }
}

pub(super) fn refusal(what: impl std::fmt::Display, at: Span) -> Diagnostic {
    Diagnostic::error(format!("this exercise does not allow {what}"), at)
}

/// Refuses a statement that the rules do not allow.
pub fn permit(environment: &Environment, statement: &Statement) -> Outcome<()> {
    let Some(rules) = &environment.course.rules else {
        return Ok(());
    };
    let (word, subject) = statement.words();
    if let Some(right) = rules
        .forbidden
        .iter()
        .find(|right| right.covers(word, subject))
    {
        return Err(refusal(format!("`{}`", right.text()), statement.span));
    }
    let Action::Command(command) = &statement.action else {
        return Ok(());
    };
    let is_allowed: bool = match standing_of(command.form) {
        InSubmission::Free | InSubmission::Checked => true,
        InSubmission::IfAllowed | InSubmission::IfAllowedAndChecked(_) => {
            rules.allows(word, subject)
        }
        InSubmission::AtHome => !environment.is_sealed(),
        InSubmission::Never => false,
    };
    if is_allowed {
        return Ok(());
    }

    let error: Diagnostic = refusal(format!("`{word}`"), statement.span);
    let narrower = rules.allowed.iter().filter(|right| right.word == word);
    let narrower: Vec<String> = narrower
        .map(|right| format!("`{}`", right.text()))
        .collect();
    if !narrower.is_empty() {
        return Err(error.help(format!("it allows only {}", words::all(narrower))));
    }
    if let "station" | "include" = word {
        return Err(error.help("what is given is there already; write only your own statements"));
    }
    Err(error)
}

/// Holds the edits that a command made, from `mark` in the log on, to what was given and offered.
pub fn check_edits(
    interpreter: &mut Interpreter<'_>,
    command: &Command,
    mark: usize,
) -> Outcome<()> {
    let Some(rules) = interpreter.job.course().rules.clone() else {
        return Ok(());
    };
    let state = interpreter.state();
    let network: &Network = &state.network;
    for (id, quantity) in network.quantities.iter() {
        // It would change what a check means by that word.
        if rules.given.quantities.get(id).is_none() && is_built_in(&quantity.name) {
            return Err(refusal(
                format!("a quantity called {}", quantity.name),
                command.span,
            ));
        }
    }
    if !rules.checks_edits_of(command.form) {
        return Ok(());
    }

    let mut verdict: Outcome<()> = Ok(());
    let mut observations: Vec<ObservationId> = Vec::new();
    for inverse in state.edits_since(mark) {
        match inverse {
            Edit::Observation(id, _) => observations.push(*id),
            Edit::Station(id, Some(_)) if network.stations.get(*id).is_some() => {
                observations.extend(network.observations_at(*id));
            }
            other => {
                if let Some(what) = given_in(other, &rules.given, network) {
                    verdict = verdict.and(Err(refusal(format!("changing {what}"), command.span)));
                }
            }
        }
    }
    // Each is gone through, as that also gives it the cost that is offered.
    for id in observations {
        verdict = verdict.and(check_observation(id, &rules, command, &mut interpreter.job));
    }
    // What `try` does is not kept, so there a student may ask what would happen if.
    if interpreter.is_trying {
        Ok(())
    } else {
        verdict
    }
}

/// The part of what was given that an edit changed, if any.
fn given_in(inverse: &Edit, given: &Network, now: &Network) -> Option<&'static str> {
    match inverse {
        Edit::Station(id, _) => given.stations.get(*id).map(|_| "a given station"),
        Edit::Prior(id, _) => given.priors.get(*id).map(|_| "the control"),
        Edit::Quantity(id, _) => given.quantities.get(*id).map(|_| "a given quantity"),
        Edit::Condition(id, _) => given.conditions.get(*id).map(|_| "a given condition"),
        Edit::Offer(id, _) => given.offers.get(*id).map(|_| "the candidates"),
        Edit::Obstruction(id, _) => given.obstructions.get(*id).map(|_| "the obstacles"),
        Edit::Correlation(id, _) => now.correlations.get(*id).map(|_| "the correlations"),
        Edit::Settings(old) if old.instruments != now.settings.instruments => {
            Some("the instruments")
        }
        Edit::Settings(old) if old.requirements.len() != now.settings.requirements.len() => {
            Some("the requirements")
        }
        Edit::Settings(_) | Edit::Observation(..) => None,
    }
}
