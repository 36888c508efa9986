//! From what a Gama file says to stations, observations and settings.

use std::sync::Arc;

use nalgebra::DMatrix;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::survey::{Band, Cluster, Measurement, Point, Survey};
use super::{SQUARE_MILLIMETRES, USUAL_LEVEL};
use crate::engine::Whitening;
use crate::formats::Intake;
use crate::network::*;
use crate::source::{Diagnostic, Outcome, Span, words};
use crate::units::{AngleStyle, Sigma, Unit, Units};

struct Builder<'a, 'b> {
    intake: &'a mut Intake<'b>,
    points: &'a [Point],
    /// The station of each point that is taken.
    stations: Vec<Option<StationId>>,
    /// The first observation that is left out, and for each the point that is the reason.
    first_left_out: Option<Span>,
    idle_points: Vec<u32>,
    outside: usize,
}

/// A measurement that goes into the network.
#[derive(Clone, Copy)]
struct Taken<'a> {
    measurement: &'a Measurement,
    /// In the covariance of its cluster.
    row: usize,
    geometry: Geometry,
}

impl Taken<'_> {
    /// Whether the two are parts of one vector or one position.
    fn shares_element_with(&self, other: &Self) -> bool {
        self.measurement.span == other.measurement.span
    }
}

pub fn network(mut survey: Survey, intake: &mut Intake<'_>) -> Outcome<()> {
    let is_fresh: bool = intake.network().stations.is_empty();
    intake.warnings.append(&mut survey.warnings);
    let clusters: Vec<Cluster> = std::mem::take(&mut survey.clusters);
    let mut builder: Builder<'_, '_> = Builder {
        intake,
        points: &survey.points,
        stations: Vec::new(),
        first_left_out: None,
        idle_points: Vec::new(),
        outside: 0,
    };
    for point in &survey.points {
        let station: Option<StationId> = builder.station(point)?;
        builder.stations.push(station);
    }
    for cluster in clusters {
        builder.cluster(&cluster)?;
    }
    builder.warn();
    builder.settings(&survey, is_fresh);
    Ok(())
}

/// A large band often holds many small matrices that have nothing to do with each other.
fn independent_blocks<'a>(taken: Vec<Taken<'a>>, band: &Band) -> Vec<Vec<Taken<'a>>> {
    let mut blocks: Vec<Vec<Taken<'a>>> = Vec::new();
    let mut reach: usize = 0;
    for one in taken {
        match blocks.last_mut() {
            Some(block) if one.row <= reach || one.shares_element_with(&block[block.len() - 1]) => {
                block.push(one)
            }
            _ => blocks.push(vec![one]),
        }
        reach = reach.max(band.reach(one.row));
    }
    blocks
}

impl Builder<'_, '_> {
    /// `None` if it is neither fixed nor adjusted, or lies outside the region.
    fn station(&mut self, point: &Point) -> Outcome<Option<StationId>> {
        let counts: bool = Axis::ALL.into_iter().any(|axis| point.counts(axis));
        if !counts || !self.intake.takes(point.station.coordinates) {
            return Ok(None);
        }
        let mut station: Station = point.station.clone();
        station.fixed = Axis::ALL.map(|axis| point.is_fixed(axis));
        Ok(Some(self.intake.station(station)?))
    }

    /// `None` if it has to be left out.
    fn geometry(&mut self, measurement: &Measurement) -> Option<Geometry> {
        for &point in &measurement.points {
            let counts = |&axis: &Axis| self.points[point as usize].counts(axis);
            if !measurement.kind.axes().iter().all(counts) {
                self.first_left_out.get_or_insert(measurement.span);
                self.idle_points.push(point);
                return None;
            }
        }
        let mut stations: SmallVec<[StationId; 3]> = SmallVec::new();
        for &point in &measurement.points {
            let Some(station) = self.stations[point as usize] else {
                self.outside += 1;
                return None;
            };
            stations.push(station);
        }
        Some(Geometry::new(measurement.kind, &stations).raised(measurement.heights))
    }

    fn cluster(&mut self, cluster: &Cluster) -> Outcome<()> {
        let mut taken: Vec<Taken<'_>> = Vec::new();
        let mut orientation: Option<Parameter> = None;
        for (row, measurement) in cluster.measurements.iter().enumerate() {
            let Some(mut geometry) = self.geometry(measurement) else {
                continue;
            };
            if geometry.kind == Kind::Direction {
                let station: StationId = geometry.stations()[0];
                let new_set = || self.intake.new_set(station, None);
                geometry = geometry.with(*orientation.get_or_insert_with(new_set));
            }
            taken.push(Taken {
                measurement,
                row,
                geometry,
            });
        }

        if let Some(band) = &cluster.covariance {
            for block in independent_blocks(taken, band) {
                self.block(block, band)?;
            }
            return Ok(());
        }
        for one in taken {
            let Some(sigma) = one.measurement.sigma else {
                let advice: &str =
                    "give it a stdev, its group a <cov-mat>, or <points-observations> a default";
                let at: Span = one.measurement.span;
                return Err(Diagnostic::error("this observation has no sigma", at).help(advice));
            };
            self.observe(one, sigma, None)?;
        }
        Ok(())
    }

    fn block(&mut self, mut block: Vec<Taken<'_>>, band: &Band) -> Outcome<()> {
        too_joint("observations", block.len(), band.span)?;
        // East comes before north, whichever of them x is.
        for parts in block.chunk_by_mut(Taken::shares_element_with) {
            parts.sort_by_key(|part| part.geometry.kind);
        }
        let covariance: DMatrix<f64> = DMatrix::from_fn(block.len(), block.len(), |i, j| {
            let sign: f64 = block[i].measurement.sign * block[j].measurement.sign;
            sign * band.get(block[i].row, block[j].row) + 0.0
        });
        if Whitening::of(covariance.clone()).is_none_or(|whitening| whitening.exact > 0) {
            let advice: &str = "check that it is the band above the diagonal, row by row";
            let message: &str = "this covariance is not positive definite";
            return Err(Diagnostic::error(message, band.span).help(advice));
        }

        if let Some(coordinates) = self.as_prior(&block) {
            let id: PriorId = self.intake.network().priors.next_id();
            let prior: Prior = Prior::new(coordinates, covariance / SQUARE_MILLIMETRES, band.span);
            self.intake.apply(Edit::Prior(id, Some(Arc::new(prior))));
            return Ok(());
        }
        let (sigmas, coefficients) = Correlation::split(&covariance);
        let correlation: Option<CorrelationId> =
            coefficients.map(|coefficients| self.intake.correlate(coefficients));
        for (one, sigma) in block.into_iter().zip(sigmas) {
            self.observe(one, sigma, correlation)?;
        }
        Ok(())
    }

    /// A station has one prior, on its declared values. Other observed coordinates stay
    /// observations.
    fn as_prior(&self, block: &[Taken<'_>]) -> Option<Vec<(StationId, Axis)>> {
        let network: &Network = self.intake.network();
        let mut seen: FxHashSet<(StationId, Axis)> = FxHashSet::default();
        let mut coordinates: Vec<(StationId, Axis)> = Vec::new();
        for one in block {
            let &[station] = one.geometry.stations() else {
                return None;
            };
            let axis: Axis = one.geometry.kind.axes()[0];
            let declared: Option<f64> = network.stations[station].coordinate(axis);
            let is_first: bool =
                network.prior_of(station).is_none() && seen.insert((station, axis));
            if !is_first || declared != Some(one.measurement.value) {
                return None;
            }
            coordinates.push((station, axis));
        }
        Some(coordinates)
    }

    /// `sigma` is in the file's units.
    fn observe(
        &mut self,
        taken: Taken<'_>,
        sigma: f64,
        correlation: Option<CorrelationId>,
    ) -> Outcome<()> {
        let measurement: &Measurement = taken.measurement;
        let sigma: Sigma = Sigma::constant(measurement.unit.to_base(sigma));
        let mut observation: Observation =
            Observation::new(taken.geometry, sigma.into(), measurement.span);
        observation.measured = Some(measurement.value);
        observation.length = measurement.length;
        observation.correlation = correlation;
        self.intake.observe(observation)
    }

    fn warn(&mut self) {
        self.intake.note_outside(self.outside, "observation");
        let Some(first) = self.first_left_out else {
            return;
        };
        let those: String = words::count(self.idle_points.len(), "observation");
        let are: &str = words::agreeing(self.idle_points.len(), "is", "are");
        self.idle_points.sort_unstable();
        self.idle_points.dedup();
        let name_of = |&point: &u32| &self.points[point as usize].station.name;
        let names: String = words::list(self.idle_points.iter().map(name_of));
        let message: String = format!(
            "{those} {are} left out, for coordinates of {names} that are neither fixed nor adjusted"
        );
        let advice: &str = "give each point an adj, or a fix with coordinates";
        let warning: Diagnostic = Diagnostic::warning(message, first).help(advice);
        self.intake.warnings.push(warning);
    }

    /// The datum that the constrained coordinates make, if there are any.
    fn datum(&self, is_fresh: bool) -> Option<Datum> {
        let mut marks: Vec<Mark> = Vec::new();
        let mut covers_all: bool = is_fresh;
        for (point, &station) in self.points.iter().zip(&self.stations) {
            let Some(station) = station else { continue };
            let mut adjusted: Vec<Axis> = Axis::ALL.to_vec();
            adjusted.retain(|&axis| point.is_adjusted(axis));
            let is_constrained = |axis: &Axis| point.constrained[*axis as usize];
            if !adjusted.iter().all(is_constrained) {
                covers_all = false;
                adjusted.retain(is_constrained);
                marks.extend(adjusted.into_iter().map(|axis| (station, Some(axis))));
            } else if !adjusted.is_empty() {
                marks.push((station, None));
            }
        }
        if marks.is_empty() {
            return None;
        }
        let marks: Option<Vec<Mark>> = (!covers_all).then_some(marks);
        if super::has_control(self.intake.network()) {
            Some(Datum::Mixed(marks))
        } else {
            Some(Datum::Inner(marks))
        }
    }

    fn settings(&mut self, survey: &Survey, is_fresh: bool) {
        let mut settings: Settings = Settings::clone(&self.intake.network().settings);
        if let Some(datum) = self.datum(is_fresh) {
            settings.datum = datum;
            settings.datum_origin = survey.span;
        }
        if is_fresh && settings.units == Units::default() && survey.gon && !survey.degrees {
            settings.units.angle = AngleStyle::Decimal(Unit::Gon);
        }
        settings.confidence = Confidence {
            level: Some(survey.level.unwrap_or(USUAL_LEVEL)),
            simultaneous: false,
            variance_known: survey.variance_known,
            scaled_at: None,
        };
        settings.confidence_origin = survey.span;
        settings.mode = Mode::Adjust(None);
        settings.title = settings.title.or(survey.title.clone());
        self.intake.apply(Edit::Settings(Arc::new(settings)));
    }
}
