//! `expect`.

use crate::language::exercise::checks;
use crate::language::prelude::*;
use crate::language::runtime::coerce;
use crate::language::runtime::comparison::{balance, holds};
use crate::report::difference::{self, Tolerance};
use crate::source::Severity;
use crate::syntax::Placing;
use crate::syntax::ast::{Command, Comparison, Expr};
use crate::units::{Scalar, Units};

/// In letters. More of a long text or list would bury the message.
const LONGEST_SHOWN: usize = 200;

statement! {
    /// Tests a claim. With `points` and a `title`, it is a check of an exercise.
    #[words(
        "expect",
        role = Prints,
        in_submission = Free,
        placing = Placing { stands_alone: checks::is_check, check: require_title, ..BEFORE_BRACKET }
    )]
    pub struct Expect {
        pub claim: Expression<Expr> = "COMPARISON",
        pub within: Option<Expr> = "[within TOLERANCE]",
        pub points: Option<Positive<Number>> = "[points NUMBER]" as "the points",
        pub title: Option<Text> = "[title \"TEXT\"]",
        pub hint: Option<Expr> = "[hint \"TEXT\"]",
        pub is_shown: Flag = "[shown]",
    }
}

fn require_title(command: &Command) -> Outcome<()> {
    let is_check: bool = ["points", "title", "hint", "shown"]
        .iter()
        .any(|word| command.has(word));
    if is_check && !(command.has("points") && command.has("title")) {
        return Err(Diagnostic::error(
            "a check needs both `points` and a `title`",
            command.span,
        ));
    }
    Ok(())
}

impl Expect {
    fn run(self, interpreter: &mut Interpreter<'_>) -> Outcome<()> {
        if self.points.is_some() && !interpreter.job.is_dry_run() {
            return checks::show(&self, interpreter);
        }
        match test_claim(&self.claim, self.within.as_ref(), interpreter)? {
            Some(failure) => interpreter.job.tell(failure),
            None => Ok(()),
        }
    }
}

/// The failure, if the claim does not hold. That of a comparison has a label for each side.
pub fn test_claim(
    claim: &Expr,
    within: Option<&Expr>,
    interpreter: &mut Interpreter<'_>,
) -> Outcome<Option<Diagnostic>> {
    let Some((left, comparison, right)) = claim.as_comparison() else {
        if let Some(within) = within {
            return Err(Diagnostic::wrong_form(
                "`within` needs one comparison before it",
                within.span,
            )
            .help("write: expect VALUE == VALUE within TOLERANCE"));
        }
        if interpreter.truth(claim)? {
            return Ok(None);
        }
        return Ok(Some(failure(claim.span).label("false")));
    };

    let units: Units = interpreter.job.units();
    let mut left: At<Value> = interpreter.operand(left)?;
    let mut right: At<Value> = interpreter.operand(right)?;
    balance(&mut left, &mut right, units)?;
    let does_hold: bool = match within {
        Some(within) => {
            let within: At<Value> = interpreter.operand(within)?;
            holds_within(comparison, &mut left, &mut right, &within, units)?
        }
        None => holds(comparison, &mut left, &mut right, None, units)?,
    };
    if does_hold {
        return Ok(None);
    }
    Ok(Some(failure_of_comparison(left, right, units)))
}

fn failure(at: Span) -> Diagnostic {
    Diagnostic::new(Severity::Failure, "this does not hold", at)
}

fn failure_of_comparison(mut left: At<Value>, mut right: At<Value>, units: Units) -> Diagnostic {
    let mut advice: Option<String> = None;
    if let (Value::Scalar(found), Value::Scalar(expected)) = (&mut left.value, &mut right.value) {
        // Both are shown in one unit.
        found.unit = expected.unit.or(found.unit);
        expected.unit = found.unit;
        let difference = Scalar {
            value: (found.value - expected.value).abs(),
            dimension: found.dimension,
            unit: units.small(found.dimension),
        };
        if difference.value > 0.0 && difference.value.is_finite() {
            advice = Some(format!(
                "they differ by {}",
                Value::from(difference).show(None, units)
            ));
        }
    }
    let shown = |value: &Value| -> String {
        value
            .show(None, units)
            .chars()
            .take(LONGEST_SHOWN)
            .collect()
    };
    failure(left.span)
        .label(shown(&left.value))
        .also(right.span, shown(&right.value))
        .maybe_help(advice)
}

/// A tolerance holds for each item of two lists, and for each number in two texts.
fn holds_within(
    comparison: Comparison,
    left: &mut At<Value>,
    right: &mut At<Value>,
    within: &At<Value>,
    units: Units,
) -> Outcome<bool> {
    balance(left, right, units)?;
    let Value::Scalar(given) = within.value else {
        return Err(within.value.is_not("a number", within.span));
    };
    if given.value < 0.0 {
        return Err(Diagnostic::wrong_value(
            "a tolerance cannot be negative",
            within.span,
        ));
    }
    let is_share: bool = given.dimension == Dimension::NUMBER && !given.is_bare();
    let amount_of = |wanted: Dimension| coerce::measure(&within.value, wanted, units, within.span);

    let tolerance: f64 = match (&left.value, &right.value, comparison) {
        (Value::List(found), Value::List(expected), Comparison::Equal) => {
            let mut all_hold: bool = found.items.len() == expected.items.len();
            for (found, expected) in found.items.iter().zip(expected.items.iter()) {
                let mut found: At<Value> = At::new(found.clone(), left.span);
                let mut expected: At<Value> = At::new(expected.clone(), right.span);
                all_hold &= holds_within(comparison, &mut found, &mut expected, within, units)?;
            }
            return Ok(all_hold);
        }
        (Value::Text(found), Value::Text(expected), Comparison::Equal) => {
            let amount: f64 = amount_of(Dimension::NUMBER)?;
            let tolerance = if is_share {
                Tolerance::Share(amount)
            } else {
                Tolerance::Amount(amount)
            };
            return Ok(difference::agree(expected, found, Some(tolerance)));
        }
        (_, Value::Scalar(expected), _) if is_share && expected.unit != given.unit => {
            given.value * expected.value.abs()
        }
        (_, Value::Scalar(expected), _) => amount_of(expected.dimension)?,
        (_, Value::List(_) | Value::Text(_), Comparison::Equal) => 0.0,
        (_, other, _) => return Err(other.is_not("a number", right.span)),
    };
    holds(comparison, left, right, Some(tolerance), units)
}
