//! What is known of some coordinates beforehand.

use std::sync::Arc;

use nalgebra::DMatrix;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Axis, Network, Parameter, StationId};
use crate::source::{Diagnostic, Outcome, Span};

#[derive(Clone, Debug)]
pub struct Prior {
    pub coordinates: Vec<(StationId, Axis)>,
    pub covariance: Covariance,
    pub origin: Span,
}

#[derive(Clone, Debug)]
pub enum Covariance {
    Matrix(DMatrix<f64>),
    Implied(Implied),
}

/// Whitened rows of a design matrix, on a few numbered unknowns.
#[derive(Debug)]
pub struct Equations {
    pub unknowns: SmallVec<[u32; 6]>,
    /// By rows.
    pub coefficients: SmallVec<[f64; 6]>,
    /// How many of the last rows have no variance.
    pub exact: usize,
}

impl Equations {
    pub fn row_count(&self) -> usize {
        self.coefficients.len() / self.unknowns.len()
    }
}

/// The covariance of an adopted network is dense, but its equations are sparse, and say the same.
/// Their unknowns that are not coordinates of the prior are estimated anew, as nuisance parameters.
#[derive(Clone, Debug)]
pub struct Implied {
    pub parts: Arc<[Equations]>,
    /// By unknown: the parts that have it.
    touching: Arc<[Vec<u32>]>,
    /// By unknown.
    pub parameters: Vec<Parameter>,
    unknown_of: FxHashMap<Parameter, u32>,
    pub row_count: usize,
}

impl Implied {
    /// `coordinates` gives each unknown that is one of the prior's.
    pub fn new(parts: Vec<Equations>, coordinates: Vec<Option<Parameter>>) -> Self {
        let mut touching: Vec<Vec<u32>> = vec![Vec::new(); coordinates.len()];
        for (number, part) in (0..).zip(&parts) {
            for &unknown in &part.unknowns {
                touching[unknown as usize].push(number);
            }
        }
        let unnamed = Self {
            row_count: parts.iter().map(Equations::row_count).sum(),
            parts: parts.into(),
            touching: touching.into(),
            parameters: Vec::new(),
            unknown_of: FxHashMap::default(),
        };
        unnamed.with_coordinates(coordinates)
    }

    fn with_coordinates(mut self, coordinates: Vec<Option<Parameter>>) -> Self {
        let mut nuisances = (0..).map(Parameter::nuisance);
        let named = coordinates.into_iter();
        self.parameters = named
            .filter_map(|coordinate| coordinate.or_else(|| nuisances.next()))
            .collect();
        self.unknown_of = self.parameters.iter().copied().zip(0..).collect();
        self
    }

    pub fn parts_with(&self, parameter: Parameter) -> &[u32] {
        let unknown: Option<&u32> = self.unknown_of.get(&parameter);
        unknown.map_or(&[], |&unknown| &self.touching[unknown as usize])
    }
}

impl Prior {
    pub fn new(coordinates: Vec<(StationId, Axis)>, matrix: DMatrix<f64>, origin: Span) -> Self {
        Self {
            coordinates,
            covariance: Covariance::Matrix(matrix),
            origin,
        }
    }

    pub fn matrix(&self) -> Option<&DMatrix<f64>> {
        match &self.covariance {
            Covariance::Matrix(matrix) => Some(matrix),
            Covariance::Implied(_) => None,
        }
    }

    pub fn implied(&self) -> Option<&Implied> {
        match &self.covariance {
            Covariance::Matrix(_) => None,
            Covariance::Implied(implied) => Some(implied),
        }
    }

    /// The prior of the coordinates that `keep` accepts, if any are left.
    pub fn narrowed(&self, keep: impl Fn((StationId, Axis)) -> bool) -> Option<Self> {
        let kept: Vec<usize> = (0..self.coordinates.len())
            .filter(|&row| keep(self.coordinates[row]))
            .collect();
        let covariance: Covariance = match &self.covariance {
            Covariance::Matrix(matrix) => {
                Covariance::Matrix(matrix.select_rows(&kept).select_columns(&kept))
            }
            Covariance::Implied(implied) => {
                let if_kept = |&one: &Parameter| keep(one.as_coordinate()?).then_some(one);
                let coordinates = implied.parameters.iter().map(if_kept).collect();
                Covariance::Implied(implied.clone().with_coordinates(coordinates))
            }
        };
        (!kept.is_empty()).then(|| Self {
            coordinates: kept.iter().map(|&row| self.coordinates[row]).collect(),
            covariance,
            origin: self.origin,
        })
    }
}

impl Network {
    /// For whatever writes the covariances of its priors out.
    pub fn require_matrices(&self, at: Span) -> Outcome<()> {
        let mut priors = self.priors.iter();
        let Some((_, prior)) = priors.find(|(_, prior)| prior.matrix().is_none()) else {
            return Ok(());
        };
        let message: &str = "the covariance of the adopted network is too large to be written out";
        Err(Diagnostic::error(message, at)
            .also(prior.origin, "adopted here")
            .help("`save typed` keeps the statements that made it"))
    }
}
