//! The tests of single observations as one after another is taken out, with no new adjustment.
//!
//! To take an observation out is to give it an unknown blunder of its own. With R = P Qv P and its
//! column c, that takes c cᵀ / Rᵢᵢ from R, and c (Pv)ᵢ / Rᵢᵢ from Pv. The column costs one solve.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::priors::PriorCheck;
use super::reliability::Check;
use super::significance::{BlunderTest, Removal, Suspect};
use crate::engine::Solution;
use crate::network::{Axis, Gradient, Id, Mode, ObservationId, Parameter, ParameterMap, StationId};

/// With fewer observations, a new adjustment takes no time to speak of.
const LEAST_OBSERVATIONS: usize = 1000;
/// Each coordinate of a larger prior would cost as much as hundreds of observations.
const LARGEST_PRIOR: usize = 100;
/// Of the columns that are kept: 200 MB.
const MOST_ENTRIES: usize = 25_000_000;
/// So many suspects share a pass over the factor.
const SOLVED_TOGETHER: usize = 8;

/// What keeps less than this share of its Rᵢᵢ is checked by nothing any more.
const UNCHECKED: f64 = 1e-5;
/// The model is linear only while no station has moved by this share of its shortest sight.
const GREATEST_MOVE: f64 = 1e-2;
/// A statistic that may be out by more than this is left to a new adjustment.
const GREATEST_ERROR: f64 = 1e-3;
/// What comes this near to failing may be a rival of the worst.
const NEARLY_FAILING: f64 = 0.99;

/// An observation, or a coordinate of a prior.
struct Tested {
    /// Its entries of R and of Pv.
    pqvp: f64,
    weighted_residual: f64,
    least_pqvp: f64,
    /// Its column of AᵀP, among the loads.
    load: Range<usize>,
}

impl Tested {
    fn w(&self) -> Option<f64> {
        (self.pqvp > self.least_pqvp).then(|| self.weighted_residual / self.pqvp.sqrt())
    }

    fn blunder(&self) -> f64 {
        -self.weighted_residual / self.pqvp
    }
}

pub struct Downdating<'a> {
    solution: Solution<'a>,
    /// As the adjustment gave them. `tested` has the observations, and then the priors.
    checks: Vec<Check>,
    priors: Vec<PriorCheck>,
    tested: Vec<Tested>,
    loads: Vec<(Parameter, f64)>,
    /// Q AᵀP e, for the suspects that have been solved for.
    responses: FxHashMap<usize, ParameterMap<f64>>,
    /// c / √Rᵢᵢ, for each that was taken out.
    columns: Vec<Vec<f64>>,
    vtpv: f64,
    sights: Vec<f64>,
    /// Over its shortest sight, the most that any station can have moved.
    moved: f64,
}

impl<'a> Downdating<'a> {
    /// Robust weights change with every residual, so they need an adjustment each time.
    pub fn suits(solution: &Solution<'_>) -> bool {
        let network = solution.network;
        let mut priors = network
            .priors
            .iter()
            .filter_map(|(_, prior)| prior.matrix());
        network.settings.mode == Mode::Adjust(None)
            && network.observations.len() >= LEAST_OBSERVATIONS
            && priors.all(|covariance| covariance.nrows() <= LARGEST_PRIOR)
    }

    pub fn new(solution: Solution<'a>, mut checks: Vec<Check>, priors: Vec<PriorCheck>) -> Self {
        checks.retain(|check| check.w.is_some());
        let mut tested: Vec<Tested> = Vec::with_capacity(checks.len() + priors.len());
        let mut loads: Vec<(Parameter, f64)> = Vec::new();
        let mut add = |pqvp: f64, w: f64, load: Option<Gradient>| {
            let first: usize = loads.len();
            loads.extend_from_slice(&load.unwrap_or_default());
            tested.push(Tested {
                pqvp,
                weighted_residual: w * pqvp.sqrt(),
                least_pqvp: UNCHECKED * pqvp,
                load: first..loads.len(),
            });
        };
        for check in &checks {
            let load: Option<Gradient> = solution.load_of(check.observation);
            add(check.pqvp, check.w.unwrap_or(0.0), load);
        }
        for check in &priors {
            let load: Option<Gradient> = solution.load_of_prior(check.station, check.axis);
            add(check.pqvp, check.w, load);
        }
        Self {
            solution,
            checks,
            priors,
            tested,
            loads,
            responses: FxHashMap::default(),
            columns: Vec::new(),
            vtpv: solution
                .adjustment
                .map_or(0.0, |adjustment| adjustment.vtpv),
            sights: solution.shortest_sights(),
            moved: 0.0,
        }
    }

    /// Takes out the worst. `None` if nothing fails, or if only a new adjustment can tell what
    /// does. `test` is given vᵀPv and the degrees of freedom.
    pub fn remove_worst(
        &mut self,
        test: impl Fn(f64, usize) -> Option<BlunderTest>,
    ) -> Option<Removal> {
        if self.moved > GREATEST_MOVE || self.columns.len() * self.tested.len() > MOST_ENTRIES {
            return None;
        }
        let freedom: usize = self.solution.degrees_of_freedom() - self.columns.len();
        let test: BlunderTest = test(self.vtpv, freedom)?;
        let (checks, priors) = self.suspects(&test);
        let (Suspect::Observation(id), _) = test.worst_of_all(&checks, &priors)? else {
            return None;
        };
        let worst: usize = self.place_of(id)?;
        // The linear model is out by the share that the stations moved, of what it has changed.
        let change: f64 = self.tested[worst].w()? - self.checks[worst].w?;
        if self.moved * change.abs() > GREATEST_ERROR {
            return None;
        }

        let response: ParameterMap<f64> = self.response(worst, &checks)?;
        let column: Vec<f64> = self.column(worst, &response)?;
        let correlation = |[_, other]: [ObservationId; 2]| {
            let other: usize = self.place_of(other)?;
            Some((column[other] / self.tested[other].pqvp.sqrt()).clamp(-1.0, 1.0))
        };
        let removal: Removal = Removal::of_worst(&test, &checks, &priors, correlation)?;
        self.note_move(&response, removal.first_estimate);
        self.downdate(worst, column)?;
        Some(removal)
    }

    fn place_of(&self, id: ObservationId) -> Option<usize> {
        self.checks
            .binary_search_by_key(&id, |check| check.observation)
            .ok()
    }

    /// Those that fail, or nearly, as they now stand.
    fn suspects(&self, test: &BlunderTest) -> (Vec<Check>, Vec<PriorCheck>) {
        let least_square: f64 = (NEARLY_FAILING * test.critical / test.scaled(1.0)).powi(2);
        let mut checks: Vec<Check> = Vec::new();
        let mut priors: Vec<PriorCheck> = Vec::new();
        for (place, tested) in self.tested.iter().enumerate() {
            if tested.weighted_residual.powi(2) <= least_square * tested.pqvp {
                continue;
            }
            let Some(w) = tested.w() else { continue };
            match self.checks.get(place) {
                Some(&check) => checks.push(Check {
                    w: Some(w),
                    blunder: Some(tested.blunder()),
                    ..check
                }),
                None => priors.push(PriorCheck {
                    w,
                    blunder: tested.blunder(),
                    ..self.priors[place - self.checks.len()]
                }),
            }
        }
        (checks, priors)
    }

    /// That of the worst. The next few suspects are solved for with it.
    fn response(&mut self, worst: usize, suspects: &[Check]) -> Option<ParameterMap<f64>> {
        if !self.responses.contains_key(&worst) {
            let size = |check: &Check| check.w.unwrap_or(0.0).abs();
            let mut by_size: Vec<&Check> = suspects.iter().collect();
            by_size.sort_by(|one, other| size(other).total_cmp(&size(one)));
            let others = by_size
                .into_iter()
                .filter_map(|check| self.place_of(check.observation))
                .filter(|&place| place != worst);
            let places: Vec<usize> = [worst]
                .into_iter()
                .chain(others)
                .take(SOLVED_TOGETHER)
                .collect();
            let load = |&place: &usize| self.loads[self.tested[place].load.clone()].into();
            let loads: Vec<Gradient> = places.iter().map(load).collect();
            let solved: Vec<ParameterMap<f64>> = self.solution.responses(&loads);
            self.responses = places.into_iter().zip(solved).collect();
        }
        self.responses.remove(&worst)
    }

    /// c / √Rᵢᵢ, where R = P − PA Q AᵀP, less what has been taken out.
    fn column(&self, worst: usize, response: &ParameterMap<f64>) -> Option<Vec<f64>> {
        let mut column: Vec<f64> = Vec::with_capacity(self.tested.len());
        for tested in &self.tested {
            let terms = self.loads[tested.load.clone()].iter();
            column.push(
                -terms
                    .map(|&(at, load)| load * response.get(at))
                    .sum::<f64>(),
            );
        }
        let id: ObservationId = self.checks[worst].observation;
        let fit = self.solution.fit(id)?;
        let own: usize = fit.members.iter().position(|&member| member == id)?;
        for (&member, weight) in fit.members.iter().zip(fit.weights().column(own).iter()) {
            if let Some(place) = self.place_of(member) {
                column[place] += weight;
            }
        }

        for earlier in &self.columns {
            let share: f64 = earlier[worst];
            for (entry, earlier_entry) in column.iter_mut().zip(earlier) {
                *entry -= share * earlier_entry;
            }
        }
        let scale: f64 = self.tested[worst].pqvp.sqrt().recip();
        for entry in &mut column {
            *entry *= scale;
        }
        Some(column)
    }

    /// Blunders are far apart as a rule, so the largest move stands for them all.
    fn note_move(&mut self, response: &ParameterMap<f64>, blunder: f64) {
        for (index, sight) in self.sights.iter().enumerate() {
            let share: f64 = blunder / sight;
            for axis in Axis::ALL {
                let shift: f64 = response.get(Parameter::coordinate(StationId::at(index), axis));
                self.moved = self.moved.max((shift * share).abs());
            }
        }
    }

    fn downdate(&mut self, worst: usize, column: Vec<f64>) -> Option<()> {
        let w: f64 = self.tested[worst].w()?;
        self.vtpv -= w * w;
        for (tested, entry) in self.tested.iter_mut().zip(&column) {
            tested.pqvp -= entry * entry;
            tested.weighted_residual -= entry * w;
        }
        self.tested[worst].pqvp = 0.0;
        self.columns.push(column);
        Some(())
    }
}
