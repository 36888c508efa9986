//! How the rest of the network checks an observation.

use nalgebra::{DMatrix, DVector};

use super::Solution;
use super::block::{Block, Key};
use crate::network::{Axis, CorrelationId, Gradient, ObservationId, PriorId, StationId};

/// One observation, or a correlated group: independent of all others.
pub struct Fit {
    pub members: Vec<ObservationId>,
    /// C, the covariance of the members.
    pub covariance: DMatrix<f64>,
    /// W, with WᵀW = P, the inverse of C.
    whitening: DMatrix<f64>,
    /// WA.
    rows: Vec<Gradient>,
    /// I − WA Q AᵀWᵀ.
    whitened: DMatrix<f64>,
}

impl Fit {
    pub fn weights(&self) -> DMatrix<f64> {
        self.whitening.tr_mul(&self.whitening)
    }

    /// P Qv P: how strongly the network resists a blunder in each member.
    pub fn pqvp(&self) -> DMatrix<f64> {
        self.whitening.tr_mul(&self.whitened) * &self.whitening
    }

    /// The diagonal of Qv.
    pub fn residual_variances(&self) -> DVector<f64> {
        (&self.covariance * self.pqvp() * &self.covariance).diagonal()
    }

    /// A column of AᵀP: the load that a unit error in this member puts on the parameters.
    pub fn load(&self, member: usize) -> Gradient {
        let mut load = Gradient::new();
        for (row, share) in self.rows.iter().zip(self.whitening.column(member).iter()) {
            for &(parameter, partial) in row {
                load.push((parameter, partial * share));
            }
        }
        load
    }
}

/// How the network checks the coordinates of one prior.
pub struct PriorFit {
    /// W, without its exact rows.
    whitening: DMatrix<f64>,
    /// (I − WA Q AᵀWᵀ) W.
    resisted: DMatrix<f64>,
}

impl PriorFit {
    /// The diagonals of P and of P Qv P, and Pv.
    pub fn entries(&self, residuals: &[f64]) -> Vec<[f64; 3]> {
        let whitened = &self.whitening * DVector::from_column_slice(residuals);
        let columns = self
            .whitening
            .column_iter()
            .zip(self.resisted.column_iter());
        columns
            .map(|(column, resisted)| {
                [
                    column.norm_squared(),
                    column.dot(&resisted),
                    column.dot(&whitened),
                ]
            })
            .collect()
    }
}

impl Solution<'_> {
    /// `None` if priors do not count as observations.
    pub fn prior_fit(&self, id: PriorId) -> Option<PriorFit> {
        let block = self.model.block(Key::Prior(id))?;
        let count = block.exact_rows().start;
        let rows: Vec<Gradient> = (0..count)
            .map(|row| block.free_terms(row).collect())
            .collect();
        let whitening = block.whitening()?.matrix.rows(0, count).into_owned();
        let resisted =
            (DMatrix::identity(count, count) - self.cofactors_of_rows(&rows)) * &whitening;
        Some(PriorFit {
            whitening,
            resisted,
        })
    }

    /// A Q Aᵀ. In flat space the datum has no bearing on it. On the Earth it has a little.
    fn cofactors_of_rows(&self, rows: &[Gradient]) -> DMatrix<f64> {
        let mut cofactors: DMatrix<f64> = self.system.cofactors(rows);
        if !self.model.pins.is_empty() {
            self.frame.transform(rows, &mut cofactors);
        }
        cofactors
    }

    /// The sigma that an observation is weighted by, with any robust weight.
    fn weighted_sigma(&self, id: ObservationId) -> f64 {
        self.model
            .lineariser(self.network, &self.model.point)
            .sigma(id)
    }

    /// `None` if the observation does not count.
    pub fn fit(&self, id: ObservationId) -> Option<Fit> {
        let observation = Some(&self.network.observations[id])
            .filter(|observation| self.includes(observation))?;
        let (key, members) = match observation.correlation {
            None => (Key::Observation(id), vec![id]),
            Some(group) => {
                let members = self.model.regime.members(self.network, group);
                (
                    Key::Correlation(group),
                    members.into_iter().map(|member| member.1).collect(),
                )
            }
        };
        let block = self.model.block(key)?;
        let rows: Vec<Gradient> = (0..block.row_count())
            .map(|row| block.free_terms(row).collect())
            .collect();
        let whitened = DMatrix::identity(rows.len(), rows.len()) - self.cofactors_of_rows(&rows);
        let (covariance, whitening) = match block.whitening() {
            Some(whitening) => (whitening.covariance.clone(), whitening.matrix.clone()),
            None => {
                let sigma: f64 = self.weighted_sigma(id);
                (
                    DMatrix::from_element(1, 1, sigma * sigma),
                    DMatrix::from_element(1, 1, sigma.recip()),
                )
            }
        };
        Some(Fit {
            members,
            covariance,
            whitening,
            rows,
            whitened,
        })
    }

    /// The sigma and the redundancy of an observation that is correlated with no other.
    pub fn lone_fit(&self, id: ObservationId) -> Option<(f64, f64)> {
        let block = self.model.block(Key::Observation(id))?;
        let redundancy: f64 = if self.model.pins.is_empty() {
            1.0 - self.system.cofactor(block.free_terms(0))
        } else {
            1.0 - self.cofactors_of_rows(&[block.free_terms(0).collect()])[(0, 0)]
        };
        Some((self.weighted_sigma(id), redundancy))
    }

    /// AᵀP e, where e picks out this observation.
    pub fn load_of(&self, id: ObservationId) -> Option<Gradient> {
        if let Some(block) = self.model.block(Key::Observation(id)) {
            let sigma: f64 = self.weighted_sigma(id);
            return Some(
                block
                    .free_terms(0)
                    .map(|(at, by)| (at, by / sigma))
                    .collect(),
            );
        }
        let group: CorrelationId = self.network.observations[id].correlation?;
        let members = self.model.regime.members(self.network, group);
        let place: usize = members.iter().position(|&(_, member)| member == id)?;
        load_in(self.model.block(Key::Correlation(group))?, place)
    }

    /// The same for one coordinate of a prior.
    pub fn load_of_prior(&self, station: StationId, axis: Axis) -> Option<Gradient> {
        let id: PriorId = self.network.prior_of(station)?;
        let mut coordinates = self.network.priors[id].coordinates.iter();
        let place: usize = coordinates.position(|&one| one == (station, axis))?;
        load_in(self.model.block(Key::Prior(id))?, place)
    }

    /// The first member of every fit.
    pub fn fit_leaders(&self) -> Vec<ObservationId> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut leaders: Vec<ObservationId> = Vec::new();
        for (id, observation) in self.network.observations.iter() {
            if self.includes(observation)
                && observation
                    .correlation
                    .is_none_or(|group| seen.insert(group))
            {
                leaders.push(id);
            }
        }
        leaders
    }

    pub fn fits(&self) -> impl Iterator<Item = Fit> {
        self.fit_leaders().into_iter().filter_map(|id| self.fit(id))
    }
}

/// (WA)ᵀ times one column of W, without the exact rows.
fn load_in(block: &Block, member: usize) -> Option<Gradient> {
    let whitening: &DMatrix<f64> = &block.whitening()?.matrix;
    let mut load: Gradient = block.free_parameters().map(|one| (one, 0.0)).collect();
    for row in 0..block.exact_rows().start {
        for ((_, sum), (_, partial)) in load.iter_mut().zip(block.free_terms(row)) {
            *sum += partial * whitening[(row, member)];
        }
    }
    Some(load)
}
