//! The misclosures at some values, summed as an iteration needs them.

use nalgebra::DMatrix;
use smallvec::SmallVec;

use super::block::Key;
use super::block_table::Half;
use super::lineariser::{Linearised, Lineariser};
use super::model::Model;
use crate::network::*;

/// How much more a missed condition counts than a residual, when two steps are compared.
const CONDITION_WEIGHT: f64 = 1e6;

#[derive(Default)]
pub struct Misclosures {
    /// −AᵀPw, the right-hand side of the normal equations.
    pub right_side: ParameterMap<f64>,
    pub vtpv: f64,
    /// Those of the exact rows, in order.
    pub exact: Vec<f64>,
}

impl Misclosures {
    /// With the weights of the model's last refresh. On failure, the key of a block that has no
    /// derivatives at these values.
    pub fn at(model: &Model, network: &Network, values: &ParameterMap<f64>) -> Result<Self, Key> {
        let lineariser: Lineariser<'_> = model.lineariser(network, values).for_all();
        let (first, second) = model.on_halves(|half| Self::of_half(model, half, &lineariser));
        let mut all: Self = first?;
        let second: Self = second?;
        for (parameter, term) in second.right_side.iter() {
            *all.right_side.entry(parameter) += term;
        }
        all.vtpv += second.vtpv;
        all.exact.extend(second.exact);
        Ok(all)
    }

    fn of_half(model: &Model, half: Half, lineariser: &Lineariser<'_>) -> Result<Self, Key> {
        let mut sums: Self = Self::default();
        for (key, block) in model.table().half(half) {
            match (key, block.whitening()) {
                (Key::Observation(id), _) => sums.add_single(id, lineariser).ok_or(key)?,
                (Key::Correlation(id), Some(whitening)) if !block.has_exact_rows() => sums
                    .add_group(id, &whitening.matrix, lineariser)
                    .ok_or(key)?,
                _ => {
                    if let Some(linearised) = lineariser.linearised(key, Some(block))? {
                        sums.add_block(&linearised);
                    }
                }
            }
        }
        Ok(sums)
    }

    /// A row times its entry of Pw. `None` if that is not finite.
    fn add_row(&mut self, gradient: &Gradient, weighted: f64) -> Option<()> {
        for &(parameter, partial) in gradient {
            let term: f64 = Some(partial * weighted).filter(|term| term.is_finite())?;
            *self.right_side.entry(parameter) -= term;
        }
        Some(())
    }

    fn add_single(&mut self, id: ObservationId, lineariser: &Lineariser<'_>) -> Option<()> {
        let observation: &Observation = &lineariser.network.observations[id];
        let computed: Linear = lineariser.reading(&observation.geometry);
        let sigma: f64 = lineariser.sigma(id);
        let misclosure: f64 = observation.misclosure(computed.value) / sigma;
        self.vtpv += misclosure * misclosure;
        self.add_row(&computed.gradient, misclosure / sigma)
    }

    /// P = WᵀW.
    fn add_group(
        &mut self,
        id: CorrelationId,
        whitening: &DMatrix<f64>,
        lineariser: &Lineariser<'_>,
    ) -> Option<()> {
        let mut rows: SmallVec<[Linear; 3]> = SmallVec::new();
        let mut whitened: SmallVec<[f64; 3]> = SmallVec::from_elem(0.0, whitening.nrows());
        let members = lineariser.regime.members(lineariser.network, id);
        for ((_, member), shares) in members.into_iter().zip(whitening.column_iter()) {
            let row: Linear = lineariser.misclosure(&lineariser.network.observations[member]);
            for (sum, share) in whitened.iter_mut().zip(shares.iter()) {
                *sum += share * row.value;
            }
            rows.push(row);
        }
        self.vtpv += whitened.iter().map(|value| value * value).sum::<f64>();
        for (row, shares) in rows.iter().zip(whitening.column_iter()) {
            let terms = shares.iter().zip(&whitened);
            self.add_row(&row.gradient, terms.map(|(a, b)| a * b).sum())?;
        }
        Some(())
    }

    fn add_block(&mut self, Linearised { block, misclosures }: &Linearised) {
        for (row, &misclosure) in misclosures.iter().enumerate() {
            for (parameter, partial) in block.free_terms(row) {
                *self.right_side.entry(parameter) -= partial * misclosure;
            }
            if block.exact_rows().contains(&row) {
                self.exact.push(misclosure);
            } else {
                self.vtpv += misclosure * misclosure;
            }
        }
    }

    /// What a step must not make worse. Meeting the conditions is worth a rise in vᵀPv.
    pub fn merit(&self) -> f64 {
        let missed: f64 = self
            .exact
            .iter()
            .map(|misclosure| misclosure * misclosure)
            .sum();
        self.vtpv + CONDITION_WEIGHT * missed
    }

    /// How far each exact row must move to be met.
    pub fn targets(&self) -> Vec<f64> {
        self.exact.iter().map(|misclosure| -misclosure).collect()
    }
}
