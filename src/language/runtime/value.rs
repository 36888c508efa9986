//! What an expression can be worth.

use std::borrow::Cow;
use std::sync::Arc;

use compact_str::CompactString;

use crate::network::{Formula, SharedVec, Step};
use crate::source::{Diagnostic, Outcome, Span};
use crate::units::{Dimension, Scalar, Sigma, Terms, Unit, Units, format};

/// The most items in a list, counting those of lists in it, and the most letters in a text.
pub const LONGEST: usize = 1_000_000;
const DEEPEST_LIST: usize = 100;
/// So many letters of a text take the room of one item of a list.
const LETTERS_AN_ITEM: usize = 32;

#[derive(Clone, Debug)]
pub enum Value {
    Scalar(Scalar),
    /// A sigma of a length with parts of different kinds, such as `3mm + 1ppm`.
    Sigma(Sigma),
    Truth(bool),
    Text(CompactString),
    List(Arc<List>),
    /// Only inside `sigma( )` and `condition`.
    Formula(Formula, Dimension),
    /// Only in `lint`: it could be anything, so nothing is wrong with it.
    Unknown,
}

#[derive(Clone, Debug, Default)]
pub struct List {
    pub items: SharedVec<Value>,
    size: usize,
    /// That of its deepest item.
    depth: usize,
}

impl List {
    fn count(&mut self, item: &Value) {
        self.size += 1 + item.size();
        if let Value::List(inner) = item {
            self.depth = self.depth.max(1 + inner.depth);
        }
    }

    fn checked(self, at: Span) -> Outcome<Value> {
        if self.size > LONGEST || self.depth >= DEEPEST_LIST {
            return Err(Diagnostic::error(
                format!(
                    "a list can hold {LONGEST} items, in lists {DEEPEST_LIST} deep, and no more"
                ),
                at,
            ));
        }
        Ok(Value::List(Arc::new(self)))
    }

    /// It costs only as much as what is added.
    pub fn followed_by(&self, more: impl Iterator<Item = Value>, at: Span) -> Outcome<Value> {
        let mut longer: Self = self.clone();
        for item in more {
            longer.count(&item);
            longer.items.push(item);
        }
        longer.checked(at)
    }
}

impl From<Scalar> for Value {
    fn from(scalar: Scalar) -> Self {
        Self::Scalar(scalar)
    }
}

impl Value {
    /// Going through this many items of a list counts as one step.
    pub const ITEMS_A_STEP: u64 = 20;

    pub fn number(value: f64) -> Self {
        Scalar::number(value).into()
    }

    pub fn list(items: Vec<Value>, at: Span) -> Outcome<Self> {
        let mut list: List = List::default();
        for item in &items {
            list.count(item);
        }
        list.items = items.into();
        list.checked(at)
    }

    pub fn text(text: CompactString, at: Span) -> Outcome<Self> {
        if text.len() > LONGEST {
            return Err(Diagnostic::error(
                format!("a text can hold {LONGEST} letters, and no more"),
                at,
            ));
        }
        Ok(Self::Text(text))
    }

    /// How much it holds beyond a single value.
    pub fn size(&self) -> usize {
        match self {
            Self::List(list) => list.size,
            Self::Text(text) => text.len() / LETTERS_AN_ITEM,
            Self::Formula(formula, _) => formula.steps().len(),
            _ => 0,
        }
    }

    pub fn dimension(&self) -> Option<Dimension> {
        match self {
            Self::Scalar(Scalar { dimension, .. }) | Self::Formula(_, dimension) => {
                Some(*dimension)
            }
            _ => None,
        }
    }

    pub fn unit(&self) -> Option<Unit> {
        match self {
            Self::Scalar(scalar) => scalar.unit,
            _ => None,
        }
    }

    pub fn is_bare(&self) -> bool {
        matches!(self, Self::Scalar(scalar) if scalar.is_bare())
    }

    /// Those of a list, or else the value alone.
    pub fn items(&self) -> Cow<'_, [Value]> {
        match self {
            Self::List(list) => list.items.as_slice(),
            single => Cow::Borrowed(std::slice::from_ref(single)),
        }
    }

    pub fn as_formula(&self) -> Option<Formula> {
        match self {
            Self::Scalar(scalar) => Some(Step::Constant(*scalar).into()),
            Self::Formula(formula, _) => Some(formula.clone()),
            _ => None,
        }
    }

    /// As part of the sigma of a length.
    pub fn as_sigma(&self) -> Option<Sigma> {
        let scalar: &Scalar = match self {
            Self::Sigma(sigma) => return Some(sigma.clone()),
            Self::Scalar(scalar) => scalar,
            _ => return None,
        };
        let mut terms: Terms = Terms::default();
        match (scalar.dimension, scalar.unit) {
            (Dimension::LENGTH, _) => terms.constant = scalar.value,
            (Dimension::ROOT_LENGTH, _) => terms.per_root_length = scalar.value,
            (_, Some(Unit::Ppm | Unit::Percent)) => terms.per_length = scalar.value,
            _ => return None,
        }
        Some(terms.into())
    }

    /// Stops `lint` from going on with a statement that it cannot judge.
    pub fn require_known(&self, at: Span) -> Outcome<()> {
        match self {
            Self::Unknown => Err(super::lint::cannot_tell(at)),
            _ => Ok(()),
        }
    }

    /// Such as "a length".
    pub fn kind(&self) -> String {
        match self {
            Self::Scalar(Scalar {
                unit: Some(Unit::Ppm | Unit::Percent | Unit::Ratio),
                ..
            }) => "a ratio".to_owned(),
            Self::Scalar(Scalar { dimension, .. }) | Self::Formula(_, dimension) => {
                dimension.to_string()
            }
            Self::Sigma(_) => "the sigma of a length".to_owned(),
            Self::Truth(_) => "true or false".to_owned(),
            Self::Text(_) => "text".to_owned(),
            Self::List(_) => "a list".to_owned(),
            Self::Unknown => "a value".to_owned(),
        }
    }

    /// The error for finding this where something else is needed.
    pub fn is_not(&self, wanted: impl std::fmt::Display, at: Span) -> Diagnostic {
        if let Err(unknown) = self.require_known(at) {
            return unknown;
        }
        let error: Diagnostic = Diagnostic::wrong_form(format!("{wanted} is needed here"), at)
            .label(format!("this is {}", self.kind()));
        if self.dimension() == Dimension::LENGTH.times(Dimension::ANGLE) {
            return error.help("for the length of an arc, divide by 1rad");
        }
        error
    }

    pub fn show(&self, decimals: Option<usize>, units: Units) -> String {
        match self {
            Self::Scalar(scalar) => format::scalar(*scalar, decimals, units),
            Self::Sigma(sigma) => {
                let constant = units.small(Dimension::LENGTH).unwrap_or(Unit::Millimetre);
                format::sigma(sigma, constant, |value, unit| {
                    format::scalar(Scalar::shown_in(value, unit), decimals, units)
                })
            }
            Self::Truth(truth) => truth.to_string(),
            Self::Text(text) => text.to_string(),
            Self::List(list) => {
                let items = list.items.iter().map(|item| item.show(decimals, units));
                format!("[{}]", items.collect::<Vec<String>>().join(", "))
            }
            Self::Formula(..) | Self::Unknown => {
                format!("({} that depends on the network)", self.kind())
            }
        }
    }
}
