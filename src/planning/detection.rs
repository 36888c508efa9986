//! `require sensitivity`, in the form in which a search tests it.
//!
//! A station's displacement is as precise as the station would be, in a free network, with all the
//! other reference stations held. So each requirement is a choice of coordinates to hold.

use nalgebra::{DMatrix, DVector, Matrix3, Vector3};
use smallvec::SmallVec;

use super::symmetric::Symmetric;
use super::targets::DETERMINED;
use super::terms::{Terms, terms};
use super::{Answer, MOST_UNKNOWNS, Refusal};
use crate::analysis::largest;
use crate::analysis::monitoring::Epoch;
use crate::analysis::monitoring::sensitivity::{Watched, unit_vector};
use crate::engine::{Monitor, Solution};
use crate::network::*;

/// In metres. The weak prior of an orientation is that of a coordinate, at the end of such a line.
pub const USUAL_SIGHT: f64 = 100.0;

/// A mark whose movement must be detected.
pub struct Mark {
    pub station: usize,
    pub unknowns: SmallVec<[usize; 3]>,
    pub is_held: bool,
    /// A unit vector, if only movement along it matters.
    pub direction: Option<Vector3<f64>>,
    /// The most that one epoch may give it.
    pub sigma: f64,
}

/// Some coordinates held, and the marks that are judged so.
pub struct Holding {
    /// The held unknowns, in order.
    pub held: Vec<usize>,
    pub marks: Vec<Mark>,
    /// False if it only keeps the free network rigid.
    pub required: bool,
}

#[derive(Default)]
pub struct Detection {
    /// Those of the free network, which has the fixed stations among them.
    pub unknowns: Vec<Parameter>,
    /// Ground metres for a unit of each.
    scales: Vec<f64>,
    pub holdings: Vec<Holding>,
    pub prior_sigma: f64,
}

impl Mark {
    /// Its variances over the most that is allowed. `block` is its normal matrix if it is held, and
    /// else its cofactors.
    pub fn variances(&self, block: &Matrix3<f64>, prior_sigma: f64) -> SmallVec<[f64; 3]> {
        let of_weight = |weight: f64| weight.max(prior_sigma.powi(-2)).recip() / self.sigma.powi(2);
        if let Some(direction) = self.direction {
            return SmallVec::from_slice(&[of_weight(
                direction.dot(&(self.weights(block) * direction)),
            )]);
        }
        let in_plan: Symmetric = Symmetric {
            xx: block[(0, 0)],
            yy: block[(1, 1)],
            xy: block[(0, 1)],
        };
        let eigenvalues: SmallVec<[f64; 3]> = match self.unknowns.len() {
            1 => SmallVec::from_slice(&[block[(0, 0)]]),
            2 => SmallVec::from_slice(&in_plan.eigenvalues()),
            _ => SmallVec::from_slice(block.symmetric_eigenvalues().as_slice()),
        };
        let variance = |value: f64| {
            if self.is_held {
                of_weight(value)
            } else {
                value / self.sigma.powi(2)
            }
        };
        eigenvalues.into_iter().map(variance).collect()
    }

    /// Its normal matrix, from either kind of block.
    pub fn weights(&self, block: &Matrix3<f64>) -> Matrix3<f64> {
        if self.is_held {
            return *block;
        }
        let mut padded: Matrix3<f64> = *block;
        for unused in self.unknowns.len()..3 {
            padded[(unused, unused)] = 1.0;
        }
        padded.try_inverse().unwrap_or_default()
    }
}

/// Rows of G that stop every motion, and lie far apart: Gram-Schmidt with pivoting.
fn anchors(motions: &DMatrix<f64>) -> Vec<usize> {
    let mut rest: DMatrix<f64> = motions.clone();
    let mut rows: Vec<usize> = Vec::new();
    for _ in 0..motions.ncols() {
        if let Some((row, _)) = largest(rest.row_iter().map(|row| row.norm()).enumerate()) {
            let stopped: DVector<f64> = rest.row(row).transpose().normalize();
            rest -= &rest * &stopped * stopped.transpose();
            rows.push(row);
        }
    }
    rows
}

impl Detection {
    /// `network` has every candidate. What it cannot detect is left for the engine to refuse.
    pub fn new(network: &Network) -> Answer<Self> {
        let mut wanted: Vec<(f64, &Watch)> = Vec::new();
        for requirement in network.settings.requirements.general() {
            if let Rule::Sensitivity(limit, watch) = &requirement.rule {
                wanted.push((*limit, watch));
            }
        }
        let mut detection: Self = Self::default();
        if wanted.is_empty() {
            return Ok(detection);
        }
        let mut epoch: Epoch = Epoch::free(network, |_| true, &Monitor::default());
        let solution: Solution<'_> = epoch.solve()?;
        detection.unknowns = solution.estimated().collect();
        for unknown in &detection.unknowns {
            let ground = |(id, axis): (StationId, Axis)| {
                (axis != Axis::Height)
                    .then(|| network.ground_by_grid(id, &solution)[(axis as usize, axis as usize)])
            };
            detection
                .scales
                .push(unknown.as_coordinate().and_then(ground).unwrap_or(1.0));
        }

        let mut last: Option<Watched> = None;
        for (limit, watch) in wanted {
            if let Ok(watched) = Watched::new(&solution, watch) {
                if watched.motions.nrows() > MOST_UNKNOWNS {
                    return Err(Refusal::TooLarge("unknowns", MOST_UNKNOWNS));
                }
                detection
                    .holdings
                    .push(detection.of_requirement(&watched, limit, watch.along));
                last = Some(watched);
            }
        }
        detection
            .holdings
            .extend(last.map(|watched| detection.of_rigidity(&watched)));
        Ok(detection)
    }

    fn unknowns_of(&self, id: StationId, axes: &[Axis]) -> SmallVec<[usize; 3]> {
        let place = |&axis: &Axis| {
            self.unknowns
                .binary_search(&Parameter::coordinate(id, axis))
                .ok()
        };
        axes.iter().filter_map(place).collect()
    }

    fn of_requirement(&self, watched: &Watched, limit: f64, along: Option<Along>) -> Holding {
        let mut held: Vec<usize> = Vec::new();
        let mut marks: Vec<Mark> = Vec::new();
        for (id, axes, is_held) in watched.marks() {
            let unknowns: SmallVec<[usize; 3]> = self.unknowns_of(id, axes);
            if is_held {
                held.extend(&unknowns);
            }
            let direction: Option<DVector<f64>> = along.and_then(|along| unit_vector(along, axes));
            if direction.is_some() == along.is_some() {
                marks.push(Mark {
                    station: id.index(),
                    unknowns,
                    is_held,
                    direction: direction.map(|direction| direction.fixed_resize::<3, 1>(0.0)),
                    sigma: limit / watched.factor(axes),
                });
            }
        }
        held.sort_unstable();
        Holding {
            held,
            marks,
            required: true,
        }
    }

    /// Held marks can steady a network that would flex if it were free, and then it has no tests.
    fn of_rigidity(&self, watched: &Watched) -> Holding {
        let coordinates: Vec<usize> = watched
            .marks()
            .flat_map(|(id, axes, _)| self.unknowns_of(id, axes))
            .collect();
        let mut held: Vec<usize> = anchors(&watched.motions)
            .into_iter()
            .map(|row| coordinates[row])
            .collect();
        held.sort_unstable();
        let mut marks: Vec<Mark> = Vec::new();
        for (id, axes, _) in watched.marks() {
            let mut unknowns: SmallVec<[usize; 3]> = self.unknowns_of(id, axes);
            unknowns.retain(|unknown| !held.contains(unknown));
            if !unknowns.is_empty() {
                marks.push(Mark {
                    station: id.index(),
                    unknowns,
                    is_held: false,
                    direction: None,
                    sigma: 0.0,
                });
            }
        }
        Holding {
            held,
            marks,
            required: false,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.holdings.is_empty()
    }

    pub fn mark_count(&self) -> usize {
        self.holdings
            .iter()
            .map(|holding| holding.marks.len())
            .sum()
    }

    fn marks_mut(&mut self, required: bool) -> impl Iterator<Item = &mut Mark> {
        let holdings = self
            .holdings
            .iter_mut()
            .filter(move |holding| holding.required == required);
        holdings.flat_map(|holding| &mut holding.marks)
    }

    pub fn largest_limit(&self) -> f64 {
        let marks = self.holdings.iter().flat_map(|holding| &holding.marks);
        marks.map(|mark| mark.sigma).fold(0.0, f64::max)
    }

    pub fn set_prior(&mut self, sigma: f64) {
        self.prior_sigma = sigma;
        for mark in self.marks_mut(false) {
            mark.sigma = sigma / DETERMINED;
        }
    }

    pub fn loosen(&mut self, factor: f64) {
        for mark in self.marks_mut(true) {
            mark.sigma *= factor;
        }
    }

    pub fn prior_variance(&self, unknown: usize) -> f64 {
        match self.unknowns[unknown].role() {
            Role::Orientation(_) => (self.prior_sigma / USUAL_SIGHT).powi(2),
            _ => self.prior_sigma.powi(2),
        }
    }

    /// A row of the free network, by metres on the ground.
    pub fn terms(&self, gradient: &Gradient, factor: f64) -> Terms {
        let mut terms: Terms = terms(&self.unknowns, gradient, factor);
        for (unknown, partial) in &mut terms {
            *partial /= self.scales[*unknown];
        }
        terms
    }
}
