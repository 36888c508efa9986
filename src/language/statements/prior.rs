//! `prior`.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::fix::{declared_axes, warn_if_control_is_set_aside};
use crate::language::observed::matrices::{MatrixKind, Row, symmetric_matrix};
use crate::language::prelude::*;
use crate::language::runtime::coerce;

statement! {
    /// Makes weighted control of declared coordinates.
    #[words("prior")]
    pub struct GivePrior {
        marks: Marks = "NAME...",
        sigma: Option<StatedSigma> = "sigma LENGTH",
        covariance: Option<Triangle> = "| covariance [NUMBERS]",
        weight: Option<Triangle> = "| weight [NUMBERS]",
    }
}

impl GivePrior {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let mut priors: Vec<Prior> = Vec::new();
        if let Some(sigma) = &self.sigma {
            priors = self.one_for_each_station(sigma, job)?;
        } else if let Some(covariance) = &self.covariance {
            priors.push(self.joint(covariance, MatrixKind::Covariance, job)?);
        } else if let Some(weight) = &self.weight {
            priors.push(self.joint(weight, MatrixKind::Weight, job)?);
        }

        let stations: Vec<StationId> = self.marks.iter().map(|mark| mark.value.0).collect();
        warn_of_replacement(&stations, job)?;
        job.edit_all(job.network().edits_dropping_priors(&stations));
        for prior in priors {
            job.edit(Edit::Prior(
                job.network().priors.next_id(),
                Some(Arc::new(prior)),
            ));
        }
        warn_if_control_is_set_aside(job.at, job)
    }

    fn coordinates(&self, job: &Job<'_>) -> Outcome<Vec<(StationId, Axis)>> {
        let mut coordinates: Vec<(StationId, Axis)> = Vec::new();
        for mark in &self.marks {
            for axis in declared_axes(mark, job)? {
                coordinates.push((mark.value.0, axis));
            }
        }
        Ok(coordinates)
    }

    fn one_for_each_station(&self, sigma: &At<Value>, job: &Job<'_>) -> Outcome<Vec<Prior>> {
        let sigma = coerce::sigma(sigma.as_ref(), Dimension::LENGTH, None, job.units())?;
        let variance: f64 = sigma.at(0.0).powi(2);
        let mut coordinates: Vec<(StationId, Axis)> = self.coordinates(job)?;
        coordinates.sort_unstable();
        let mut priors: Vec<Prior> = Vec::new();
        for of_station in coordinates.chunk_by(|one, next| one.0 == next.0) {
            priors.push(Prior::new(
                of_station.to_vec(),
                DMatrix::identity(of_station.len(), of_station.len()) * variance,
                job.at,
            ));
        }
        Ok(priors)
    }

    fn joint(&self, written: &At<Value>, kind: MatrixKind, job: &Job<'_>) -> Outcome<Prior> {
        let coordinates: Vec<(StationId, Axis)> = self.coordinates(job)?;
        too_joint(
            "coordinates",
            coordinates.len(),
            span_of(&self.marks, job.at),
        )?;
        let mut rows: Vec<Row> = Vec::new();
        for &(id, axis) in &coordinates {
            rows.push(Row::Coordinate(Parameter::coordinate(id, axis)));
        }
        let matrix = symmetric_matrix(written, &rows, kind, job.network())?;
        let covariance: DMatrix<f64> = match kind {
            MatrixKind::Weight => matrix.inverse().ok_or_else(|| {
                Diagnostic::wrong_value("this weight matrix is singular", written.span).help(
                    "leave out the coordinates that it says nothing of, as in A:e; \
                     or give a covariance",
                )
            })?,
            MatrixKind::Covariance | MatrixKind::Correlation => matrix.covariance,
        };
        Ok(Prior::new(
            coordinates,
            (covariance.transpose() + covariance) / 2.0,
            job.at,
        ))
    }
}

fn warn_of_replacement(stations: &[StationId], job: &mut Job<'_>) -> Outcome<()> {
    let network: &Network = job.network();
    for &id in stations {
        if let Some(old) = network.prior_of(id) {
            let message: String = format!("this replaces the prior that {} had", network.name(id));
            let earlier: Span = network.priors[old].origin;
            return job.tell(Diagnostic::warning(message, job.at).also(earlier, "the earlier one"));
        }
    }
    Ok(())
}
