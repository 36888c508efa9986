//! `require`: what a plan must achieve.

use crate::language::prelude::*;
use crate::language::runtime::{Context, coerce};
use crate::language::watching::HowWatched;
use crate::language::write;
use crate::syntax::ast::{Comparison, Expr};
use crate::units::{Scalar, Sigma};

fn require(rule: Rule, job: &mut Job<'_>) -> Outcome<()> {
    let new = Requirement {
        words: write::rule_text(job.network(), &rule),
        rule,
        origin: job.at,
    };
    job.change_settings(|settings| settings.requirements.add(new));
    Ok(())
}

statement! {
    /// The semi-major axis of every station.
    #[words("require point")]
    pub struct Point {
        limit: Limit<Positive<Length>> = "LENGTH" as "a limit",
    }
}

impl Point {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        require(Rule::Point(self.limit), job)
    }
}

statement! {
    /// The confidence interval of every height.
    #[words("require height")]
    pub struct Height {
        limit: Limit<Positive<Length>> = "LENGTH" as "a limit",
    }
}

impl Height {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        require(Rule::Height(self.limit), job)
    }
}

arguments! {
    /// With neither, it is the pairs that are observed.
    pub struct WhichPairs {
        between: Vec<At<StationId>> = "[between NAME...]",
        within: Option<Positive<Length>> = "| [within LENGTH]" as "the distance",
    }
}

impl WhichPairs {
    fn pairs(&self, job: &Job<'_>) -> Outcome<Pairs> {
        if let Some(distance) = self.within {
            return Ok(Pairs::Within(distance));
        }
        match self.between[..] {
            [] => return Ok(Pairs::Observed),
            [only] => {
                return Err(Diagnostic::wrong_form(
                    "`between` needs two or more stations",
                    only.span,
                ));
            }
            _ => {}
        }
        for ends in self.between.windows(2) {
            let line: Geometry = Geometry::new(Kind::DeltaEast, &bare(ends));
            job.network()
                .check_geometry(&line, false, &[ends[0].span, ends[1].span])?;
        }
        Ok(Pairs::Chain(bare(&self.between)))
    }
}

statement! {
    /// The semi-major axis between two stations.
    #[words("require relative")]
    pub struct Relative {
        limit: Limit<AnySigma> = "LIMIT",
        pairs: WhichPairs,
    }
}

impl Relative {
    fn run(mut self, job: &mut Job<'_>) -> Outcome<()> {
        if let Some(sigma) = self.limit.value.as_sigma() {
            self.limit.value = Value::Sigma(sigma);
        }
        let of_a_line: Option<Kind> = Some(Kind::Distance);
        let limit = coerce::sigma(
            self.limit.as_ref(),
            Dimension::LENGTH,
            of_a_line,
            job.units(),
        )?;
        require(Rule::Relative(limit, self.pairs.pairs(job)?), job)
    }
}

statement! {
    /// The same, by the ALTA/NSPS standard.
    #[words("require alta")]
    pub struct Alta {
        pairs: WhichPairs,
    }
}

impl Alta {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        require(Rule::Alta(self.pairs.pairs(job)?), job)
    }
}

statement! {
    /// One sigma of a derived quantity.
    #[words("require sigma")]
    pub struct DerivedSigma {
        claim: Limit<Expr> = "(EXPRESSION) <= LIMIT",
    }
}

impl DerivedSigma {
    fn run(self, interpreter: &mut Interpreter<'_>) -> Outcome<()> {
        let refusal = || {
            Diagnostic::wrong_value(
                "this needs a function of the network, and a limit",
                self.claim.span,
            )
            .help("write, for example: require sigma(distance(A, B)) <= 2mm")
        };
        let Some((function, Comparison::AtMost | Comparison::Less, limit)) =
            self.claim.as_comparison()
        else {
            return Err(refusal());
        };
        let Value::Formula(formula, dimension) = interpreter.symbolic(function)?.value else {
            return Err(refusal());
        };
        let limit: At<Value> = interpreter.within(Context::Sigma, |inner| inner.operand(limit))?;
        let job: &mut Job<'_> = &mut interpreter.job;
        let limit: Sigma = coerce::sigma(limit.as_ref(), dimension, None, job.units())?;
        require(Rule::Sigma(formula, dimension, limit.at(0.0)), job)
    }
}

statement! {
    /// The least, of every observation.
    #[words("require redundancy")]
    pub struct Redundancy {
        least: Limit<Share> = "NUMBER" as "a redundancy",
    }
}

impl Redundancy {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        require(Rule::Redundancy(self.least), job)
    }
}

statement! {
    /// The greatest: of lengths, of angles, or as a number of sigmas.
    #[words("require mdb")]
    pub struct Mdb {
        most: At<Limit<Scalar>> = "LIMIT",
    }
}

impl Mdb {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let Scalar {
            value, dimension, ..
        } = self.most.value;
        let dimensions = [Dimension::LENGTH, Dimension::ANGLE, Dimension::NUMBER];
        if value <= 0.0 || !dimensions.contains(&dimension) {
            let message: &str = "this must be a length, an angle, or a number of sigmas";
            return Err(Diagnostic::wrong_value(message, self.most.span));
        }
        require(Rule::Mdb(dimension, value), job)
    }
}

statement! {
    /// The most that an unnoticed blunder may move a station.
    #[words("require effect")]
    pub struct Effect {
        limit: Limit<Positive<Length>> = "LENGTH" as "a limit",
    }
}

impl Effect {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        require(Rule::Effect(self.limit), job)
    }
}

statement! {
    /// Any one set-up can be lost, and the limits hold.
    #[words("require survival")]
    pub struct Survival {
        factor: Option<At<Number>> = "[FACTOR]",
    }
}

impl Survival {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        if let Some(factor) = self.factor.filter(|factor| factor.value < 1.0) {
            let message: &str = "a loss can only widen the limits, so this must be 1 or more";
            return Err(Diagnostic::wrong_value(message, factor.span));
        }
        require(
            Rule::Survival(self.factor.map_or(1.0, |factor| factor.value)),
            job,
        )
    }
}

statement! {
    /// The movement of any mark that two epochs must detect.
    #[words("require sensitivity")]
    pub struct Sensitivity {
        limit: Limit<Positive<Length>> = "LENGTH" as "a limit",
        how: HowWatched,
    }
}

impl Sensitivity {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        require(Rule::Sensitivity(self.limit, self.how.watch()), job)
    }
}
