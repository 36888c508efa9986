//! Matrices in statements, and the correlations that they give to observations.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::is_vector;
use super::terms::Precision;
use crate::engine::Whitening;
use crate::language::prelude::*;
use crate::language::runtime::coerce::LARGEST_NUMBER;
use crate::units::{Sigma, Unit};

/// A squared correlation may pass 1 by this much, for the digits that were rounded off in typing.
const TYPED_ROUNDING: f64 = 1e-8;
/// Beside a zero variance, a squared covariance this small is zero too.
const NEGLIGIBLE: f64 = 1e-40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MatrixKind {
    Covariance,
    Correlation,
    Weight,
}

impl MatrixKind {
    fn name(self) -> &'static str {
        match self {
            Self::Covariance => "covariance",
            Self::Correlation => "correlation matrix",
            Self::Weight => "weight matrix",
        }
    }

    /// An entry has the dimensions of its row and its column, raised to this.
    fn power(self) -> f64 {
        match self {
            Self::Covariance => 1.0,
            Self::Correlation => 0.0,
            Self::Weight => -1.0,
        }
    }
}

/// What a row of a matrix stands for.
pub enum Row {
    Coordinate(Parameter),
    Observation(Geometry),
}

impl Row {
    fn label(&self, network: &Network) -> String {
        match self {
            Self::Coordinate(coordinate) => network.label(*coordinate),
            Self::Observation(geometry) => network.describe(geometry),
        }
    }

    fn dimension(&self, network: &Network) -> Dimension {
        match self {
            Self::Coordinate(_) => Dimension::LENGTH,
            Self::Observation(geometry) => network.dimension(geometry),
        }
    }
}

/// A positive semi-definite matrix from its upper triangle. Bare numbers are in metres and seconds.
pub fn symmetric_matrix(
    written: &At<Value>,
    rows: &[Row],
    kind: MatrixKind,
    network: &Network,
) -> Outcome<Whitening> {
    let size: usize = rows.len();
    let needed: usize = size * (size + 1) / 2;
    let items: &[Value] = &written.value.items();
    if items.len() != needed {
        let needed: String = words::count(needed, "value");
        let message = format!(
            "this {} needs {needed}, and has {}",
            kind.name(),
            items.len()
        );
        let labels: String = words::list(rows.iter().map(|row| row.label(network)));
        return Err(Diagnostic::wrong_here(message, written.span).help(format!(
            "write the upper triangle, row by row, for {labels}"
        )));
    }

    let mut matrix: DMatrix<f64> = DMatrix::zeros(size, size);
    let mut next: usize = 0;
    for i in 0..size {
        for j in i..size {
            let dimensions: [Dimension; 2] = [i, j].map(|row| rows[row].dimension(network));
            matrix[(i, j)] = entry(&items[next], dimensions, kind, written.span)?;
            next += 1;
        }
    }
    matrix.fill_lower_triangle_with_upper_triangle();

    let cause: String = match plain_fault(&matrix, rows, network) {
        Some(fault) => fault,
        None => match Whitening::of(matrix) {
            Some(whitening) => return Ok(whitening),
            None => "some combination of its rows would have a negative variance".to_owned(),
        },
    };
    let message: String = format!("this {} is not positive semi-definite", kind.name());
    Err(Diagnostic::wrong_value(message, written.span)
        .help(cause)
        .help("check that it is the upper triangle, row by row, with all its digits"))
}

fn entry(item: &Value, [row, column]: [Dimension; 2], kind: MatrixKind, at: Span) -> Outcome<f64> {
    let raised: Option<Dimension> = row
        .times(column)
        .and_then(|product| product.power(kind.power()));
    let dimension: Dimension = raised.unwrap_or(Dimension::NUMBER);
    let unit_of = |row: Dimension| match row {
        Dimension::ANGLE => Unit::Arcsecond.to_base(1.0).powf(kind.power()),
        _ => 1.0,
    };
    if let Value::Scalar(scalar) = item
        && scalar.value.abs() < LARGEST_NUMBER
    {
        if scalar.is_bare() {
            return Ok(scalar.value * unit_of(row) * unit_of(column));
        }
        if scalar.dimension == dimension {
            return Ok(scalar.value);
        }
    }
    Err(item.is_not(format!("a number, or {dimension},"), at))
}

/// What a user could see for themselves that keeps it from being a covariance.
fn plain_fault(matrix: &DMatrix<f64>, rows: &[Row], network: &Network) -> Option<String> {
    for (i, row) in rows.iter().enumerate() {
        if matrix[(i, i)] < 0.0 {
            return Some(format!(
                "its diagonal is negative at {}",
                row.label(network)
            ));
        }
    }
    for j in 0..rows.len() {
        for i in 0..j {
            let most: f64 = matrix[(i, i)] * matrix[(j, j)] * (1.0 + TYPED_ROUNDING) + NEGLIGIBLE;
            if matrix[(i, j)].powi(2) > most {
                let pair: String =
                    format!("{} and {}", rows[i].label(network), rows[j].label(network));
                return Some(format!("it makes the correlation of {pair} more than 1"));
            }
        }
    }
    None
}

fn can_be_joint(subject: &str) -> bool {
    is_vector(subject) || matches!(subject, "group" | "last")
}

/// Those of a baseline or a position are not along the axes of its parts.
fn has_own_sigmas(subject: &str) -> bool {
    can_be_joint(subject) && !matches!(subject, "baseline" | "position")
}

arguments! {
    /// A factor on covariances, which processors give far too small.
    pub struct Scaling {
        factor: Option<At<Kept<Positive<Number>>>> = "[scale FACTOR]" as "the scale of a covariance" if can_be_joint,
    }
}

impl Scaling {
    pub fn is_given(&self) -> bool {
        self.factor.is_some()
    }

    pub fn apply_to(&self, ids: &[ObservationId], job: &mut Job<'_>) -> Outcome<()> {
        match self.factor {
            Some(factor) => scale_covariances(ids, factor, job),
            None => Ok(()),
        }
    }
}

pub fn scale_covariances(ids: &[ObservationId], factor: At<f64>, job: &mut Job<'_>) -> Outcome<()> {
    /// Beyond this, or one over it, a factor is a slip.
    const LARGEST_FACTOR: f64 = 1e6;
    if factor.value.max(factor.value.recip()) > LARGEST_FACTOR {
        let message: &str = "the scale of a covariance must be from a millionth to a million";
        return Err(Diagnostic::wrong_value(message, factor.span));
    }
    // What an instrument gives is worked out at the present lengths.
    job.refresh_starts();
    for &id in ids {
        let network: &Network = job.network();
        let observation: &Observation = &network.observations[id];
        let scaled: Weighting =
            network.scaled_weighting(observation, network.sigma(observation), factor.value.sqrt());
        job.change_observation(id, |observation| observation.weighting = scaled);
    }
    Ok(())
}

arguments! {
    /// One matrix for several observations.
    pub struct Joint {
        pub covariance: Option<Triangle> = "[covariance [NUMBERS]]" if can_be_joint,
        correlation: Option<Triangle> = "| [correlation [NUMBERS]]" if has_own_sigmas,
    }
}

impl Joint {
    pub fn is_given(&self) -> bool {
        self.covariance.is_some() || self.correlation.is_some()
    }

    pub fn refuse_a_sigma_too(&self, precision: &Precision, at: Span) -> Outcome<()> {
        if self.covariance.is_none() || precision.sigma.is_none() {
            return Ok(());
        }
        Err(
            Diagnostic::wrong_form("a covariance gives the sigmas and the correlations", at)
                .help("write either `covariance`, or `sigma` with `correlation`"),
        )
    }

    /// Gives observations that are not yet in the network the sigmas and the correlation of this
    /// matrix, if there is one. They will have the `ids`, in order.
    pub fn correlate(
        &self,
        members: &mut [Observation],
        ids: &[ObservationId],
        precision: &Precision,
        job: &mut Job<'_>,
    ) -> Outcome<()> {
        let (written, kind) = match (&self.covariance, &self.correlation) {
            (Some(written), _) => (written, MatrixKind::Covariance),
            (_, Some(written)) => (written, MatrixKind::Correlation),
            (None, None) => return Ok(()),
        };
        too_joint("observations", members.len(), written.span)?;
        let rows: Vec<Row> = members
            .iter()
            .map(|one| Row::Observation(one.geometry))
            .collect();
        let whitening: Whitening = symmetric_matrix(written, &rows, kind, job.network())?;
        let (sigmas, coefficients) = Correlation::split(&whitening.covariance);
        let are_usable: bool = sigmas
            .iter()
            .all(|sigma| (SMALLEST_SIGMA..=LARGEST).contains(sigma));
        if whitening.exact > 0 || !are_usable {
            return Err(
                Diagnostic::wrong_value("this matrix is singular", written.span)
                    .help("to hold something exactly, use `condition`"),
            );
        }
        if kind == MatrixKind::Correlation && sigmas.iter().any(|&sigma| sigma != 1.0) {
            let message: &str = "a correlation matrix has 1 all along its diagonal";
            return Err(Diagnostic::wrong_value(message, written.span));
        }

        let mut correlation: Option<CorrelationId> = None;
        if let Some(coefficients) = coefficients {
            let id: CorrelationId = job.network().correlations.next_id();
            let new = Correlation {
                members: ids.to_vec(),
                coefficients,
                tie: Tie::Stated,
            };
            job.edit(Edit::Correlation(id, Some(Arc::new(new))));
            correlation = Some(id);
        }
        for (observation, sigma) in members.iter_mut().zip(sigmas) {
            observation.correlation = correlation;
            if kind == MatrixKind::Covariance {
                observation.weighting = precision.centred(Sigma::constant(sigma), job)?;
            }
        }
        Ok(())
    }

    /// The same for observations that are there. `named` is where the statement names them.
    pub fn correlate_anew(
        &self,
        ids: &[ObservationId],
        precision: &Precision,
        named: Span,
        job: &mut Job<'_>,
    ) -> Outcome<()> {
        let Some(written) = self.covariance.as_ref().or(self.correlation.as_ref()) else {
            return Ok(());
        };
        too_joint("observations", ids.len(), written.span)?;
        let network: &Network = job.network();
        let replaced: Vec<CorrelationId> = correlations_among(ids, network, named)?;
        let mut members: Vec<Observation> = ids
            .iter()
            .map(|&id| network.observations[id].clone())
            .collect();
        self.correlate(&mut members, ids, precision, job)?;
        for (&id, observation) in ids.iter().zip(members) {
            job.edit(Edit::observation(id, observation));
        }
        job.edit_all(replaced.into_iter().map(|id| Edit::Correlation(id, None)));
        Ok(())
    }
}

/// The correlations that these have already. None may reach another observation.
pub fn correlations_among(
    members: &[ObservationId],
    network: &Network,
    at: Span,
) -> Outcome<Vec<CorrelationId>> {
    let mut found: Vec<CorrelationId> = Vec::new();
    for &id in members {
        found.extend(network.observations[id].correlation);
    }
    found.sort_unstable();
    found.dedup();
    for &correlation in &found {
        for id in &network.correlations[correlation].members {
            if members.binary_search(id).is_err()
                && let Some(other) = network.observations.get(*id)
            {
                let message: &str = "some of these are already correlated with another observation";
                return Err(Diagnostic::error(message, at)
                    .also(other.origin, "this one")
                    .help("give one matrix for all of them"));
            }
        }
    }
    Ok(found)
}
