//! Each measurement of a job as an observation, or as a condition if it is held.

use std::f64::consts::PI;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::not_done;
use super::project::{Project, Specification};
use super::records::Weight;
use super::setting::Setting;
use super::stations::station_called;
use super::survey::{Measure, Survey};
use crate::formats::Intake;
use crate::network::*;
use crate::source::{Outcome, Span};
use crate::units::{Dimension, Scalar, Sigma, Unit};

/// What holds a reading that no condition can state, in metres and in seconds. STAR*NET holds
/// everything by such sigmas.
const HELD_LENGTH: f64 = 1e-6;
const HELD_ANGLE: f64 = 0.001;

struct Clerk<'a> {
    survey: &'a Survey,
    project: &'a Project,
    setting: &'a Setting,
    orientations: FxHashMap<usize, Parameter>,
}

pub fn enter(
    survey: &Survey,
    project: &Project,
    setting: &Setting,
    intake: &mut Intake<'_>,
) -> Outcome<()> {
    let mut clerk = Clerk {
        survey,
        project,
        setting,
        orientations: FxHashMap::default(),
    };
    let checks: FxHashSet<Span> = check_shots(survey, intake.network());
    for measure in &survey.measures {
        let geometry: Geometry = clerk.geometry(measure, intake);
        let value: Option<f64> = clerk.value(measure)?;
        if measure.entry.weight == Weight::Held && hold(measure, geometry, value, intake)? {
            continue;
        }
        let mut observation = Observation::new(geometry, clerk.weighting(measure), measure.span);
        observation.measured = value;
        observation.enabled =
            measure.entry.weight != Weight::Free && !checks.contains(&measure.span);
        observation.group = measure
            .is_side_shot
            .then(|| std::sync::Arc::new("side_shots".into()));
        if geometry.kind == Kind::Level && !clerk.specification(measure).counts_turns {
            observation.length = measure
                .length
                .map(|length| measure.options.length.to_base(length));
        }
        intake.observe(observation)?;
    }
    if !checks.is_empty() {
        intake.remarks.push(
            "Side shots to a station that has its place already are checks, and are switched off."
                .to_owned(),
        );
    }
    Ok(())
}

/// The first shot to a new station places it, and so adds nothing to the fit. Any other would.
fn check_shots(survey: &Survey, network: &Network) -> FxHashSet<Span> {
    let mut placed: FxHashSet<&str> = FxHashSet::default();
    let in_fit = survey
        .measures
        .iter()
        .filter(|measure| !measure.is_side_shot && measure.entry.weight != Weight::Free);
    let of_vectors = survey.vectors.iter().flat_map(|vector| &vector.ends);
    placed.extend(
        in_fit
            .flat_map(|measure| &measure.stations)
            .chain(of_vectors)
            .map(|label| label.name.as_str()),
    );

    let mut first_shot: FxHashMap<&str, Span> = FxHashMap::default();
    let mut checks: FxHashSet<Span> = FxHashSet::default();
    for shot in survey
        .measures
        .iter()
        .filter(|measure| measure.is_side_shot)
    {
        let target = &shot.stations[shot.stations.len() - 1];
        let id: StationId = station_called(target, network);
        let is_known: bool = placed.contains(target.name.as_str())
            || network.is_control(id, Axis::East)
            || !network.observations_at(id).is_empty();
        if is_known || *first_shot.entry(&target.name).or_insert(shot.span) != shot.span {
            checks.insert(shot.span);
        }
    }
    checks
}

impl Clerk<'_> {
    fn specification(&self, measure: &Measure) -> &Specification {
        &self.project.instruments[measure.options.instrument]
    }

    fn geometry(&mut self, measure: &Measure, intake: &mut Intake<'_>) -> Geometry {
        let network: &Network = intake.network();
        let stations: Vec<StationId> = measure
            .stations
            .iter()
            .map(|label| station_called(label, network))
            .collect();
        let mut geometry: Geometry =
            Geometry::new(measure.entry.kind, &stations).raised(measure.heights);
        let has_own_scale: bool =
            network.earth().is_none() && measure.options.scale != network.settings.grid.scale;
        geometry.scale = LineScale::new(measure.options.scale)
            .filter(|_| has_own_scale && geometry.kind.is_scaled());
        if geometry.kind == Kind::Direction {
            geometry = geometry.with(
                *self
                    .orientations
                    .entry(measure.set)
                    .or_insert_with(|| intake.new_set(stations[0], None)),
            );
        }
        geometry
    }

    /// A job has one refraction, so a zenith angle that had another is brought to that.
    fn value(&self, measure: &Measure) -> Outcome<Option<f64>> {
        let Some(value) = measure.entry.value.filter(|_| !self.survey.is_preanalysis) else {
            return Ok(None);
        };
        let excess: f64 = measure.options.refraction - self.setting.refraction;
        if measure.entry.kind != Kind::Zenith || excess == 0.0 {
            return Ok(Some(value));
        }
        let slope: f64 = measure.length.ok_or_else(|| {
            not_done(
                "a second refraction for a zenith angle that has no distance on its line",
                measure.span,
            )
        })?;
        let zenith: f64 = if value > PI { 2.0 * PI - value } else { value };
        Ok(Some(
            zenith + excess * slope * zenith.sin() / self.project.radius,
        ))
    }

    fn weighting(&self, measure: &Measure) -> Weighting {
        let specification: &Specification = self.specification(measure);
        let instrument: InstrumentId =
            self.setting.instruments[measure.options.instrument].unwrap_or_default();
        let kind: Kind = measure.entry.kind;
        let usual = |kind: Kind| specification.instrument.sigma(kind).unwrap_or_default();
        let has_centring: bool = specification.instrument.has_centring() && kind != Kind::Level;
        let centred = |sigma: Sigma| {
            if has_centring {
                Weighting::Centred(sigma, instrument)
            } else {
                sigma.into()
            }
        };
        match measure.entry.weight {
            Weight::Held if kind.dimension() == Some(Dimension::ANGLE) => {
                Sigma::constant(Unit::Arcsecond.to_base(HELD_ANGLE)).into()
            }
            Weight::Held => Sigma::constant(HELD_LENGTH).into(),
            Weight::Given(sigma) if measure.options.adds_centring => {
                centred(Sigma::constant(sigma))
            }
            Weight::Given(sigma) => Sigma::constant(sigma).into(),
            _ if measure.was_angle => centred(usual(Kind::Angle)),
            _ if kind == Kind::DeltaHeight => centred(specification.height_difference.clone()),
            _ if kind == Kind::Level && specification.counts_turns => {
                Sigma::constant(usual(kind).at(measure.length.unwrap_or(1.0))).into()
            }
            _ => Weighting::Instrument(instrument),
        }
    }
}

/// Makes it a condition between coordinates, if one can say what was read. Tells whether it did.
fn hold(
    measure: &Measure,
    read: Geometry,
    value: Option<f64>,
    intake: &mut Intake<'_>,
) -> Outcome<bool> {
    let network: &Network = intake.network();
    let is_flat: bool = network.earth().is_none();
    let [hi, ht] = read.heights;
    let (kind, dimension, on_grid): (Kind, Dimension, Option<f64>) = match read.kind {
        Kind::Azimuth => (Kind::Azimuth, Dimension::ANGLE, value),
        Kind::Angle if is_flat => (Kind::Angle, Dimension::ANGLE, value),
        Kind::Distance if is_flat => (
            Kind::Distance,
            Dimension::LENGTH,
            value.map(|length| length * measure.options.scale),
        ),
        Kind::Level | Kind::DeltaHeight => (
            Kind::Level,
            Dimension::LENGTH,
            value.map(|rise| rise + hi - ht),
        ),
        _ => return Ok(false),
    };
    if network.conditions.len() >= MOST_CONDITIONS {
        return Ok(false);
    }
    let geometry: Geometry = Geometry::new(kind, read.stations());
    network.check_geometry(&geometry, value.is_some(), &[measure.span; 3])?;
    let constant: f64 = match on_grid {
        Some(value) => kind.reading(
            super::project::within(value, [-LARGEST, LARGEST], measure.span)?,
            measure.span,
        )?,
        None => geometry.evaluate(network).value,
    };
    let condition = Condition {
        left: Step::Geometry(geometry).into(),
        right: Step::Constant(Scalar::new(constant, dimension)).into(),
        dimension,
        origin: measure.span,
    };
    intake.apply(Edit::Condition(
        network.conditions.next_id(),
        Some(Arc::new(condition)),
    ));
    Ok(true)
}
