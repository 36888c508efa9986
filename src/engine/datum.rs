//! Every datum as an S-transformation of the same factor (Leick 1982), and what it leaves loose.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Obstacle;
use super::core_body::{Core, Search};
use super::hinges;
use super::model::Model;
use super::rank::Motion;
use super::rigid::{Body, Parts};
use super::system::System;
use crate::network::{Axis, Datum, Gradient, Mark, Network, Parameter, ParameterMap};

/// Constraints whose eigenvalues differ by this ratio are dependent, to rounding error.
const DEPENDENT_CONSTRAINTS: f64 = 1e-13;

/// A sum of terms that cancel to this share of their size is zero.
const CANCELS: f64 = 1e-6;

/// Constraints let a part slip if a unit of one moves its stations by this much, on average.
const SLIPS: f64 = 1e6;
/// An angle is held against a length as on a line of this many metres.
const USUAL_LINE: f64 = 1000.0;

/// The datum of one connected part: x ← x − Z Bᵀx, with BᵀZ = I. Rows follow `parameters`.
#[derive(Clone)]
pub struct PartDatum {
    pub parameters: Vec<Parameter>,
    /// The coordinates that carry the datum.
    pub carriers: Vec<Parameter>,
    /// Z.
    pub motions: DMatrix<f64>,
    /// B.
    pub constraints: DMatrix<f64>,
    /// QB.
    spread: DMatrix<f64>,
    /// BᵀQB.
    variance: DMatrix<f64>,
    /// On the Earth, the loads on the pins that give Z. In flat space it is empty.
    pin_loads: DMatrix<f64>,
    /// The most that any station moves when one constraint gives by a unit.
    pub leverage: f64,
}

#[derive(Clone, Default)]
pub struct Frame {
    pub parts: Vec<PartDatum>,
    /// The part and row of each parameter that a datum moves.
    places: ParameterMap<Option<(u32, u32)>>,
    /// Coordinates that a minimal datum holds.
    held: FxHashSet<Parameter>,
    /// The motions that remain.
    pub loose: Vec<Motion>,
    loose_at: FxHashMap<Parameter, SmallVec<[u32; 4]>>,
}

impl Frame {
    pub fn new(network: &Network, model: &Model, system: &System) -> Result<Self, Obstacle> {
        let mut frame = Self::default();
        if network.settings.datum == Datum::Control {
            frame.loose = system.pins.iter().map(|pin| pin.motion.clone()).collect();
        } else {
            frame.lay_datum(network, model, system)?;
        }
        for (index, motion) in frame.loose.iter().enumerate() {
            for &(parameter, _) in &motion.0 {
                frame
                    .loose_at
                    .entry(parameter)
                    .or_default()
                    .push(index as u32);
            }
        }
        Ok(frame)
    }

    fn lay_datum(
        &mut self,
        network: &Network,
        model: &Model,
        system: &System,
    ) -> Result<(), Obstacle> {
        let minimal = matches!(network.settings.datum, Datum::Minimal(_));
        let named = named_coordinates(network, model, minimal)?;
        let carries = |parameter: Parameter| {
            named
                .as_ref()
                .is_none_or(|named| named.contains(&parameter))
        };
        let parts = Parts::of(model);
        let mut motions: Vec<Vec<&Motion>> = vec![Vec::new(); parts.members.len()];
        for pin in &system.pins {
            if let Some(parameter) = system.slots.parameter(pin.slot) {
                motions[parts.part_of.get(parameter) as usize].push(&pin.motion);
            }
        }
        let is_mixed = matches!(network.settings.datum, Datum::Mixed(_));
        let at_rest = if is_mixed {
            hinges::at_rest(model, &parts, &motions)
        } else {
            Vec::new()
        };
        for (index, (part, motions)) in parts.members.into_iter().zip(&motions).enumerate() {
            let search = Search {
                network,
                model,
                part: &part,
                motions,
            };
            let mut wanted: Vec<Parameter> = part.clone();
            wanted.retain(|&parameter| parameter.station().is_some() && carries(parameter));
            let mut core: Option<Core> = if wanted.is_empty() {
                None
            } else {
                search.core(carries)
            };
            if let Some(core) = &mut core
                && is_mixed
            {
                hinges::keep_true_defect(core, &at_rest[index], model);
            }
            let is_in_core =
                |&parameter: &Parameter| core.as_ref().is_some_and(|core| core.contains(parameter));
            let (carriers, outside): (Vec<Parameter>, Vec<Parameter>) =
                wanted.into_iter().partition(is_in_core);
            if minimal {
                check_minimal(&carriers, &outside, core.as_ref())?;
                self.held.extend(&carriers);
            }

            match core {
                Some(core) if !carriers.is_empty() && !core.defect.is_empty() => {
                    let datum =
                        PartDatum::new(network, system, part, carriers, &core, motions, minimal)?;
                    self.loose
                        .extend(motions.iter().filter_map(|motion| datum.remainder(motion)));
                    self.loose
                        .extend(core.flexing(model, &datum.parameters, motions));
                    self.add_part(datum);
                }
                _ => self
                    .loose
                    .extend(motions.iter().map(|&motion| motion.clone())),
            }
        }
        Ok(())
    }

    /// The same constraints, for a system in which these pins stand for the defect, each with its
    /// sigma.
    pub fn fitted_to(&self, system: &System, pins: &BTreeMap<Parameter, f64>) -> Option<Self> {
        let mut frame: Self = self.clone();
        for part in &mut frame.parts {
            // Each motion is what follows in that system when the pins move as they do in this.
            let mut loads: DMatrix<f64> = part.motions.clone();
            for (row, parameter) in part.parameters.iter().enumerate() {
                let weight: f64 = pins.get(parameter).map_or(0.0, |sigma| sigma.powi(-2));
                loads.row_mut(row).scale_mut(weight);
            }
            let motions: DMatrix<f64> = responses(system, &part.parameters, &loads);
            let to_unit: DMatrix<f64> = part.constraints.tr_mul(&motions).try_inverse()?;
            part.motions = motions * &to_unit;
            part.pin_loads = loads * to_unit;
            part.spread = responses(system, &part.parameters, &part.constraints);
            part.variance = part.constraints.tr_mul(&part.spread);
        }
        Some(frame)
    }

    /// On the Earth, the observations tug a free network along its motions. The constraints must
    /// bear that, and not the pins: Q g becomes Q (g − B Zᵀg).
    pub fn pass_tug_to_constraints(&self, step: &mut ParameterMap<f64>) {
        for part in self.parts.iter().filter(|part| !part.pin_loads.is_empty()) {
            let own: DVector<f64> = DVector::from_fn(part.parameters.len(), |row, _| {
                step.get(part.parameters[row])
            });
            let borne: DVector<f64> = &part.spread * part.pin_loads.tr_mul(&own);
            for (&parameter, share) in part.parameters.iter().zip(&borne) {
                *step.entry(parameter) -= share;
            }
        }
    }

    fn add_part(&mut self, datum: PartDatum) {
        let part: u32 = self.parts.len() as u32;
        for (row, &parameter) in (0..).zip(&datum.parameters) {
            self.places.set(parameter, Some((part, row)));
        }
        self.parts.push(datum);
    }

    /// The parts that some functions involve, in order.
    fn parts_of(&self, functions: &[Gradient]) -> SmallVec<[u32; 8]> {
        let mut parts: SmallVec<[u32; 8]> = SmallVec::new();
        for &(parameter, _) in functions.iter().flatten() {
            parts.extend(self.places.get(parameter).map(|(part, _)| part));
        }
        parts.sort_unstable();
        parts.dedup();
        parts
    }

    pub fn defect(&self) -> usize {
        self.parts.iter().map(|part| part.motions.ncols()).sum()
    }

    pub fn holds(&self, parameter: Parameter) -> bool {
        self.held.contains(&parameter)
    }

    pub fn is_loose(&self, parameter: Parameter) -> bool {
        self.loose_at.contains_key(&parameter)
    }

    /// Whether the observations and the datum settle this function.
    pub fn determines(&self, function: &Gradient) -> bool {
        for (parameter, _) in function {
            for &index in self.loose_at.get(parameter).into_iter().flatten() {
                if self.loose[index as usize].changes(function.iter().copied(), CANCELS) {
                    return false;
                }
            }
        }
        true
    }

    /// Whether a function joins separate parts, whose datums have nothing to do with each other.
    pub fn spans_parts(&self, function: &Gradient) -> bool {
        self.parts.len() > 1 && self.parts_of(std::slice::from_ref(function)).len() > 1
    }

    /// Adds to a step the free motion that leaves the datum as it should be. `offset` is how far
    /// each parameter stands from its declared value before the step.
    pub fn hold_datum(&self, step: &mut ParameterMap<f64>, offset: impl Fn(Parameter) -> f64) {
        for part in &self.parts {
            let from_declared = DVector::from_fn(part.parameters.len(), |row, _| {
                step.get(part.parameters[row]) + offset(part.parameters[row])
            });
            let undone: DVector<f64> = &part.motions * part.constraints.tr_mul(&from_declared);
            for (&parameter, amount) in part.parameters.iter().zip(&undone) {
                *step.entry(parameter) -= amount;
            }
        }
        for &parameter in &self.held {
            step.set(parameter, -offset(parameter));
        }
    }

    /// Turns F Q Fᵀ into F S Q Sᵀ Fᵀ, where S = I − Z Bᵀ.
    pub fn transform(&self, functions: &[Gradient], cofactors: &mut DMatrix<f64>) {
        for index in self.parts_of(functions) {
            let part: &PartDatum = &self.parts[index as usize];
            let fz: DMatrix<f64> = self.functions_times(functions, index, &part.motions);
            let fqb: DMatrix<f64> = self.functions_times(functions, index, &part.spread);
            let half: DMatrix<f64> = (&fz * &part.variance * 0.5 - fqb) * fz.transpose();
            *cofactors += half.transpose() + half;
        }
    }

    /// Turns S Q f into S Q Sᵀ f.
    pub fn balance_load(&self, load: &Gradient, moves: &mut ParameterMap<f64>) {
        let load: &[Gradient] = std::slice::from_ref(load);
        for index in self.parts_of(load) {
            let part: &PartDatum = &self.parts[index as usize];
            let zf: DMatrix<f64> = self.functions_times(load, index, &part.motions).transpose();
            let borne: DMatrix<f64> = &part.spread * &zf - &part.motions * (&part.variance * zf);
            for (&parameter, amount) in part.parameters.iter().zip(&borne) {
                *moves.entry(parameter) -= amount;
            }
        }
    }

    /// F M, for a matrix whose rows follow the parameters of one part.
    fn functions_times(
        &self,
        functions: &[Gradient],
        part: u32,
        matrix: &DMatrix<f64>,
    ) -> DMatrix<f64> {
        let mut product: DMatrix<f64> = DMatrix::zeros(functions.len(), matrix.ncols());
        for (i, function) in functions.iter().enumerate() {
            for &(parameter, partial) in function {
                if let Some((its_part, row)) = self.places.get(parameter)
                    && its_part == part
                {
                    for k in 0..matrix.ncols() {
                        product[(i, k)] += partial * matrix[(row as usize, k)];
                    }
                }
            }
        }
        product
    }
}

/// A minimal datum holds just as many coordinates as the defect, and all on the rigid core.
fn check_minimal(
    carriers: &[Parameter],
    outside: &[Parameter],
    core: Option<&Core>,
) -> Result<(), Obstacle> {
    if let Some(station) = outside.first().and_then(|parameter| parameter.station()) {
        return Err(Obstacle::DatumOnUndetermined(station));
    }
    match core {
        Some(core) if core.defect.len() != carriers.len() => Err(Obstacle::DatumCount {
            held: carriers.to_vec(),
            defect: core.defect.len(),
        }),
        _ => Ok(()),
    }
}

/// The coordinates that the datum statement names, or `None` for all. Candidate stations carry it
/// only if they are named, so that it does not change with the plan.
fn named_coordinates(
    network: &Network,
    model: &Model,
    minimal: bool,
) -> Result<Option<FxHashSet<Parameter>>, Obstacle> {
    let all_but_candidates: Vec<Mark>;
    let marks: &[Mark] = match network.settings.datum.marks() {
        Some(marks) => marks,
        None if network
            .stations
            .iter()
            .any(|(_, station)| station.is_candidate) =>
        {
            let marks = network
                .stations
                .iter()
                .filter(|(_, station)| !station.is_candidate);
            all_but_candidates = marks.map(|(id, _)| (id, None)).collect();
            &all_but_candidates
        }
        None => return Ok(None),
    };
    let mut named = FxHashSet::default();
    for &(station, only) in marks {
        let mut estimated: Vec<Parameter> = Vec::new();
        for axis in Axis::ALL {
            let parameter = Parameter::coordinate(station, axis);
            if only.is_none_or(|only| only == axis) && model.is_estimated(parameter) {
                estimated.push(parameter);
            }
        }
        if minimal && estimated.is_empty() {
            return Err(Obstacle::DatumOnUndetermined(station));
        }
        named.extend(estimated);
    }
    Ok(Some(named))
}

impl PartDatum {
    fn new(
        network: &Network,
        system: &System,
        parameters: Vec<Parameter>,
        carriers: Vec<Parameter>,
        core: &Core,
        null_vectors: &[&Motion],
        minimal: bool,
    ) -> Result<Self, Obstacle> {
        let size = parameters.len();
        let defect = core.defect.len();
        let row_of = |parameter: Parameter| parameters.partition_point(|&other| other < parameter);
        let mut motions = DMatrix::zeros(size, defect);
        for (j, motion) in null_vectors.iter().enumerate() {
            for &(parameter, amount) in &motion.0 {
                let row = row_of(parameter);
                for k in 0..defect {
                    motions[(row, k)] += amount * core.blends[(j, k)];
                }
            }
        }
        let mut constraints = DMatrix::zeros(size, defect);
        for (index, &parameter) in carriers.iter().enumerate() {
            // Inner constraints refer to the declared coordinates.
            let amounts = Body::motions(&core.body, parameter, network);
            for k in 0..defect {
                constraints[(row_of(parameter), k)] = if minimal {
                    f64::from(index == k)
                } else {
                    amounts.dot(&core.defect[k])
                };
            }
        }
        let Some(inverse) = well_posed_inverse(&mut constraints, &motions, core.coordinates.len())
        else {
            return Err(Obstacle::DatumSlips {
                held: carriers,
                defect,
                minimal,
            });
        };
        motions *= inverse;
        let spread: DMatrix<f64> = responses(system, &parameters, &constraints);
        let variance = constraints.transpose() * &spread;
        let leverage = core
            .coordinates
            .iter()
            .map(|&p| motions.row(row_of(p)).amax())
            .fold(0.0, f64::max);
        Ok(Self {
            parameters,
            carriers,
            motions,
            constraints,
            spread,
            variance,
            pin_loads: DMatrix::zeros(0, 0),
            leverage,
        })
    }

    /// What is left of a null vector in this datum, if anything.
    fn remainder(&self, motion: &Motion) -> Option<Motion> {
        let row_of =
            |parameter: Parameter| self.parameters.partition_point(|&other| other < parameter);
        let mut slip = DVector::zeros(self.motions.ncols());
        for &(parameter, amount) in &motion.0 {
            slip += self.constraints.row(row_of(parameter)).transpose() * amount;
        }
        if slip.amax() == 0.0 {
            return Some(motion.clone());
        }
        let undone: DVector<f64> = &self.motions * &slip;
        let reach: f64 = motion.reach();
        let mut rest = Motion::default();
        for (&parameter, undone) in self.parameters.iter().zip(undone.iter()) {
            let left: f64 = motion.get(parameter) - undone;
            let size: f64 = match parameter.station() {
                Some(_) => reach,
                None => reach / USUAL_LINE + undone.abs(),
            };
            if left.abs() > CANCELS * size {
                rest.0.push((parameter, left));
            }
        }
        (!rest.0.is_empty()).then_some(rest)
    }
}

/// Q times a matrix whose rows follow `parameters`.
fn responses(system: &System, parameters: &[Parameter], matrix: &DMatrix<f64>) -> DMatrix<f64> {
    let mut loads: Vec<Vec<(Parameter, f64)>> = Vec::new();
    for column in matrix.column_iter() {
        let terms = parameters.iter().copied().zip(column.iter().copied());
        loads.push(terms.filter(|&(_, load)| load != 0.0).collect());
    }
    let mut product: DMatrix<f64> = DMatrix::zeros(matrix.nrows(), matrix.ncols());
    for (k, column) in system.solve(&loads, &[]).into_iter().enumerate() {
        for (parameter, value) in column {
            if let Ok(row) = parameters.binary_search(&parameter) {
                product[(row, k)] = value;
            }
        }
    }
    product
}

/// Makes the constraints orthonormal, and inverts BᵀZ unless they let the part slip.
fn well_posed_inverse(
    constraints: &mut DMatrix<f64>,
    motions: &DMatrix<f64>,
    size: usize,
) -> Option<DMatrix<f64>> {
    let eigen = (constraints.transpose() * &*constraints).symmetric_eigen();
    if eigen.eigenvalues.min() <= DEPENDENT_CONSTRAINTS * eigen.eigenvalues.max() {
        return None;
    }
    let whitened = &eigen.eigenvectors
        * DMatrix::from_diagonal(&eigen.eigenvalues.map(|value| value.sqrt().recip()));
    *constraints *= whitened * eigen.eigenvectors.transpose();
    let inverse: DMatrix<f64> = (constraints.transpose() * motions).try_inverse()?;
    (inverse.amax() < SLIPS * (size as f64).sqrt()).then_some(inverse)
}
