//! The matrices of the solution as a textbook writes them, in metres and degrees.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};
use smallvec::smallvec;

use crate::engine::{Solution, Standing, Whitening};
use crate::network::*;
use crate::units::{Dimension, half_circle};

/// The inverse is dense, so past this many unknowns it is left out.
const MOST_INVERTED: usize = 2000;

type Entries = BTreeMap<(usize, usize), f64>;

#[derive(Debug)]
pub struct Matrix {
    /// Its letter.
    pub name: &'static str,
    pub meaning: &'static str,
    pub rows: Vec<String>,
    pub columns: Vec<String>,
    /// Whatever is not zero, by row and column.
    pub entries: Entries,
}

impl Matrix {
    pub fn get(&self, row: usize, column: usize) -> f64 {
        self.entries.get(&(row, column)).copied().unwrap_or(0.0)
    }

    /// The entry, or zero if it is only the rounding error of larger ones.
    pub fn shown(&self, row: usize, column: usize) -> f64 {
        /// In metres or degrees: a nanometre.
        const OF_A_VECTOR: f64 = 1e-9;
        /// As a correlation.
        const OF_A_SYMMETRIC_MATRIX: f64 = 1e-10;
        /// As a share of the largest in its row.
        const OF_A_ROW: f64 = 1e-12;
        let rounding: f64 = if self.columns.len() == 1 {
            OF_A_VECTOR
        } else if self.rows == self.columns {
            OF_A_SYMMETRIC_MATRIX * (self.get(row, row) * self.get(column, column)).abs().sqrt()
        } else {
            let in_row = self.entries.range((row, 0)..(row + 1, 0));
            OF_A_ROW * in_row.map(|(_, value)| value.abs()).fold(0.0, f64::max)
        };
        let value: f64 = self.get(row, column);
        if value.abs() > rounding { value } else { 0.0 }
    }

    fn new(
        name: &'static str,
        meaning: &'static str,
        rows: &[String],
        columns: &[String],
        mut entries: Entries,
    ) -> Self {
        entries.retain(|_, value| *value != 0.0);
        Self {
            name,
            meaning,
            rows: rows.to_vec(),
            columns: columns.to_vec(),
            entries,
        }
    }

    fn vector(name: &'static str, meaning: &'static str, rows: &[String], values: &[f64]) -> Self {
        let entries = values
            .iter()
            .enumerate()
            .map(|(row, &value)| ((row, 0), value));
        Self::new(name, meaning, rows, &[name.to_owned()], entries.collect())
    }

    /// The covariance of the coordinates of some stations, in m². `None` if one is undetermined.
    pub fn covariance(solution: &Solution<'_>, stations: &[StationId]) -> Option<Self> {
        let mut functions: Vec<Gradient> = Vec::new();
        let mut labels: Vec<String> = Vec::new();
        for &station in stations {
            for axis in Axis::ALL {
                let coordinate: Parameter = Parameter::coordinate(station, axis);
                if solution.standing(coordinate) != Standing::Unused {
                    functions.push(smallvec![(coordinate, 1.0)]);
                    labels.push(solution.network.label(coordinate));
                }
            }
        }
        Some(Self {
            name: "C",
            meaning: "the covariance [m^2]",
            rows: labels.clone(),
            columns: labels,
            entries: entries(&solution.covariance_on_the_ground(&functions)?),
        })
    }
}

fn entries(dense: &DMatrix<f64>) -> Entries {
    let mut entries: Entries = Entries::new();
    for i in 0..dense.nrows() {
        for j in 0..dense.ncols() {
            entries.insert((i, j), dense[(i, j)]);
        }
    }
    entries
}

fn entries_of_rows(rows: &[Row]) -> Entries {
    let mut entries: Entries = Entries::new();
    for (i, row) in rows.iter().enumerate() {
        for &(j, partial) in &row.terms {
            entries.insert((i, j), partial);
        }
    }
    entries
}

fn labels_of_rows(rows: &[Row]) -> Vec<String> {
    rows.iter().map(|row| row.label.clone()).collect()
}

/// One linearised equation.
struct Row {
    label: String,
    terms: Vec<(usize, f64)>,
    /// Adjusted less measured.
    residual: f64,
    /// From radians to degrees, if it is an angle.
    scale: f64,
}

impl Row {
    fn partial(&self, unknown: usize) -> f64 {
        let place = self.terms.binary_search_by_key(&unknown, |term| term.0);
        place.map_or(0.0, |place| self.terms[place].1)
    }

    fn times(&self, vector: impl Fn(usize) -> f64) -> f64 {
        self.terms
            .iter()
            .map(|&(unknown, partial)| partial * vector(unknown))
            .sum()
    }
}

/// What turns radians into degrees in a value of this dimension.
pub fn to_degrees(dimension: Dimension) -> f64 {
    dimension
        .factors()
        .find(|factor| factor.0 == "rad")
        .map_or(1.0, |(_, power)| 1.0_f64.to_degrees().powf(power))
}

struct Problem<'a> {
    solution: &'a Solution<'a>,
    unknowns: Vec<Parameter>,
    observations: Vec<Row>,
    weights: Entries,
    conditions: Vec<Row>,
}

impl Problem<'_> {
    fn scale(&self, parameter: Parameter) -> f64 {
        to_degrees(self.solution.network.dimension_of(parameter))
    }

    fn row(&self, label: String, mut linear: Linear, dimension: Dimension) -> Row {
        linear.merge_terms();
        let scale = to_degrees(dimension);
        let term = |&(parameter, partial): &(Parameter, f64)| {
            Some((
                self.unknowns.binary_search(&parameter).ok()?,
                partial * scale / self.scale(parameter),
            ))
        };
        Row {
            label,
            terms: linear.gradient.iter().filter_map(term).collect(),
            residual: linear.value * scale,
            scale,
        }
    }

    fn observe(&mut self, rows: Vec<Row>, weights: &DMatrix<f64>) {
        let first: usize = self.observations.len();
        for i in 0..rows.len() {
            for j in 0..rows.len() {
                let weight: f64 = weights[(i, j)] / (rows[i].scale * rows[j].scale);
                self.weights.insert((first + i, first + j), weight);
            }
        }
        self.observations.extend(rows);
    }

    fn add_observations(&mut self) {
        let network: &Network = self.solution.network;
        for fit in self.solution.fits() {
            let mut rows: Vec<Row> = Vec::new();
            for &id in &fit.members {
                let observation: &Observation = &network.observations[id];
                let geometry: &Geometry = &observation.geometry;
                let mut linear: Linear = self.solution.reading(geometry);
                linear.value = observation.misclosure(linear.value);
                rows.push(self.row(
                    network.describe(geometry),
                    linear,
                    network.dimension(geometry),
                ));
            }
            self.observe(rows, &fit.weights());
        }
    }

    fn add_prior(&mut self, prior: &Prior) {
        let network: &Network = self.solution.network;
        let covariance = network.covariance_on_grid(prior);
        let Some(whitening) = covariance.and_then(|one| Whitening::of(one.into_owned())) else {
            return;
        };
        let mut parameters: Vec<Parameter> = Vec::new();
        let mut rows: Vec<Row> = Vec::new();
        for &(station, axis) in &prior.coordinates {
            let parameter: Parameter = Parameter::coordinate(station, axis);
            let linear = Linear {
                value: self.solution.fitted().get(parameter) - network.value(parameter),
                gradient: smallvec![(parameter, 1.0)],
            };
            rows.push(self.row(
                format!("prior {}", network.label(parameter)),
                linear,
                Dimension::LENGTH,
            ));
            parameters.push(parameter);
        }

        // A singular prior is part weights and part conditions.
        let weighted = whitening.matrix.rows(0, parameters.len() - whitening.exact);
        self.observe(rows, &weighted.tr_mul(&weighted));
        for exact in whitening.matrix.row_iter().skip(weighted.nrows()) {
            let partials = exact.normalize();
            let gradient: Gradient = parameters
                .iter()
                .copied()
                .zip(partials.iter().copied())
                .collect();
            let linear = Linear {
                value: 0.0,
                gradient,
            };
            self.conditions
                .push(self.row("singular prior".to_owned(), linear, Dimension::LENGTH));
        }
    }

    fn add_conditions(&mut self) {
        for (index, (_, condition)) in self.solution.network.conditions.iter().enumerate() {
            let mut linear: Linear = condition.misclosure().evaluate(self.solution.fitted());
            linear.value = 0.0;
            self.conditions.push(self.row(
                format!("condition {}", index + 1),
                linear,
                condition.dimension,
            ));
        }
    }

    /// N = AᵀPA.
    fn normal_matrix(&self) -> Entries {
        let mut normal: Entries = Entries::new();
        for (&(i, j), weight) in &self.weights {
            for &(row, left) in &self.observations[i].terms {
                for &(column, right) in &self.observations[j].terms {
                    *normal.entry((row, column)).or_default() += left * weight * right;
                }
            }
        }
        normal
    }

    /// Q, with its labels.
    fn cofactor_matrix(&self, labels: &[String]) -> Matrix {
        let solution: &Solution<'_> = self.solution;
        let in_degrees = |&unknown: &Parameter| smallvec![(unknown, self.scale(unknown))];
        let functions: Vec<Gradient> = self.unknowns.iter().map(in_degrees).collect();
        let is_regular: bool = self.conditions.is_empty()
            && solution.defect() == 0
            && solution.loose_motions().is_empty();
        let meaning: &str = if is_regular {
            "the inverse of N"
        } else {
            "a generalised inverse of N, which keeps the datum and the conditions"
        };
        Matrix::new(
            "Q",
            meaning,
            labels,
            labels,
            entries(&solution.cofactors(&functions)),
        )
    }

    /// x: adjusted less start.
    fn corrections(&self) -> Vec<f64> {
        let starts: ParameterMap<f64> = self.solution.network.starting_values();
        let mut corrections: Vec<f64> = Vec::new();
        for &unknown in &self.unknowns {
            let mut correction: f64 = self.solution.fitted().get(unknown) - starts.get(unknown);
            if let Role::Orientation(_) = unknown.role() {
                correction = half_circle(correction);
            }
            corrections.push(self.scale(unknown) * correction);
        }
        corrections
    }

    /// k, from Bᵀk = AᵀPv. Of many such, as when a condition is repeated, the shortest.
    fn correlates(&self) -> Vec<f64> {
        /// A singular value of B Bᵀ below this share of its largest entry is that of a repetition.
        const REPEATED: f64 = 1e-13;
        let mut atpv: Vec<f64> = vec![0.0; self.unknowns.len()];
        for (&(i, j), weight) in &self.weights {
            for &(unknown, partial) in &self.observations[i].terms {
                atpv[unknown] += partial * weight * self.observations[j].residual;
            }
        }
        // B Bᵀ k = B AᵀPv.
        let rows: &[Row] = &self.conditions;
        let bbt: DMatrix<f64> = DMatrix::from_fn(rows.len(), rows.len(), |i, j| {
            rows[i].times(|unknown| rows[j].partial(unknown))
        });
        let right: DVector<f64> =
            DVector::from_fn(rows.len(), |i, _| rows[i].times(|unknown| atpv[unknown]));
        let zero: f64 = REPEATED * bbt.amax();
        match bbt.svd(true, true).solve(&right, zero) {
            Ok(correlates) => correlates.as_slice().to_vec(),
            Err(_) => Vec::new(),
        }
    }
}

pub fn matrices(solution: &Solution<'_>) -> Vec<Matrix> {
    let network: &Network = solution.network;
    let mut problem = Problem {
        solution,
        unknowns: solution
            .estimated()
            .filter(|&unknown| solution.standing(unknown) != Standing::Held)
            .collect(),
        observations: Vec::new(),
        weights: Entries::new(),
        conditions: Vec::new(),
    };
    problem.add_observations();
    if solution.fits_priors() {
        for (_, prior) in network.priors.iter() {
            problem.add_prior(prior);
        }
    }
    problem.add_conditions();

    let unknowns: Vec<String> = problem
        .unknowns
        .iter()
        .map(|&unknown| network.label(unknown))
        .collect();
    let observations: Vec<String> = labels_of_rows(&problem.observations);
    let conditions: Vec<String> = labels_of_rows(&problem.conditions);
    let is_adjusted: bool = solution.adjustment.is_some();
    let x: Vec<f64> = problem.corrections();
    // l = A x − v.
    let misclosures = |rows: &[Row]| -> Vec<f64> {
        rows.iter()
            .map(|row| row.times(|unknown| x[unknown]) - row.residual)
            .collect()
    };

    let mut all: Vec<Matrix> = Vec::new();
    let a: Entries = entries_of_rows(&problem.observations);
    all.push(Matrix::new(
        "A",
        "the design matrix",
        &observations,
        &unknowns,
        a,
    ));
    let p: Entries = problem.weights.clone();
    all.push(Matrix::new(
        "P",
        "the weights",
        &observations,
        &observations,
        p,
    ));
    if is_adjusted {
        let meaning: &str = "the misclosures, measured less computed from the start";
        let l: Vec<f64> = misclosures(&problem.observations);
        all.push(Matrix::vector("l", meaning, &observations, &l));
    }
    if !conditions.is_empty() {
        let meaning: &str = "the conditions, as B x = c";
        let b: Entries = entries_of_rows(&problem.conditions);
        all.push(Matrix::new("B", meaning, &conditions, &unknowns, b));
        if is_adjusted {
            let meaning: &str = "the misclosures of the conditions, right less left";
            let c: Vec<f64> = misclosures(&problem.conditions);
            all.push(Matrix::vector("c", meaning, &conditions, &c));
        }
    }
    let meaning: &str = "the normal matrix, A'PA";
    let n: Entries = problem.normal_matrix();
    all.push(Matrix::new("N", meaning, &unknowns, &unknowns, n));
    if unknowns.len() <= MOST_INVERTED {
        all.push(problem.cofactor_matrix(&unknowns));
    }
    if is_adjusted {
        let meaning: &str = "the corrections, adjusted less start";
        all.push(Matrix::vector("x", meaning, &unknowns, &x));
        let meaning: &str = "the residuals, A x - l";
        let v: Vec<f64> = problem
            .observations
            .iter()
            .map(|row| row.residual)
            .collect();
        all.push(Matrix::vector("v", meaning, &observations, &v));
        if !conditions.is_empty() {
            let meaning: &str = "the correlates, with B'k = A'Pv";
            let k: Vec<f64> = problem.correlates();
            all.push(Matrix::vector("k", meaning, &conditions, &k));
        }
    }
    all
}
