//! What baselines and positions have that other observations do not.

use std::sync::Arc;

use nalgebra::Vector3;
use smallvec::SmallVec;

use super::Observed;
use super::matrices::correlations_among;
use crate::earth::Geographic;
use crate::language::prelude::*;
use crate::language::runtime::coerce;
use crate::units::Sigma;

/// From one sigma, or from three along east, north and up.
pub fn local_weighting(
    written: &At<Value>,
    kind: Kind,
    centring: Option<InstrumentId>,
    job: &Job<'_>,
) -> Outcome<Weighting> {
    let sigma = |item: &Value| -> Outcome<Sigma> {
        coerce::sigma(
            At::new(item, written.span),
            Dimension::LENGTH,
            Some(kind),
            job.units(),
        )
    };
    let sigmas: [Sigma; 3] = match (&written.value, &written.value.items()[..]) {
        (Value::List(_), [east, north, up]) => [sigma(east)?, sigma(north)?, sigma(up)?],
        (Value::List(_), _) => {
            let message: String = format!(
                "a {} has one sigma, or three: east, north and up",
                kind.noun()
            );
            return Err(Diagnostic::wrong_form(message, written.span));
        }
        (one, _) => [sigma(one)?, sigma(one)?, sigma(one)?],
    };
    Ok(Weighting::Local(Arc::new(sigmas), centring))
}

/// Whether these are one baseline or position, with sigmas along east, north and up.
pub fn has_horizon(parts: [&Observation; 3], network: &Network) -> bool {
    Geometry::starts_triple(&parts.map(|part| part.geometry))
        && network.local_sigmas(parts[0]).is_some()
}

/// Gives each baseline or position among these the correlation that its new sigmas imply.
pub fn tie_to_horizons(ids: &[ObservationId], at: Span, job: &mut Job<'_>) -> Outcome<()> {
    for triple in ids.windows(3) {
        let network: &Network = job.network();
        let parts: [&Observation; 3] = [0, 1, 2].map(|k| &network.observations[triple[k]]);
        if !has_horizon(parts, network) || network.tie(parts[0]) == Some(Tie::Horizon) {
            continue;
        }
        let replaced: Vec<CorrelationId> = correlations_among(triple, network, at)?;
        let id: CorrelationId = network.correlations.next_id();
        job.edit(Edit::Correlation(
            id,
            Some(Arc::new(Correlation::of_horizon(triple.to_vec()))),
        ));
        for &member in triple {
            job.change_observation(member, |observation| observation.correlation = Some(id));
        }
        job.edit_all(replaced.into_iter().map(|id| Edit::Correlation(id, None)));
    }
    Ok(())
}

/// Whether it is a position whose first value is not a length. None near the Earth's surface has
/// an X and a Y that are both as small as angles.
pub fn is_geographic(observed: Observed, measurements: &Measured) -> bool {
    /// A bare latitude or longitude is no larger, even in gon.
    const LARGEST_ANGLE: f64 = 400.0;
    let is_angle = |item: &At<Value>| match item.value {
        Value::Scalar(scalar) if scalar.is_bare() => scalar.value.abs() <= LARGEST_ANGLE,
        Value::Scalar(scalar) => scalar.dimension == Dimension::ANGLE,
        _ => false,
    };
    observed.word == "position"
        && measurements.value.len() == 3
        && measurements.value[..2].iter().all(is_angle)
}

/// X, Y and Z, from a latitude, a longitude and an ellipsoidal height.
pub fn geocentric(measurements: &Measured, job: &Job<'_>) -> Outcome<SmallVec<[f64; 1]>> {
    let measure = |k: usize, dimension: Dimension| {
        let item: &At<Value> = &measurements.value[k];
        coerce::measure(&item.value, dimension, job.units(), item.span)
    };
    let place = Geographic {
        latitude: measure(0, Dimension::ANGLE)?,
        longitude: measure(1, Dimension::ANGLE)?,
    };
    let height: f64 = measure(2, Dimension::LENGTH)?;
    check_geographic(place, measurements.span)?;
    let earth = job.network().require_earth("a position", job.at)?;
    let point: Vector3<f64> = earth.crs.ellipsoid().geocentric(place, height);
    Ok(point.iter().copied().collect())
}

/// A position must be near the surface. Grid coordinates that are given as one are not.
pub fn check_position(all: &[Observation], job: &Job<'_>) -> Outcome<()> {
    /// In metres. No survey is further above or below the ellipsoid.
    const FURTHEST: f64 = 20_000.0;
    let ([x, y, z], Some(earth)) = (all, job.network().earth()) else {
        return Ok(());
    };
    let (Kind::X, Some(x), Some(y), Some(z)) =
        (x.geometry.kind, x.measured, y.measured, z.measured)
    else {
        return Ok(());
    };
    let (_, height) = earth.crs.ellipsoid().geographic(Vector3::new(x, y, z));
    if height.abs() < FURTHEST {
        return Ok(());
    }
    Err(Diagnostic::error(
        "this position is nowhere near the surface of the Earth",
        job.at,
    )
    .help("give geocentric [X, Y, Z], or [LATITUDE, LONGITUDE, ELLIPSOIDAL HEIGHT]")
    .help("for coordinates on the grid, use `prior`, or observe `east`, `north` and `height`"))
}

pub fn check_session(stations: &[At<StationId>], job: &Job<'_>) -> Outcome<()> {
    for (place, station) in stations.iter().enumerate() {
        let is_repeated: bool = bare(&stations[..place]).contains(&station.value);
        if is_repeated || place >= MOST_RECEIVERS {
            let message: String =
                format!("a session has each station once, and {MOST_RECEIVERS} at most");
            let advice: String = format!("leave out {} here", job.network().name(station.value));
            return Err(Diagnostic::wrong_value(message, station.span).help(advice));
        }
    }
    Ok(())
}
