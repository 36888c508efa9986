//! Arguments that are text, lists, sigmas or formulas.

use std::marker::PhantomData;
use std::path::PathBuf;

use compact_str::CompactString;
use smallvec::SmallVec;

use super::{Argument, Arguments, At, Given, Reading};
use crate::formats::Region;
use crate::language::runtime::{Context, Interpreter, Value, coerce};
use crate::source::{Diagnostic, Outcome, Span};
use crate::syntax::Takes;
use crate::syntax::ast::{Command, Expr, Term};
use crate::units::{AngleStyle, Dimension, Unit, Units};

impl Argument for Value {
    type Value = Value;
    const TAKES: Takes = Takes::Value;

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<Value> {
        interpreter.evaluate(given.expression()?)
    }
}

/// For a handler that must decide when, or whether, to work it out.
impl Argument for Expr {
    type Value = Expr;
    const TAKES: Takes = Takes::Value;

    fn read(given: Given<'_>, _: &mut Interpreter<'_>) -> Outcome<Expr> {
        Ok(given.expression()?.clone())
    }
}

/// It runs on to the first word that is no operator, so it needs no brackets.
pub struct Expression<T>(PhantomData<T>);

impl<T: Argument> Argument for Expression<T> {
    type Value = T::Value;
    const TAKES: Takes = Takes::Expression;

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<T::Value> {
        T::read(given, interpreter)
    }
}

pub struct Text;

impl Argument for Text {
    type Value = CompactString;
    const TAKES: Takes = Takes::Value;

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<CompactString> {
        interpreter.text(given.expression()?)
    }
}

/// A relative path starts from the folder of the script that names it.
pub struct File;

impl Argument for File {
    type Value = At<PathBuf>;
    const TAKES: Takes = Takes::File;

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<At<PathBuf>> {
        let written: CompactString = Text::read(given, interpreter)?;
        let path: PathBuf = interpreter.job.path(&written, given.span())?;
        Ok(At::new(path, given.span()))
    }
}

/// A sigma, or a list of them. The handler knows which dimension it must have.
pub struct AnySigma;

impl Argument for AnySigma {
    type Value = At<Value>;
    const TAKES: Takes = Takes::Arithmetic;

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<At<Value>> {
        let expression: &Expr = given.expression()?;
        interpreter.within(Context::Sigma, |inner| inner.operand(expression))
    }
}

/// It may be worked out from a quantity, but cannot be one.
pub struct StatedSigma;

impl Argument for StatedSigma {
    type Value = At<Value>;
    const TAKES: Takes = Takes::Arithmetic;

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<At<Value>> {
        let expression: &Expr = given.expression()?;
        if let Term::Variable(_) = expression.term {
            interpreter.refuse_quantities_in(expression)?;
        }
        AnySigma::read(given, interpreter)
    }
}

/// A measured value, or a list of them, each with its own place where it has one.
pub struct Measurements;

pub type Measured = At<SmallVec<[At<Value>; 1]>>;

impl Measurements {
    pub fn of(expression: &Expr, interpreter: &mut Interpreter<'_>) -> Outcome<Measured> {
        let value: Value = interpreter.evaluate(expression)?;
        let mut items: SmallVec<[At<Value>; 1]> = SmallVec::new();
        for (index, item) in value.items().iter().enumerate() {
            let span: Span = match &expression.term {
                Term::List(written) => written[index].span,
                _ => expression.span,
            };
            items.push(At::new(item.clone(), span));
        }
        Ok(At::new(items, expression.span))
    }
}

impl Argument for Measurements {
    type Value = Measured;
    const TAKES: Takes = Takes::Value;

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<Measured> {
        Self::of(given.expression()?, interpreter)
    }
}

/// The upper triangle of a matrix. The handler knows what its rows are.
pub struct Triangle;

impl Argument for Triangle {
    type Value = At<Value>;
    const TAKES: Takes = Takes::Matrix;

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<At<Value>> {
        let matrix: At<Value> = interpreter.operand(given.expression()?)?;
        match matrix.value {
            Value::List(_) => Ok(matrix),
            other => Err(other.is_not("a matrix in [ ]", matrix.span)),
        }
    }
}

impl Argument for Region {
    type Value = Region;
    const TAKES: Takes = Takes::List;

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<Region> {
        let at: Span = given.span();
        let corners: Value = Value::read(given, interpreter)?;
        corners.require_known(at)?;
        let [east, north, other_east, other_north] = &corners.items()[..] else {
            return Err(
                Diagnostic::wrong_form("a region is two opposite corners", at)
                    .help("write: within [EAST, NORTH, EAST, NORTH]"),
            );
        };
        let extent = |one: &Value, other: &Value| -> Outcome<(f64, f64)> {
            let one: f64 = coerce::measure(one, Dimension::LENGTH, interpreter.job.units(), at)?;
            let other: f64 =
                coerce::measure(other, Dimension::LENGTH, interpreter.job.units(), at)?;
            Ok((one.min(other), one.max(other)))
        };
        Ok(Region([
            extent(east, other_east)?,
            extent(north, other_north)?,
        ]))
    }
}

/// ξ and η. They are small, so bare numbers are seconds, as in a sigma.
pub struct Deflection;

impl Argument for Deflection {
    type Value = [f64; 2];
    const TAKES: Takes = Takes::List;

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<[f64; 2]> {
        /// In seconds. The largest that is known, under Annapurna, is about a hundred.
        const LARGEST: f64 = 300.0;
        let at: Span = given.span();
        let list: Value = Value::read(given, interpreter)?;
        list.require_known(at)?;
        let [xi, eta] = &list.items()[..] else {
            let message: &str = "a deflection is two angles: to the north, and to the east";
            return Err(Diagnostic::wrong_form(message, at)
                .help("write, for example: deflection [3.2\", -1.5\"]"));
        };
        let mut units: Units = interpreter.job.units();
        units.angle = AngleStyle::Decimal(Unit::Arcsecond);
        let xi: f64 = coerce::measure(xi, Dimension::ANGLE, units, at)?;
        let eta: f64 = coerce::measure(eta, Dimension::ANGLE, units, at)?;
        if xi.hypot(eta) > Unit::Arcsecond.to_base(LARGEST) {
            let message: String =
                format!("no deflection of the vertical is more than {LARGEST} seconds");
            return Err(Diagnostic::wrong_value(message, at));
        }
        Ok([xi, eta])
    }
}

/// An expression as a function of the network.
pub struct Symbolic;

impl Argument for Symbolic {
    type Value = At<Value>;
    const TAKES: Takes = Takes::Arithmetic;

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<At<Value>> {
        interpreter.symbolic(given.expression()?)
    }
}

/// A command within a clause, for the handler to run.
impl Argument for Command {
    type Value = Command;
    const TAKES: Takes = Takes::Command;

    fn read(given: Given<'_>, _: &mut Interpreter<'_>) -> Outcome<Command> {
        Ok(given.command()?.clone())
    }
}

/// A clause that has a subject and clauses of its own.
pub struct Inner<T>(PhantomData<T>);

impl<T: Arguments> Argument for Inner<T> {
    type Value = T;
    const TAKES: Takes = Takes::Command;

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<T> {
        let command: &Command = given.command()?;
        let reread: Option<Command> = interpreter.with_trailing_clauses(command);
        let command: &Command = reread.as_ref().unwrap_or(command);
        T::read(&mut Reading::of_command(command, interpreter)?)
    }
}
