//! The network on the real Earth: where its stations stand in space, and what instruments see
//! there.

use std::borrow::Cow;
use std::sync::OnceLock;

use nalgebra::{DMatrix, Matrix2, RowVector3};

use super::*;
use crate::earth::{Earth, Foot, Partial, Site};
use crate::host::threads;

/// Heights are summed in whole steps of this many metres, so that their mean never drifts.
const HEIGHT_STEP: f64 = 1e-9;

/// What follows from the declared coordinates, kept up with every edit.
#[derive(Clone, Debug, Default)]
pub(super) struct Derived {
    /// Of each station's declared or starting place, once it has been asked for.
    feet: Vec<OnceLock<Option<Foot>>>,
    height_count: usize,
    height_sum: i128,
}

impl Derived {
    pub fn forget_foot(&mut self, station: StationId) {
        if let Some(foot) = self.feet.get_mut(station.index()) {
            foot.take();
        }
    }

    /// A flat job keeps none.
    pub fn keep_feet(&mut self, stations: usize) {
        self.feet.resize_with(stations, OnceLock::new);
    }

    pub fn count_height(&mut self, station: &Station, is_present: bool) {
        let Some(height) = station
            .coordinate(Axis::Height)
            .filter(|_| !station.is_candidate)
        else {
            return;
        };
        let steps: i128 = (height / HEIGHT_STEP).round() as i128;
        if is_present {
            self.height_count += 1;
            self.height_sum += steps;
        } else {
            self.height_count -= 1;
            self.height_sum -= steps;
        }
    }
}

impl Network {
    pub fn earth(&self) -> Option<&Earth> {
        self.settings.grid.earth.as_ref()
    }

    /// Where a position with no height lies: at the mean of those declared, or else at 0.
    pub fn mean_height(&self) -> f64 {
        let Derived {
            height_count,
            height_sum,
            ..
        } = self.derived;
        height_sum as f64 * HEIGHT_STEP / height_count.max(1) as f64
    }

    /// `None` on a flat grid, for a station with no place, and off the projection.
    pub fn foot(&self, station: StationId, values: &impl Values) -> Option<Foot> {
        let projection = &self.earth()?.crs.projection;
        let declared = || {
            let east: f64 = self.place(station, Axis::East)?;
            projection.foot([east, self.place(station, Axis::North)?])
        };
        let known: &Foot = self
            .derived
            .feet
            .get(station.index())?
            .get_or_init(declared)
            .as_ref()?;
        projection.foot_near(
            Axis::PLANE.map(|axis| values.coordinate(station, axis)),
            known,
        )
    }

    /// `None` also off the geoid's grid.
    pub fn site(&self, station: StationId, values: &impl Values) -> Option<Site> {
        let foot: Foot = self.foot(station, values)?;
        let height: f64 = values.coordinate(station, Axis::Height);
        self.earth()?
            .site(foot, height, self.stations[station].gravity)
    }

    /// That of every station, by its index.
    pub fn sites(&self, values: &(impl Values + Sync)) -> Vec<Option<Site>> {
        let indices: Vec<usize> = (0..self.derived.feet.len()).collect();
        threads::map(&indices, |&index| self.site(StationId::at(index), values))
    }

    /// What an instrument would read with the stations at these values, and its derivatives.
    pub fn reading(&self, geometry: &Geometry, values: &impl Values) -> Linear {
        Ground::new(self, values).reading(geometry)
    }

    /// Ground metres across and along grid north, by grid east and north.
    pub fn ground_by_grid(&self, station: StationId, values: &impl Values) -> Matrix2<f64> {
        let site: Option<Site> = self.site(station, values);
        site.map_or(Matrix2::identity(), |site| site.ground_by_grid())
    }

    /// A sum of errors on the grid, as the same sum of errors on the ground.
    pub fn on_the_ground(&self, function: &Gradient, values: &impl Values) -> Gradient {
        let mut on_ground: Gradient = Gradient::new();
        for &(parameter, share) in function {
            let Some((station, axis @ (Axis::East | Axis::North))) = parameter.as_coordinate()
            else {
                on_ground.push((parameter, share));
                continue;
            };
            let by_grid: Matrix2<f64> = self.ground_by_grid(station, values);
            for by in Axis::PLANE {
                let partial: f64 = by_grid[(axis as usize, by as usize)];
                if partial != 0.0 {
                    on_ground.push((Parameter::coordinate(station, by), share * partial));
                }
            }
        }
        on_ground
    }

    /// A prior is given in ground metres, and the unknowns are on the grid. `None` if it has no
    /// matrix.
    pub fn covariance_on_grid<'a>(&self, prior: &'a Prior) -> Option<Cow<'a, DMatrix<f64>>> {
        if self.earth().is_none() {
            return prior.matrix().map(Cow::Borrowed);
        }
        // C ← J⁻¹ C J⁻ᵀ, a row and a column at a time. J is lower triangular, so east goes first.
        let mut covariance: DMatrix<f64> = prior.matrix()?.clone();
        for axis in Axis::PLANE {
            for (row, &(station, own)) in prior.coordinates.iter().enumerate() {
                if own != axis {
                    continue;
                }
                let by_grid: Matrix2<f64> = self.ground_by_grid(station, self);
                let is_its_east = |&other: &(StationId, Axis)| other == (station, Axis::East);
                if axis == Axis::North
                    && let Some(east) = prior.coordinates.iter().position(is_its_east)
                {
                    let share = covariance.row(east) * by_grid.m21;
                    covariance.set_row(row, &(covariance.row(row) - share));
                    let share = covariance.column(east) * by_grid.m21;
                    covariance.set_column(row, &(covariance.column(row) - share));
                }
                let scale: f64 = by_grid[(axis as usize, axis as usize)];
                covariance.row_mut(row).unscale_mut(scale);
                covariance.column_mut(row).unscale_mut(scale);
            }
        }
        Some(Cow::Owned(covariance))
    }
}

/// The stations at some values, on whatever surface the network has.
pub struct Ground<'a, V> {
    pub network: &'a Network,
    pub values: &'a V,
    /// By station, if they have been worked out already. Else it is empty.
    pub sites: &'a [Option<Site>],
    /// Which heights are unknowns, if the derivatives by the others are to be left out.
    pub unknown_heights: Option<&'a ParameterMap<bool>>,
}

impl<'a, V: Values> Ground<'a, V> {
    pub fn new(network: &'a Network, values: &'a V) -> Self {
        Self {
            network,
            values,
            sites: &[],
            unknown_heights: None,
        }
    }

    /// It is not a number if a station is off the projection or the geoid.
    pub fn reading(&self, geometry: &Geometry) -> Linear {
        if self.network.earth().is_none() {
            return geometry.evaluate(self.values);
        }
        if let Some(tripod) = geometry.tripod {
            return geometry.on_tripod(tripod, self.values, |raised| self.reading(raised));
        }
        geometry
            .kind
            .on_the_earth(geometry, self)
            .unwrap_or_else(|| Linear {
                value: f64::NAN,
                gradient: geometry
                    .parameters()
                    .map(|parameter| (parameter, f64::NAN))
                    .collect(),
            })
    }

    pub(super) fn site(&self, station: StationId) -> Option<Cow<'a, Site>> {
        match self.sites.get(station.index()) {
            Some(known) => known.as_ref().map(Cow::Borrowed),
            None => self.network.site(station, self.values).map(Cow::Owned),
        }
    }

    pub(super) fn add_terms(
        &self,
        gradient: &mut Gradient,
        station: StationId,
        partials: RowVector3<f64>,
    ) {
        for (axis, &partial) in Axis::ALL.into_iter().zip(partials.iter()) {
            let parameter: Parameter = Parameter::coordinate(station, axis);
            if axis != Axis::Height
                || self
                    .unknown_heights
                    .is_none_or(|heights| heights.get(parameter))
            {
                gradient.push((parameter, partial));
            }
        }
    }

    pub(super) fn linear(&self, partial: Partial, [from, to]: [StationId; 2]) -> Linear {
        let mut gradient: Gradient = Gradient::new();
        self.add_terms(&mut gradient, from, partial.by_from);
        self.add_terms(&mut gradient, to, partial.by_to);
        Linear {
            value: partial.value,
            gradient,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::earth::{Crs, Geographic, Geoid, Gravity, steep_geoid};
    use crate::units::half_circle;

    /// Three stations some kilometres apart, each with a deflection, on a steep geoid.
    fn network(system: &str, latitude: f64, longitude: f64) -> Network {
        let crs = Crs::parse(system).unwrap();
        let mut network = Network::default();
        for (k, (north, east, height)) in [
            (0.0, 0.0, 120.0),
            (0.03, 0.02, 1500.0),
            (-0.01, 0.05, 640.0),
        ]
        .into_iter()
        .enumerate()
        {
            let [east, north] = crs
                .projection
                .forward(Geographic::of_degrees(latitude + north, longitude + east))
                .unwrap();
            let station = Station {
                name: k.to_string().into(),
                coordinates: [east, north, height].map(Some),
                gravity: Gravity {
                    separation: None,
                    deflection: [2e-4, -3e-4],
                },
                ..Station::default()
            };
            network.apply(Edit::station(StationId::at(k), station));
        }
        let mut settings = Settings::clone(&network.settings);
        let geoid = Geoid::Grid(Arc::new(steep_geoid(latitude, longitude)));
        settings.grid.earth = Some(Earth {
            crs: Arc::new(crs),
            geoid,
        });
        settings.grid.curvature = Some(Curvature {
            refraction: 2.0,
            ..Curvature::default()
        });
        network.apply(Edit::Settings(Arc::new(settings)));
        network
    }

    #[test]
    fn derivatives_on_the_earth_match_finite_differences() {
        let stations = [0, 1, 2].map(StationId::at);
        for (system, latitude, longitude) in [
            ("EPSG:32633", 60.0, 19.0),
            ("EPSG:5070", 48.0, -120.0),
            ("EPSG:3031", -80.0, 140.0),
            ("EPSG:3035", 36.0, -8.0),
        ] {
            let network = network(system, latitude, longitude);
            let values = network.starting_values();
            for kind in Kind::ALL.into_iter().filter(|&kind| kind != Kind::Value) {
                let mut geometry =
                    Geometry::new(kind, &stations[..kind.station_count()]).raised([1.5, 30.0]);
                geometry.is_true = kind == Kind::Azimuth;
                let gradient = network.reading(&geometry, &values).gradient;
                let largest = gradient
                    .iter()
                    .fold(0.0, |most, term| term.1.abs().max(most));
                // A plumb sight leaves its heights out on purpose.
                let axes = if Kind::PLUMB.contains(&kind) {
                    &Axis::PLANE[..]
                } else {
                    &Axis::ALL
                };
                for parameter in stations.iter().flat_map(|&id| {
                    axes.iter()
                        .map(move |&axis| Parameter::coordinate(id, axis))
                }) {
                    let shifted = |step: f64| {
                        let mut values = values.clone();
                        *values.entry(parameter) += step;
                        network.reading(&geometry, &values).value
                    };
                    let expected = half_circle(shifted(0.25) - shifted(-0.25)) / 0.5;
                    let found: f64 = gradient
                        .iter()
                        .filter(|term| term.0 == parameter)
                        .map(|term| term.1)
                        .sum();
                    assert!(
                        (found - expected).abs() < 2e-7 * largest,
                        "{system} {kind:?} {parameter:?}: {found} {expected}"
                    );
                }
            }
        }
    }
}
