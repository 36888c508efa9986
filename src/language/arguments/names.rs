//! Arguments that name something.

use std::sync::Arc;

use compact_str::CompactString;
use rustc_hash::FxHashMap;

use super::reading::count_arguments;
use super::{Argument, At, Given};
use crate::language::runtime::{Interpreter, Remembered};
use crate::network::{
    Axis, Geometry, Id, InstrumentId, Kind, Mark, Network, Parameter, QuantityId, StationId,
};
use crate::source::{Diagnostic, Outcome, Span, words};
use crate::syntax::ast::{Expr, Name, Term};
use crate::syntax::{Naming, Takes};
use crate::units::Date;

/// Any name, with each `{ }` filled in.
pub struct Word;

impl Argument for Word {
    type Value = CompactString;
    const TAKES: Takes = Takes::Name(Naming::Other);

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<CompactString> {
        interpreter.name(given.name()?)
    }
}

/// Declares a [`Word`] that the prompt completes in its own way, or whose list ends at some words.
macro_rules! words_for {
    ($($(#[$about:meta])* $name:ident: $naming:ident, $ends_at:expr;)*) => {$(
        $(#[$about])*
        pub struct $name;

        impl Argument for $name {
            type Value = CompactString;
            const TAKES: Takes = Takes::Name(Naming::$naming);
            const ENDS_AT: &'static [&'static str] = $ends_at;

            fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<CompactString> {
                Word::read(given, interpreter)
            }
        }
    )*};
}

words_for! {
    /// A name that the handler looks up, as a rule among the stations.
    StationName: Station, &[];
    CheckpointName: Checkpoint, &[];
    Topic: Topic, &[];
    /// An item of one of the lists of `submission`.
    Listed: Other, &["allow", "forbid", "share", "student"];
}

/// An item of a list that ends where a clause of the statements about movement begins.
pub struct OfMovement<T>(std::marker::PhantomData<T>);

impl<T: Argument> Argument for OfMovement<T> {
    type Value = T::Value;
    const TAKES: Takes = T::TAKES;
    const ENDS_AT: &'static [&'static str] =
        &["reference", "in", "warning", "alarm", "along", "vertical"];

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<T::Value> {
        T::read(given, interpreter)
    }
}

/// One of the words that its label offers.
pub struct Choice;

impl Argument for Choice {
    type Value = &'static str;
    const TAKES: Takes = Takes::Name(Naming::Other);

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<&'static str> {
        let word: CompactString = Word::read(given, interpreter)?;
        let choices: Vec<&str> = given.slot.choices();
        for &choice in &choices {
            if choice.eq_ignore_ascii_case(&word) {
                return Ok(choice);
            }
        }
        let message: String = format!("this must be {}", words::choices(choices));
        Err(Diagnostic::wrong_value(message, given.span()))
    }
}

impl Argument for StationId {
    type Value = StationId;
    const TAKES: Takes = Takes::Name(Naming::Station);

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<StationId> {
        match given.expression() {
            Ok(argument) => station_argument(argument, interpreter),
            Err(_) => station(given.name()?, interpreter),
        }
    }
}

fn station(name: &Name, interpreter: &mut Interpreter<'_>) -> Outcome<StationId> {
    // Nearly every name in a long script is plain, and right.
    if let Some(plain) = name.text.as_plain()
        && let Some(id) = interpreter.job.network().station_named(plain)
    {
        interpreter.job.note_mention(id, name.span);
        return Ok(id);
    }
    let text: CompactString = interpreter.name(name)?;
    interpreter.job.station_called(&text, name.span)
}

fn station_argument(argument: &Expr, interpreter: &mut Interpreter<'_>) -> Outcome<StationId> {
    let name: CompactString = interpreter.name_in_call(argument)?;
    interpreter.job.station_called(&name, argument.span)
}

/// Stations or single coordinates, each named once.
pub struct Marks;

impl Argument for Marks {
    type Value = Vec<At<Mark>>;
    const TAKES: Takes = Takes::Name(Naming::Coordinate);

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<Vec<At<Mark>>> {
        let mut seen: FxHashMap<(StationId, Axis), Span> = FxHashMap::default();
        let mut marks: Vec<At<Mark>> = Vec::new();
        for one in given.each() {
            let name: &Name = one.name()?;
            let id: StationId = station(name, interpreter)?;
            for axis in Axis::ALL {
                if name.axis.is_none_or(|only| only == axis)
                    && let Some(first) = seen.insert((id, axis), name.span)
                {
                    let network: &Network = interpreter.job.network();
                    let message: String = format!("{} is named twice", network.name(id));
                    return Err(Diagnostic::wrong_value(message, name.span)
                        .label("again")
                        .also(first, "first"));
                }
            }
            marks.push(At::new((id, name.axis), name.span));
        }
        Ok(marks)
    }
}

/// Stations that are all different.
pub struct Stations;

impl Argument for Stations {
    type Value = Vec<At<StationId>>;
    const TAKES: Takes = Takes::Name(Naming::Station);

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<Self::Value> {
        let mut stations: Vec<At<StationId>> = Vec::new();
        for mark in Marks::read(given, interpreter)? {
            stations.push(At::new(mark.value.0, mark.span));
        }
        Ok(stations)
    }
}

/// The values, without their places.
pub fn bare<T: Copy>(placed: &[At<T>]) -> Vec<T> {
    placed.iter().map(|one| one.value).collect()
}

/// From the first to the last, or else `otherwise`.
pub fn span_of<T>(placed: &[At<T>], otherwise: Span) -> Span {
    match (placed.first(), placed.last()) {
        (Some(first), Some(last)) => first.span.to(last.span),
        _ => otherwise,
    }
}

impl Argument for InstrumentId {
    type Value = InstrumentId;
    const TAKES: Takes = Takes::Name(Naming::Other);

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<InstrumentId> {
        let name: CompactString = Word::read(given, interpreter)?;
        instrument_called(interpreter.job.network(), &name, given.span())
    }
}

pub fn instrument_called(network: &Network, name: &str, at: Span) -> Outcome<InstrumentId> {
    let instruments = network.settings.instruments.iter();
    let names = instruments.map(|instrument| instrument.name.as_str());
    if let Some(index) = names.clone().position(|known| known == name) {
        return Ok(InstrumentId::at(index));
    }
    let advice: String = words::did_you_mean(name, names).unwrap_or_else(|| {
        format!("declare it first, as in: instrument {name} direction 2\" distance 2mm + 2ppm")
    });
    Err(Diagnostic::error(format!("there is no instrument {name}"), at).help(advice))
}

/// A network as `checkpoint` kept it.
pub struct Checkpoint {
    pub name: CompactString,
    pub network: Arc<Network>,
    pub date: Option<Date>,
    pub span: Span,
}

impl Argument for Checkpoint {
    type Value = Checkpoint;
    const TAKES: Takes = Takes::Name(Naming::Checkpoint);

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<Checkpoint> {
        let name: CompactString = Word::read(given, interpreter)?;
        let Remembered { snapshot, date } = remembered(&name, given.span(), interpreter)?;
        Ok(Checkpoint {
            name,
            network: snapshot.network(),
            date,
            span: given.span(),
        })
    }
}

/// A checkpoint that is only to be gone back to, and so needs no indexes.
impl Argument for Remembered {
    type Value = Remembered;
    const TAKES: Takes = Takes::Name(Naming::Checkpoint);

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<Remembered> {
        remembered(&Word::read(given, interpreter)?, given.span(), interpreter)
    }
}

fn remembered(name: &str, span: Span, interpreter: &mut Interpreter<'_>) -> Outcome<Remembered> {
    let checkpoints = &interpreter.state().checkpoints;
    if let Some(found) = checkpoints.get(name) {
        return Ok(found.clone());
    }

    let mut known: Vec<&str> = checkpoints.keys().map(CompactString::as_str).collect();
    known.sort_unstable();
    let advice: String = if let Some(near) = words::did_you_mean(name, known.clone()) {
        near
    } else if known.is_empty() {
        "make one with: checkpoint NAME".to_owned()
    } else {
        let verb: &str = words::agreeing(known.len(), "is", "are");
        format!("there {verb} {}", words::list(&known))
    };
    Err(Diagnostic::error(format!("there is no checkpoint {name}"), span).help(advice))
}

/// In a call: `distance(A, B)` and the like, or the name of a quantity.
impl Argument for Geometry {
    type Value = Geometry;
    const TAKES: Takes = Takes::Expression;

    fn read(given: Given<'_>, interpreter: &mut Interpreter<'_>) -> Outcome<Geometry> {
        let written: &Expr = given.expression()?;
        if let Term::Word(..) | Term::Text(_) = written.term {
            let name: CompactString = interpreter.name_in_call(written)?;
            let quantity: QuantityId = interpreter.job.quantity_called(&name, written.span)?;
            return Ok(Geometry::new(Kind::Value, &[]).with(Parameter::quantity(quantity)));
        }
        if let Term::Call(word, arguments) = &written.term
            && let Some(kind) = Kind::parse(&word.text)
            && kind != Kind::Value
        {
            let count: usize = kind.station_count();
            count_arguments(kind.word(), arguments.len(), count, count, written.span)?;
            let mut stations: Vec<StationId> = Vec::new();
            for argument in arguments {
                stations.push(station_argument(argument, interpreter)?);
            }
            return Ok(Geometry::new(kind, &stations));
        }
        Err(
            Diagnostic::wrong_form("an observation is needed here", written.span)
                .help("write, for example: distance(A, B)"),
        )
    }
}
