//! What can be observed. All that is true of one type is in a file of its own.

mod angle;
mod azimuth;
mod baseline;
mod coordinate;
mod declaration;
mod direction;
mod distance;
mod kind;
mod level;
mod linear;
mod plumb;
mod position;
mod slope;
mod value;
mod vector;
mod zenith;

use std::num::NonZeroU64;

use super::{Axis, Ground, Parameter, QuantityId, StationId, Values};
use crate::earth::Sight;

pub(super) use declaration::Centring;
pub use declaration::Family;
use declaration::ObservationType;
pub use kind::Kind;
pub use linear::Linear;

/// A millimetre stands in for a line of no length, so that nothing divides by zero.
const SHORTEST_SIGHT: f64 = 1e-3;

/// One thing that can be observed, whether or not it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geometry {
    pub kind: Kind,
    stations: [StationId; 3],
    /// The orientation of a direction, the quantity of a value, or the scale of a line measured on
    /// the ground.
    pub parameter: Option<Parameter>,
    /// Of the instrument and of the target, above their marks.
    pub heights: [f64; 2],
    /// Whether an azimuth is from true north, and not from that of the grid.
    pub is_true: bool,
    /// The grid's scale along this line, in place of that of the whole job.
    pub scale: Option<LineScale>,
    /// The quantity that stands for the height of the instrument, if that is estimated.
    pub tripod: Option<QuantityId>,
}

/// A factor that is not zero, so that an `Option` of it takes no more room. There are millions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LineScale(NonZeroU64);

impl LineScale {
    pub fn new(factor: f64) -> Option<Self> {
        NonZeroU64::new(factor.to_bits()).map(Self)
    }

    pub fn get(self) -> f64 {
        f64::from_bits(self.0.get())
    }
}

impl Geometry {
    pub fn new(kind: Kind, stations: &[StationId]) -> Self {
        let mut all = [StationId::default(); 3];
        all[..stations.len()].copy_from_slice(stations);
        Self {
            kind,
            stations: all,
            parameter: None,
            heights: [0.0; 2],
            is_true: false,
            scale: None,
            tripod: None,
        }
    }

    pub fn with(self, parameter: Parameter) -> Self {
        Self {
            parameter: Some(parameter),
            ..self
        }
    }

    pub fn raised(self, heights: [f64; 2]) -> Self {
        Self { heights, ..self }
    }

    /// Whether these start with the three parts of one baseline or position.
    pub fn starts_triple(geometries: &[Self]) -> bool {
        let [first, ..] = geometries else {
            return false;
        };
        let parts = first.kind.parts().iter().map(|&kind| first.as_kind(kind));
        first.kind.is_geocentric() && parts.eq(geometries.iter().take(3).copied())
    }

    /// Another type, between the same stations.
    pub fn as_kind(self, kind: Kind) -> Self {
        Self { kind, ..self }
    }

    /// From the instrument to the target, on geocentric axes.
    fn sight(&self, ground: &Ground<'_, impl Values>) -> Option<Sight> {
        let [from, to] = self.ends();
        Some(Sight::between(
            &*ground.site(from)?,
            &*ground.site(to)?,
            self.heights,
        ))
    }

    /// The same to one of its stations, by its place in the list, in the horizon of the instrument.
    fn sight_in_horizon(&self, target: usize, ground: &Ground<'_, impl Values>) -> Option<Sight> {
        let from = ground.site(self.stations[0])?;
        let to = ground.site(self.stations[target])?;
        Some(Sight::between(&from, &to, self.heights).seen_from(&from))
    }

    /// As an instrument sees it: on the ground, and not on the grid.
    pub fn on_the_ground(self) -> Self {
        if self.kind.is_scaled() {
            self.with(Parameter::SCALE)
        } else {
            self
        }
    }

    /// The two parts that a plumb sight is observed as.
    pub fn plumb_parts(&self) -> [Self; 2] {
        Kind::PLUMB.map(|kind| Self::new(kind, self.stations()).raised(self.heights))
    }

    fn ends(&self) -> [StationId; 2] {
        [self.stations[0], self.stations[1]]
    }

    /// The horizontal length between two of its stations, by their places in its list.
    fn side(&self, from: usize, to: usize, values: &impl Values) -> f64 {
        values
            .plane_distance(self.stations[from], self.stations[to])
            .max(SHORTEST_SIGHT)
    }

    /// How far the target stands above the instrument.
    pub fn rise(&self, values: &impl Values) -> f64 {
        values.difference(self.stations[0], self.stations[1], Axis::Height) + self.heights[1]
            - self.heights[0]
    }

    /// Whether the two are the same work in the field. A line is levelled, and an angle turned,
    /// either way round.
    pub fn is_same_sight(&self, other: &Self) -> bool {
        let turned = match (self.kind, self.stations(), other.stations()) {
            (Kind::Level, [a, b], [c, d]) => (a, b) == (d, c),
            (Kind::Angle, [at, a, b], [there, c, d]) => (at, a, b) == (there, d, c),
            _ => false,
        };
        self.kind == other.kind
            && self.parameter == other.parameter
            && self.heights == other.heights
            && self.is_true == other.is_true
            && (turned || self.stations() == other.stations())
    }

    pub fn stations(&self) -> &[StationId] {
        &self.stations[..self.kind.station_count()]
    }

    /// The orientation unknown, if this is a direction.
    pub fn orientation(&self) -> Option<Parameter> {
        self.parameter.filter(|_| self.kind == Kind::Direction)
    }

    /// The station that an instrument must stand on.
    pub fn setup(&self) -> Option<StationId> {
        (self.kind.is_curved() && self.kind.is_sighted()).then_some(self.stations[0])
    }

    /// The lines that are sighted: an angle joins its vertex to each end.
    pub fn lines(&self) -> impl Iterator<Item = (StationId, StationId)> + '_ {
        self.stations()
            .iter()
            .skip(1)
            .map(|&to| (self.stations[0], to))
    }

    pub fn parameters(&self) -> impl Iterator<Item = Parameter> + '_ {
        let coordinates = self.stations().iter().flat_map(|&station| {
            self.kind
                .axes()
                .iter()
                .map(move |&axis| Parameter::coordinate(station, axis))
        });
        coordinates
            .chain(self.parameter)
            .chain(self.tripod.map(Parameter::quantity))
    }

    /// On a flat grid. [`Ground::reading`] gives what an instrument reads.
    pub fn evaluate(&self, values: &impl Values) -> Linear {
        match self.tripod {
            None => self.kind.evaluate(self, values),
            Some(tripod) => self.on_tripod(tripod, values, |raised| raised.evaluate(values)),
        }
    }

    /// With the instrument at its estimated height. Raising it does what raising its mark does.
    pub(super) fn on_tripod(
        &self,
        tripod: QuantityId,
        values: &impl Values,
        read: impl FnOnce(&Self) -> Linear,
    ) -> Linear {
        let height: Parameter = Parameter::quantity(tripod);
        let raised: Self = Self {
            tripod: None,
            heights: [values.value(height), self.heights[1]],
            ..*self
        };
        let mut reading: Linear = read(&raised);
        let of_mark: Parameter = Parameter::coordinate(self.stations[0], Axis::Height);
        let by_mark = reading
            .gradient
            .iter()
            .filter(|&&(parameter, _)| parameter == of_mark);
        let by_height: f64 = by_mark.map(|&(_, partial)| partial).sum();
        reading.gradient.insert(0, (height, by_height));
        reading
    }

    /// The same sight, with one station in place of another.
    pub fn replacing(mut self, old: StationId, new: StationId) -> Self {
        let count: usize = self.kind.station_count();
        for station in self.stations[..count]
            .iter_mut()
            .filter(|station| **station == old)
        {
            *station = new;
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::{Id, ParameterMap, SetId};
    use crate::units::half_circle;
    use proptest::prelude::*;

    /// An observation among stations at these places.
    pub fn laid_out(kind: Kind, places: &[[f64; 3]]) -> (Geometry, ParameterMap<f64>) {
        let stations: Vec<StationId> = (0..places.len()).map(StationId::at).collect();
        let mut values = ParameterMap::default();
        for (&station, place) in stations.iter().zip(places) {
            for axis in Axis::ALL {
                values.set(Parameter::coordinate(station, axis), place[axis as usize]);
            }
        }
        (Geometry::new(kind, &stations), values)
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1979),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn derivatives_match_finite_differences(numbers in prop::array::uniform10(-900.0..900.0_f64)) {
            let stations = [0, 1, 2].map(StationId::at);
            let zero = Parameter::orientation(SetId::at(0));
            let mut parameters = vec![zero];
            parameters.extend(stations.iter().flat_map(|&s| Axis::ALL.map(|a| Parameter::coordinate(s, a))));
            let mut values = ParameterMap::default();
            for (&p, number) in parameters.iter().zip(numbers) { values.set(p, number); }
            values.set(Parameter::SCALE, -4e-4);
            values.set(Parameter::BEND, 1e-5);
            parameters.push(Parameter::SCALE);
            prop_assume!(stations[1..].iter().all(|&to| values.plane_distance(stations[0], to) > 20.0));
            for kind in Kind::ALL {
                let mut geometry = Geometry::new(kind, &stations[..kind.station_count()]).on_the_ground();
                geometry.heights = [1.5, 2.1];
                if matches!(kind, Kind::Direction | Kind::Value) {
                    geometry = geometry.with(zero);
                }
                let gradient = geometry.evaluate(&values).gradient;
                let is_height = |parameter: &&Parameter| parameter.as_coordinate().is_some_and(|found| found.1 == Axis::Height);
                // A plumb sight leaves its heights out on purpose.
                for &parameter in parameters.iter().filter(|parameter| !(Kind::PLUMB.contains(&kind) && is_height(parameter))) {
                    let shifted = |step: f64| {
                        let mut values = values.clone();
                        *values.entry(parameter) += step;
                        geometry.evaluate(&values).value
                    };
                    let step = if parameter == Parameter::SCALE { 1e-5 } else { 1e-3 };
                    let expected = half_circle(shifted(step) - shifted(-step)) / (2.0 * step);
                    let found: f64 = gradient.iter().filter(|t| t.0 == parameter).map(|t| t.1).sum();
                    prop_assert!((found - expected).abs() < 1e-8 * found.abs().max(1.0), "{kind:?} {parameter:?}");
                }
            }
        }
    }
}
