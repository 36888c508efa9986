//! Unknowns that a plan may do without: the coordinates of candidate stations, and orientations.
//! Of a thousand such, a plan uses a few dozen, and only those have a place in its matrix.

use faer::Mat;
use faer::linalg::solvers::Solve;

use super::Answer;
use super::dense::{DenseModel, cofactors_of, prior_weights, without};
use super::detection::USUAL_SIGHT;
use super::terms::{Terms, add_outer_product};
use crate::analysis::Assessment;
use crate::engine::Solution;
use crate::network::*;

/// A share of the diagonal that makes a place regular, even if no plan could determine it.
const STIFFENING: f64 = 1e-13;

/// Where each unknown is in the matrix of one plan. The core comes first, in its own order.
#[derive(Clone)]
pub struct Slots {
    core: usize,
    /// The optional unknowns that have a slot, in order.
    optional: Vec<usize>,
    /// By optional unknown.
    slot_of: Vec<Option<u32>>,
}

impl Slots {
    pub fn new(model: &DenseModel) -> Self {
        Self {
            core: model.core,
            optional: Vec::new(),
            slot_of: vec![None; model.unknowns.len() - model.core],
        }
    }

    pub fn len(&self) -> usize {
        self.core + self.optional.len()
    }

    pub fn admit(&mut self, unknowns: &[usize]) {
        for &unknown in unknowns {
            if self.slot_of[unknown - self.core].is_none() {
                self.slot_of[unknown - self.core] = Some(self.len() as u32);
                self.optional.push(unknown);
            }
        }
    }

    pub fn truncate(&mut self, length: usize) {
        for unknown in self.optional.drain(length - self.core..) {
            self.slot_of[unknown - self.core] = None;
        }
    }

    pub fn slot(&self, unknown: usize) -> Option<usize> {
        match unknown.checked_sub(self.core) {
            Some(optional) => self.slot_of[optional].map(|slot| slot as usize),
            None => Some(unknown),
        }
    }

    pub fn unknown(&self, slot: usize) -> usize {
        slot.checked_sub(self.core)
            .map_or(slot, |optional| self.optional[optional])
    }

    /// A row by slots. An unknown that has none is held.
    pub fn terms(&self, terms: &Terms) -> Terms {
        let by_slot = |&(unknown, partial): &(usize, f64)| Some((self.slot(unknown)?, partial));
        terms.iter().filter_map(by_slot).collect()
    }

    /// Of an optional unknown that nothing has yet observed.
    pub fn prior_variance(&self, slot: usize, model: &DenseModel) -> f64 {
        model.prior_weights[self.unknown(slot)].recip()
    }

    /// Gives a matrix the slots that it lacks.
    pub fn widen(&self, cofactors: &mut Mat<f64>, model: &DenseModel) {
        let entry = |i: usize, j: usize| {
            if i == j {
                self.prior_variance(i, model)
            } else {
                0.0
            }
        };
        cofactors.resize_with(self.len(), self.len(), entry);
    }
}

impl DenseModel {
    /// Its reference is the network with nothing planned.
    pub fn with_optional_unknowns(
        assessment: &Assessment<'_>,
        groups: Vec<Vec<ObservationId>>,
        looseness: f64,
    ) -> Answer<Self> {
        let solution: &Solution<'_> = &assessment.solution;
        let mut model: Self = Self::without_matrix(assessment, groups, looseness, true)?;
        model.put_core_first(&model.optional_unknowns(solution));
        if model.is_large() {
            return Ok(model);
        }

        let core: &[Parameter] = &model.unknowns[..model.core];
        let prior: f64 = model.targets.prior_sigma;
        let is_only_planned: bool = model.items.iter().all(|item| item.is_planned)
            && core.iter().all(|unknown| unknown.station().is_some())
            && solution.network.priors.is_empty()
            && solution.network.conditions.is_empty()
            && solution.network.settings.datum == Datum::Control;
        if is_only_planned {
            model.prior_weights = vec![prior.powi(-2); model.core];
            model.reference =
                Mat::<f64>::identity(model.core, model.core) * faer::Scale(prior.powi(2));
        } else {
            let full: Mat<f64> = cofactors_of(solution, core);
            model.prior_weights = prior_weights(core, &full, &model.targets);
            model.reference = without(&full, &model.planned_weight_less_prior());
        }
        for unknown in &model.unknowns[model.core..] {
            let sigma: f64 = if unknown.station().is_some() {
                prior
            } else {
                prior / USUAL_SIGHT
            };
            model.prior_weights.push(sigma.powi(-2));
        }
        model.reference_has_prior = true;
        for item in model.items.iter_mut().filter(|item| item.is_planned) {
            item.reference = 0;
            model.reference_rows -= item.rows.len();
        }
        Ok(model)
    }

    /// Whether a plan may leave this station out.
    pub fn is_optional(&self, station: usize) -> bool {
        self.stations[station]
            .iter()
            .any(|&unknown| unknown >= self.core)
    }

    /// Those that only planned observations involve.
    fn optional_unknowns(&self, solution: &Solution<'_>) -> Vec<bool> {
        let network: &Network = solution.network;
        let may_go = |unknown: &Parameter| match unknown.role() {
            Role::Coordinate(id, _) => {
                network.stations[id].is_candidate
                    && network.prior_of(id).is_none()
                    && network.settings.datum.without(id).is_none()
                    && network.conditions_on(|other| other == *unknown).is_empty()
            }
            Role::Orientation(_) => true,
            Role::Grid | Role::Quantity(_) | Role::Nuisance => false,
        };
        let mut is_optional: Vec<bool> = self.unknowns.iter().map(may_go).collect();
        let measured = self
            .rows
            .iter()
            .filter(|row| !self.items[row.item].is_planned);
        let required = self
            .targets
            .list
            .iter()
            .flat_map(|target| &target.functions);
        for &(unknown, _) in measured.map(|row| &row.terms).chain(required).flatten() {
            is_optional[unknown] = false;
        }
        is_optional
    }

    fn put_core_first(&mut self, is_optional: &[bool]) {
        let mut order: Vec<usize> = (0..self.unknowns.len()).collect();
        order.sort_by_key(|&unknown| is_optional[unknown]);
        let mut new_place: Vec<usize> = vec![0; order.len()];
        for (place, &unknown) in order.iter().enumerate() {
            new_place[unknown] = place;
        }
        self.unknowns = order
            .iter()
            .map(|&unknown| self.unknowns[unknown])
            .collect();
        self.core = is_optional
            .iter()
            .filter(|&&is_optional| !is_optional)
            .count();

        let rows = self.rows.iter_mut().map(|row| &mut row.terms);
        let functions = self
            .targets
            .list
            .iter_mut()
            .flat_map(|target| &mut target.functions);
        for (unknown, _) in rows.chain(functions).flatten() {
            *unknown = new_place[*unknown];
        }
        for unknown in self.stations.iter_mut().flatten() {
            *unknown = new_place[*unknown];
        }
        for row in &self.rows {
            let optional = &mut self.items[row.item].optional;
            for &(unknown, _) in &row.terms {
                if unknown >= self.core && !optional.contains(&unknown) {
                    optional.push(unknown);
                }
            }
        }
    }

    /// What all the planned rows tell of the core once the optional unknowns are eliminated, which
    /// is N₁₁ − N₁₂N₂₂⁻¹N₂₁, less the weak prior.
    fn planned_weight_less_prior(&self) -> Mat<f64> {
        let size: usize = self.unknowns.len();
        let mut normal: Mat<f64> = Mat::zeros(size, size);
        for row in self
            .rows
            .iter()
            .filter(|row| self.items[row.item].is_planned)
        {
            let weight: f64 = row.variance.weight(self.items[row.item].full.into());
            add_outer_product(&mut normal, &row.terms, weight);
        }
        for at in self.core..size {
            normal[(at, at)] = normal[(at, at)] * (1.0 + STIFFENING) + STIFFENING;
        }
        let (of_core, across, down, of_optional) = normal.split_at(self.core, self.core);
        let mut weight: Mat<f64> = of_core - across * of_optional.partial_piv_lu().solve(down);
        for (at, prior) in self.prior_weights.iter().enumerate() {
            weight[(at, at)] -= prior;
        }
        weight
    }
}
