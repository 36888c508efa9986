//! Whitened rows of the design matrix, from one independent piece of the network.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::Whitening;
use crate::network::{ConditionId, CorrelationId, ObservationId, Parameter, ParameterMap, PriorId};

/// The most unknowns of a usual observation: an angle, or a line in space.
const USUAL_COLUMNS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Key {
    Observation(ObservationId),
    Correlation(CorrelationId),
    /// Some of the equations of a prior that has no matrix.
    PartOfPrior(PriorId, u32),
    Prior(PriorId),
    Condition(ConditionId),
    /// On the Earth, what holds a network that would be free in flat space.
    Pin(Parameter),
}

/// A parameter, and whether it is free. There are millions, so the two share one word.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Column(u32);

impl Column {
    pub fn new(parameter: Parameter, is_free: bool) -> Self {
        Self(parameter.number() << 1 | u32::from(is_free))
    }

    pub fn parameter(self) -> Parameter {
        Parameter::from_number(self.0 >> 1)
    }

    /// False if the parameter is held, so that the column is not part of the system.
    pub fn is_free(self) -> bool {
        self.0 & 1 == 1
    }
}

pub enum Block {
    /// Nearly all are one short row, which is kept in place.
    Usual {
        width: u8,
        columns: [Column; USUAL_COLUMNS],
        coefficients: [f64; USUAL_COLUMNS],
    },
    General(Box<Rows>),
}

pub struct Rows {
    columns: SmallVec<[Column; USUAL_COLUMNS]>,
    coefficients: Vec<f64>,
    count: usize,
    /// How many of the last have no variance.
    exact: usize,
    whitening: Option<Arc<Whitening>>,
}

impl Block {
    /// `coefficients` is by rows.
    pub fn new(columns: &[Column], coefficients: &[f64], count: usize, exact: usize) -> Self {
        if count > 1 || exact > 0 || columns.len() > USUAL_COLUMNS {
            return Self::General(Box::new(Rows {
                columns: columns.into(),
                coefficients: coefficients.into(),
                count,
                exact,
                whitening: None,
            }));
        }
        Self::Usual {
            width: columns.len() as u8,
            columns: std::array::from_fn(|at| columns.get(at).copied().unwrap_or_default()),
            coefficients: std::array::from_fn(|at| coefficients.get(at).copied().unwrap_or(0.0)),
        }
    }

    pub fn whitened(
        columns: SmallVec<[Column; USUAL_COLUMNS]>,
        coefficients: Vec<f64>,
        whitening: Arc<Whitening>,
    ) -> Self {
        Self::General(Box::new(Rows {
            columns,
            coefficients,
            count: whitening.matrix.nrows(),
            exact: whitening.exact,
            whitening: Some(whitening),
        }))
    }

    fn general(&self) -> Option<&Rows> {
        match self {
            Self::Usual { .. } => None,
            Self::General(rows) => Some(rows),
        }
    }

    pub fn columns(&self) -> &[Column] {
        match self {
            Self::Usual { width, columns, .. } => &columns[..usize::from(*width)],
            Self::General(rows) => &rows.columns,
        }
    }

    /// By rows.
    pub fn coefficients(&self) -> &[f64] {
        match self {
            Self::Usual {
                width,
                coefficients,
                ..
            } => &coefficients[..usize::from(*width)],
            Self::General(rows) => &rows.coefficients,
        }
    }

    pub fn whitening(&self) -> Option<&Arc<Whitening>> {
        self.general()?.whitening.as_ref()
    }

    pub fn row_count(&self) -> usize {
        self.general().map_or(1, |rows| rows.count)
    }

    pub fn row(&self, row: usize) -> &[f64] {
        let width: usize = self.columns().len();
        &self.coefficients()[row * width..][..width]
    }

    pub fn exact_rows(&self) -> Range<usize> {
        let exact: usize = self.general().map_or(0, |rows| rows.exact);
        self.row_count() - exact..self.row_count()
    }

    pub fn has_exact_rows(&self) -> bool {
        !self.exact_rows().is_empty()
    }

    pub fn free_terms(&self, row: usize) -> impl Iterator<Item = (Parameter, f64)> + '_ {
        let terms = self.columns().iter().zip(self.row(row));
        terms
            .filter(|(column, _)| column.is_free())
            .map(|(column, &value)| (column.parameter(), value))
    }

    /// How much a row changes when the free parameters move so.
    pub fn change_of(&self, row: usize, moves: &ParameterMap<f64>) -> f64 {
        self.free_terms(row)
            .map(|(parameter, partial)| partial * moves.get(parameter))
            .sum()
    }

    pub fn partial(&self, row: usize, by: Parameter) -> f64 {
        self.columns()
            .iter()
            .position(|column| column.parameter() == by)
            .map_or(0.0, |at| self.row(row)[at])
    }

    pub fn free_parameters(&self) -> impl Iterator<Item = Parameter> + '_ {
        self.columns()
            .iter()
            .filter(|column| column.is_free())
            .map(|column| column.parameter())
    }

    pub fn has_same_rows(&self, other: &Self) -> bool {
        self.columns() == other.columns()
            && self.coefficients() == other.coefficients()
            && self.exact_rows() == other.exact_rows()
    }
}
