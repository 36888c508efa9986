//! The clauses that say how precise an observation is, and what it takes to make.

use std::f64::consts::PI;

use smallvec::{SmallVec, smallvec};

use super::{
    Grouping, Named, Observed, gnss, has_two_heights, is_azimuth, is_direction, is_level,
    is_scaled, takes_heights,
};
use crate::language::prelude::*;
use crate::language::runtime::coerce;
use crate::language::statements::grid_scale;
use crate::units::{Sigma, full_circle};

const MOST_REPEATS: u64 = 1_000_000;

pub type Weightings = SmallVec<[Weighting; 1]>;
pub type Observations = SmallVec<[Observation; 1]>;

arguments! {
    pub struct Precision {
        pub sigma: Option<StatedSigma> = "[sigma SIGMA]",
        pub using: Option<At<InstrumentId>> = "[using NAME]",
    }
}

arguments! {
    pub struct Repetitions {
        repeat: Option<Whole<1, MOST_REPEATS>> = "[repeat N]" as "the number of repetitions",
        cost: Option<NotNegative<Number>> = "[cost NUMBER]" as "a cost",
    }
}

arguments! {
    /// What all the observations of one statement share.
    pub struct Terms {
        hi: Option<Kept<Length>> = "[hi LENGTH]" if has_two_heights,
        ht: Option<Kept<Length>> = "[ht LENGTH]" if takes_heights,
        scale: Option<At<Kept<Number>>> = "[scale FACTOR]" if is_scaled,
        is_true: Flag = "[true]" if is_azimuth,
        repetitions: Repetitions,
        group: Option<Word> = "[group NAME]",
    }
}

arguments! {
    /// Observations at stations that are named, without their values.
    pub struct Description {
        pub observed: Observed,
        pub stations: Vec<At<StationId>> = (super::stations),
        pub precision: Precision,
        set: Option<Word> = "[set NAME]" if is_direction,
        terms: Terms,
        length: Option<Kept<Positive<Length>>>
            = "[length LENGTH]" as "the length of a route" if is_level,
    }
}

pub fn no_sigma(kind: Kind, at: Span) -> Diagnostic {
    let example: &str = match kind.dimension() {
        Some(Dimension::ANGLE) => "2\"",
        _ => "3mm",
    };
    Diagnostic::wrong_here("this observation has no sigma", at).help(format!(
        "say how precise it is, as in: sigma {example}; or declare an `instrument` that measures it"
    ))
}

impl Precision {
    pub fn is_given(&self) -> bool {
        self.sigma.is_some() || self.using.is_some()
    }

    /// Refuses a sigma of the wrong dimension, before it is known how many there must be.
    pub fn check_for(&self, kind: Kind, job: &Job<'_>) -> Outcome<()> {
        if let (Some(sigma), Some(dimension)) = (&self.sigma, kind.dimension()) {
            for item in sigma.value.items().iter() {
                coerce::sigma(
                    At::new(item, sigma.span),
                    dimension,
                    Some(kind),
                    job.units(),
                )?;
            }
        }
        Ok(())
    }

    /// The same as [`Self::weightings`], but that one instrument makes all of a sight.
    pub fn weightings_of(
        &self,
        observed: Observed,
        geometries: &[Geometry],
        job: &Job<'_>,
    ) -> Outcome<Weightings> {
        let Grouping::Sight(kinds) = observed.grouping else {
            return self.weightings(geometries, job);
        };
        if let Some(sigma) = self
            .sigma
            .as_ref()
            .filter(|sigma| !matches!(sigma.value, Value::List(_)))
        {
            sigma.value.require_known(sigma.span)?;
            return Err(
                Diagnostic::wrong_form("a sight has a sigma for each reading", sigma.span)
                    .help("write, for example: sigma [2\", 3mm]; or declare an `instrument`"),
            );
        }
        if self.is_given() {
            return self.weightings(geometries, job);
        }
        let Some(id) = job.network().settings.usual_instrument_for(kinds) else {
            let readings: String = words::all(kinds.iter().map(|kind| kind.word()));
            let message: String =
                format!("no instrument measures all of this sight: its {readings}");
            return Err(Diagnostic::wrong_here(message, job.at).help(
                "write, for example: instrument total direction 3\" zenith 3\" distance 2mm + 2ppm",
            ));
        };
        Ok(smallvec![Weighting::Instrument(id); kinds.len()])
    }

    /// By `sigma` or `using`, or else by the usual instrument.
    pub fn weightings(&self, geometries: &[Geometry], job: &Job<'_>) -> Outcome<Weightings> {
        let mut weightings: Weightings = Weightings::new();
        let Some(sigma) = &self.sigma else {
            for geometry in geometries {
                weightings.push(Weighting::Instrument(self.instrument(geometry.kind, job)?));
            }
            return Ok(weightings);
        };

        if Geometry::starts_triple(geometries) && geometries.chunks(3).all(Geometry::starts_triple)
        {
            let local: Weighting =
                gnss::local_weighting(sigma, geometries[0].kind, self.centring(job)?, job)?;
            return Ok(smallvec![local; geometries.len()]);
        }

        // There is one sigma for all, or a list with one for each.
        let items: &[Value] = &sigma.value.items();
        if matches!(sigma.value, Value::List(_)) && items.len() != geometries.len() {
            let named: String = words::count(geometries.len(), "observation");
            let given: String = words::count(items.len(), "sigma");
            let message: String = format!("this names {named}, and gives {given}");
            return Err(Diagnostic::wrong_form(message, sigma.span));
        }
        for (geometry, item) in geometries.iter().zip(items.iter().cycle()) {
            let dimension: Dimension = job.network().dimension(geometry);
            let written: At<&Value> = At::new(item, sigma.span);
            let stated: Sigma =
                coerce::sigma(written, dimension, Some(geometry.kind), job.units())?;
            weightings.push(self.centred(stated, job)?);
        }
        Ok(weightings)
    }

    fn instrument(&self, kind: Kind, job: &Job<'_>) -> Outcome<InstrumentId> {
        let settings: &Settings = &job.network().settings;
        let Some(using) = self.using else {
            return settings
                .usual_instrument(kind)
                .ok_or_else(|| no_sigma(kind, job.at));
        };
        let instrument: &Instrument = settings.instrument(using.value);
        if instrument.sigma(kind).is_none() {
            let what: String = words::with_article(kind.noun());
            let message: String = format!("{} has no sigma for {what}", instrument.name);
            return Err(Diagnostic::wrong_here(message, using.span));
        }
        Ok(using.value)
    }

    /// Adds to a stated sigma the centring of the instrument that is named, if one is.
    pub fn centred(&self, sigma: Sigma, job: &Job<'_>) -> Outcome<Weighting> {
        Ok(match self.centring(job)? {
            Some(instrument) => Weighting::Centred(sigma, instrument),
            None => Weighting::Stated(sigma),
        })
    }

    fn centring(&self, job: &Job<'_>) -> Outcome<Option<InstrumentId>> {
        let Some(using) = self.using else {
            return Ok(None);
        };
        if !job
            .network()
            .settings
            .instrument(using.value)
            .has_centring()
        {
            return Err(Diagnostic::wrong_here(EITHER, using.span).help(NO_CENTRING));
        }
        Ok(Some(using.value))
    }

    /// Centring does nothing to a level, or to a coordinate that is observed by itself.
    pub fn refuse_idle_centring(&self, observed: Observed) -> Outcome<()> {
        let is_coordinate: bool = observed.kind.station_count() == 1 && observed.word != "position";
        let is_idle: bool =
            !(observed.kind.is_plane() || observed.kind == Kind::DeltaHeight) || is_coordinate;
        match (&self.sigma, self.using) {
            (Some(_), Some(using)) if is_idle && observed.kind != Kind::Value => {
                Err(Diagnostic::wrong_form(EITHER, using.span).help(NO_CENTRING))
            }
            _ => Ok(()),
        }
    }
}

const EITHER: &str = "give either a sigma or an instrument";
const NO_CENTRING: &str =
    "beside a sigma, `using` only adds the instrument's centring, and here there is none to add";

impl Repetitions {
    pub fn is_given(&self) -> bool {
        self.repeat.is_some() || self.cost.is_some()
    }

    pub fn apply_to(&self, observation: &mut Observation) {
        if let Some(repeat) = self.repeat {
            observation.repeat = repeat as u32;
        }
        if let Some(cost) = self.cost {
            observation.cost = cost;
        }
    }
}

impl Terms {
    pub fn has_heights(&self) -> bool {
        self.hi.is_some() || self.ht.is_some()
    }
    pub fn observation(
        &self,
        mut geometry: Geometry,
        weighting: Weighting,
        job: &Job<'_>,
    ) -> Outcome<Observation> {
        if let Some(scale) = self.scale {
            geometry.scale = LineScale::new(grid_scale(scale, job)?);
        }
        if self.is_true {
            job.network().require_earth("a true azimuth", job.at)?;
            geometry.is_true = true;
        }
        if geometry.kind.is_geocentric() {
            job.network()
                .require_earth(&words::with_article(geometry.kind.noun()), job.at)?;
        }
        let mut heights: [f64; 2] = [0.0; 2];
        if geometry.kind.takes_heights() {
            heights = [self.hi.unwrap_or(0.0), self.ht.unwrap_or(0.0)];
        }
        let mut observation = Observation::new(geometry.raised(heights), weighting, job.at);
        self.repetitions.apply_to(&mut observation);
        observation.group = self.group.clone().map(Into::into);
        Ok(observation)
    }
}

impl Description {
    /// Where a matrix is to give the sigmas, they are 1 until it does.
    pub fn observations(
        &self,
        measurements: Option<&Measured>,
        has_covariance: bool,
        job: &mut Job<'_>,
    ) -> Outcome<Observations> {
        let has_zenith: bool =
            measurements.is_some_and(|given| given.value.len() == Act::SPATIAL_SIGHT.len());
        let observed: Observed = self
            .observed
            .in_space(has_zenith || self.terms.has_heights());
        if observed.grouping == Grouping::Session {
            gnss::check_session(&self.stations, job)?;
        }
        let named: Named = observed.geometries(&self.stations);
        let geometries: SmallVec<[Geometry; 3]> = named.iter().map(|one| one.0).collect();
        let weightings: Weightings = if has_covariance {
            smallvec![Sigma::constant(1.0).into(); named.len()]
        } else {
            self.precision.weightings_of(observed, &geometries, job)?
        };
        self.precision.refuse_idle_centring(self.observed)?;
        let values: SmallVec<[f64; 1]> = match measurements {
            Some(measurements) if gnss::is_geographic(self.observed, measurements) => {
                gnss::geocentric(measurements, job)?
            }
            Some(measurements) if observed.act() == Some(Act::Sight) => {
                readings_of_sight(measurements, &geometries, job)?
            }
            Some(measurements) => measured_values(measurements, &geometries, job)?,
            None => SmallVec::new(),
        };
        let measured_length: Option<f64> = match values[..] {
            [x, y, z] if self.observed.kind == Kind::DeltaX => Some(x.hypot(y).hypot(z)),
            _ => None,
        };
        let orientation: Option<Parameter> = (self.observed.kind == Kind::Direction)
            .then(|| job.orientation(self.stations[0].value, self.set.clone()));

        let mut all: Observations = Observations::new();
        for (index, weighting) in weightings.into_iter().enumerate() {
            let (mut geometry, spans) = named[index];
            if let Some(orientation) = orientation.filter(|_| geometry.kind == Kind::Direction) {
                geometry = geometry.with(orientation);
            }
            let mut observation =
                self.terms
                    .observation(geometry.on_the_ground(), weighting, job)?;
            observation.length = self.length.or(measured_length);
            observation.measured = values.get(index).copied();
            if observed.act().is_some() {
                job.network()
                    .check_geometry(&geometry, observation.measured.is_some(), &spans)?;
                all.push(observation);
            } else {
                add_or_split(observation, &spans, &mut all, job)?;
            }
        }
        if let Some(act) = observed.act() {
            act.bundle(&mut all);
        }
        Ok(all)
    }
}

/// A plumb sight has no derivative as a zenith angle, so it is entered as its two parts.
fn add_or_split(
    observation: Observation,
    spans: &[Span],
    all: &mut Observations,
    job: &mut Job<'_>,
) -> Outcome<()> {
    let geometry: Geometry = observation.geometry;
    if job.network().is_plumb(&observation) && geometry.stations()[0] != geometry.stations()[1] {
        job.note(job.network().plumb_remark(&geometry))?;
        for part in geometry.plumb_parts() {
            all.push(Observation {
                geometry: part,
                ..observation.clone()
            });
        }
        return Ok(());
    }
    job.network()
        .check_geometry(&geometry, observation.measured.is_some(), spans)?;
    all.push(observation);
    Ok(())
}

/// A pointing in face two is kept as it would be in face one.
fn readings_of_sight(
    measurements: &Measured,
    geometries: &[Geometry],
    job: &Job<'_>,
) -> Outcome<SmallVec<[f64; 1]>> {
    if measurements.value.len() != geometries.len() {
        measurements
            .value
            .iter()
            .try_for_each(|item| item.value.require_known(item.span))?;
        let message: &str =
            "a sight is [DIRECTION, DISTANCE], or with heights [DIRECTION, ZENITH, SLOPE]";
        return Err(Diagnostic::wrong_form(message, measurements.span));
    }
    let mut values: SmallVec<[f64; 1]> = SmallVec::new();
    for (item, geometry) in measurements.value.iter().zip(geometries) {
        let dimension: Dimension = job.network().dimension(geometry);
        let value: f64 = coerce::measure(&item.value, dimension, job.units(), item.span)?;
        if geometry.kind == Kind::Zenith && value > PI {
            values[0] = full_circle(values[0] - PI);
        }
        values.push(geometry.kind.reading(value, item.span)?);
    }
    Ok(values)
}

pub fn measured_values(
    measurements: &Measured,
    geometries: &[Geometry],
    job: &Job<'_>,
) -> Outcome<SmallVec<[f64; 1]>> {
    let kind: Kind = geometries[0].kind;
    let items: &[At<Value>] = &measurements.value;
    if items.len() != geometries.len() {
        if let [single] = items {
            single.value.require_known(single.span)?;
        }
        let noun: &str = if kind.part().is_some() {
            "difference"
        } else {
            kind.word()
        };
        let named: String = words::count(geometries.len(), noun);
        let given: String = words::count(items.len(), "value");
        let message: String = format!("this names {named}, and gives {given}");
        return Err(Diagnostic::wrong_form(message, measurements.span)
            .help("give one value for each, as a list: = [0-00-00, 90-00-10]"));
    }
    let dimension: Dimension = job.network().dimension(&geometries[0]);
    let mut values: SmallVec<[f64; 1]> = SmallVec::new();
    for item in items {
        let value: f64 = coerce::measure(&item.value, dimension, job.units(), item.span)?;
        values.push(kind.reading(value, item.span)?);
    }
    Ok(values)
}
