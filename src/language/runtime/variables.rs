//! What a word in an expression stands for.

use std::sync::Arc;

use compact_str::CompactString;

use super::value::List;
use super::{InputMode, Interpreter, State, Value};
use crate::language::functions::geometry_value;
use crate::language::vocabulary::{function_names, vocabulary};
use crate::network::{Formula, Id, Network, Parameter, Quantity, QuantityId, StationId, Step};
use crate::source::{Diagnostic, Outcome, Span, words};
use crate::syntax::ast::{Expr, Word};
use crate::units::{Quadrant, Scalar, Unit};

/// A variable that was given its value from outside the script.
pub struct Preset {
    pub name: CompactString,
    pub is_used: bool,
    /// Whether it has taken the place of the script's own `let`.
    pub has_replaced_let: bool,
}

/// The value of `stations`, when it was last asked for.
#[derive(Default)]
pub struct StationNames {
    list: Arc<List>,
    /// The index of the first station that it has not looked at.
    next: usize,
    relistings: u64,
}

/// Whether a name has a value without being given one.
pub fn is_built_in(name: &str) -> bool {
    ["pi", "true", "false", "stations"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(name))
}

/// `N45E` could be the name of a variable, so it is a bearing only where it is not.
fn whole_bearing(name: &str) -> Option<Value> {
    let (quadrant, degrees) = Quadrant::split(name)?;
    let degrees: u8 = degrees.parse().ok()?;
    let azimuth: f64 = quadrant.azimuth(Unit::Degree.to_base(degrees.into()))?;
    Some(Scalar::shown_in(azimuth, Unit::Sexagesimal).into())
}

impl Interpreter<'_> {
    fn preset(&mut self, name: &str) -> Option<&mut Preset> {
        let mut presets = self.environment().presets.iter_mut();
        presets.find(|preset| preset.name == name)
    }

    pub(super) fn assign(&mut self, name: &Word, value: &Expr) -> Outcome<()> {
        let is_at_top: bool = self.timeline().is_of_file() && self.state().scopes.len() == 1;
        if is_at_top
            && let Some(preset) = self.preset(&name.text)
            && !preset.has_replaced_let
        {
            preset.is_used = true;
            preset.has_replaced_let = true;
            return Ok(());
        }
        let value: Value = self.evaluate(value)?;
        self.state().set_variable(&name.text, value);
        self.job.note_source_of(&name.text);
        Ok(())
    }

    pub(super) fn look_up(&mut self, name: &CompactString, at: Span) -> Outcome<Value> {
        if let Some(preset) = self.preset(name) {
            preset.is_used = true;
        }
        self.job.note_use_of(name);
        let state: &State = self.job.state;
        let quantity: Option<QuantityId> = state.network.quantity_named(name);
        if let Some(value) = state.variable(name) {
            let innermost: usize = state.scopes.len() - 1;
            if let Some(id) = quantity
                && (innermost == 0 || !state.scopes[innermost].contains_key(name))
            {
                let message: String = format!("{name} is both a variable and a quantity");
                return Err(Diagnostic::error(message, at)
                    .also(state.network.quantities[id].origin, "the quantity")
                    .help("give the variable another name"));
            }
            return Ok(value.clone());
        }
        if let Some(id) = quantity {
            let dimension = state.network.quantities[id].dimension;
            let formula = Formula::from(Step::Parameter(Parameter::quantity(id)));
            return self.at(at, |inner| {
                geometry_value(formula, dimension, &mut inner.job)
            });
        }
        self.constant(name, at)
    }

    fn constant(&mut self, name: &CompactString, at: Span) -> Outcome<Value> {
        let network = self.job.network();
        match name.to_ascii_lowercase().as_str() {
            "pi" => Ok(Value::number(std::f64::consts::PI)),
            "true" => Ok(Value::Truth(true)),
            "false" => Ok(Value::Truth(false)),
            "stations" => {
                let list: Outcome<Value> = self.station_names(at);
                self.job.guess_if_unsure();
                list
            }
            _ if network.station_named(name).is_some() => Ok(Value::Text(name.clone())),
            _ => self
                .job
                .guess(Value::Unknown)
                .or_else(|| whole_bearing(name))
                .ok_or_else(|| self.unknown_variable(name, at)),
        }
    }

    /// The last such list is used again, so that `stations[i]` in a loop costs little.
    fn station_names(&mut self, at: Span) -> Outcome<Value> {
        let network: &Network = &self.job.state.network;
        let kept: &mut StationNames = &mut self.job.environment.station_names;
        if kept.relistings != network.relistings() {
            *kept = StationNames {
                relistings: network.relistings(),
                ..StationNames::default()
            };
        }
        let end: usize = network.stations.next_id().index();
        if kept.next < end {
            let ids = (kept.next..end).map(StationId::at);
            let names = ids
                .filter(|&id| !network.stations.is_dormant(id))
                .filter_map(|id| Some(Value::Text(network.stations.get(id)?.name.clone())));
            if let Value::List(longer) = kept.list.followed_by(names, at)? {
                kept.list = longer;
                kept.next = end;
            }
        }
        Ok(Value::List(kept.list.clone()))
    }

    fn unknown_variable(&self, name: &str, at: Span) -> Diagnostic {
        let state: &State = self.job.state;
        let is_called: bool =
            state.procedures.contains_key(name) || function_names().any(|known| known == name);
        let line: &str = self.job.environment.sources.line(at);
        let advice: String = if is_called {
            format!("to call it, write {name}( )")
        } else if let Some(meant) = crate::language::corrections::corrected(line) {
            format!("write: {meant}")
        } else if Unit::parse(name).is_some() && name.len() > 1 {
            format!("a unit goes straight after a number, as in 1{name}")
        } else if let Some(near) = words::did_you_mean(name, self.known_words()) {
            near
        } else {
            format!("give it a value first: let {name} = ...; or for text, write \"{name}\"")
        };
        Diagnostic::error(format!("{name} has no value"), at).help(advice)
    }

    fn known_words(&self) -> Vec<&str> {
        let state: &State = self.job.state;
        let mut known: Vec<&str> = Vec::new();
        for scope in [0, state.scopes.len() - 1] {
            known.extend(state.scopes[scope].keys().map(CompactString::as_str));
        }
        known.sort_unstable();
        for (_, quantity) in state.network.quantities.iter() {
            known.push(&quantity.name);
        }
        known.push("stations");
        // At the prompt, a lone word may be a statement misspelt.
        if self.job.input_mode != InputMode::Script {
            for word in vocabulary().statement_words() {
                known.push(word);
            }
        }
        known.extend(state.network.station_names());
        known
    }

    pub fn refuse_quantities_in(&self, expression: &Expr) -> Outcome<()> {
        let state: &State = self.job.state;
        if state.network.quantities.is_empty() {
            return Ok(());
        }
        for name in expression.names() {
            if let Some(id) = state.network.quantity_named(name)
                && state.variable(name).is_none()
            {
                let quantity: &Quantity = &state.network.quantities[id];
                let message = format!("{name} is a quantity, and would not be estimated here");
                return Err(Diagnostic::wrong_here(message, expression.span)
                    .also(quantity.origin, "the quantity")
                    .help("only a `condition` can tie a quantity to the network")
                    .help(format!(
                        "to use its present value as a plain number, write first: \
                         let {name}_now = {name}"
                    )));
            }
        }
        Ok(())
    }
}
