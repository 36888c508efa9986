//! The unknowns of least squares, and tables of their values.

use std::num::NonZeroU32;

use smallvec::SmallVec;

use super::{Axis, Id, QuantityId, SetId, StationId};
use crate::earth::Line;

/// Something that least squares can estimate, packed so that it can index a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Parameter(NonZeroU32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Coordinate(StationId, Axis),
    Orientation(SetId),
    Quantity(QuantityId),
    /// An unknown of an adopted network, such as an orientation, that no longer has a name.
    Nuisance,
    /// [`Parameter::SCALE`] or [`Parameter::BEND`].
    Grid,
}

/// Partial derivatives. A parameter may stand more than once; its terms add.
pub type Gradient = SmallVec<[(Parameter, f64); 6]>;

/// Each index has six places: the three coordinates of a station, and then these.
const ROLES: u32 = 6;
const ORIENTATION: u32 = 3;
const QUANTITY: u32 = 4;
const NUISANCE: u32 = 5;

/// The parameters of the grid come before all others.
const FIRST: u32 = 2;

impl Parameter {
    /// The grid's scale factor, less one.
    pub const SCALE: Self = Self::from_number(0);
    /// What curvature and refraction add to a zenith angle, in radians a metre.
    pub const BEND: Self = Self::from_number(1);

    fn pack(id: impl Id, role: u32) -> Self {
        Self::from_number(FIRST + id.index() as u32 * ROLES + role)
    }

    pub fn coordinate(station: StationId, axis: Axis) -> Self {
        Self::pack(station, axis as u32)
    }

    pub fn orientation(set: SetId) -> Self {
        Self::pack(set, ORIENTATION)
    }

    pub fn quantity(quantity: QuantityId) -> Self {
        Self::pack(quantity, QUANTITY)
    }

    pub fn nuisance(number: u32) -> Self {
        Self::from_number(FIRST + number * ROLES + NUISANCE)
    }

    /// Its place in a table. It is below 2³¹.
    pub fn number(self) -> u32 {
        self.0.get() - 1
    }

    pub const fn from_number(number: u32) -> Self {
        Self(NonZeroU32::MIN.saturating_add(number))
    }

    pub fn role(self) -> Role {
        let Some(packed) = self.number().checked_sub(FIRST) else {
            return Role::Grid;
        };
        let index = (packed / ROLES) as usize;
        match packed % ROLES {
            ORIENTATION => Role::Orientation(SetId::at(index)),
            QUANTITY => Role::Quantity(QuantityId::at(index)),
            NUISANCE => Role::Nuisance,
            axis => Role::Coordinate(StationId::at(index), Axis::ALL[axis as usize]),
        }
    }

    pub fn as_coordinate(self) -> Option<(StationId, Axis)> {
        match self.role() {
            Role::Coordinate(station, axis) => Some((station, axis)),
            _ => None,
        }
    }

    pub fn station(self) -> Option<StationId> {
        self.as_coordinate().map(|(station, _)| station)
    }
}

/// A value for every parameter: the default, until another is stored.
#[derive(Clone, Debug, Default)]
pub struct ParameterMap<T>(Vec<T>);

impl<T: Copy + Default> ParameterMap<T> {
    pub fn get(&self, parameter: Parameter) -> T {
        self.0
            .get(parameter.number() as usize)
            .copied()
            .unwrap_or_default()
    }

    pub fn entry(&mut self, parameter: Parameter) -> &mut T {
        let index = parameter.number() as usize;
        if self.0.len() <= index {
            self.0.resize(index + 1, T::default());
        }
        &mut self.0[index]
    }

    pub fn set(&mut self, parameter: Parameter, value: T) {
        *self.entry(parameter) = value;
    }

    pub fn iter(&self) -> impl Iterator<Item = (Parameter, T)> + '_ {
        self.0
            .iter()
            .enumerate()
            .map(|(index, &value)| (Parameter::from_number(index as u32), value))
    }
}

/// Where the stations stand, and the values of the other parameters.
pub trait Values {
    fn value(&self, parameter: Parameter) -> f64;

    fn coordinate(&self, station: StationId, axis: Axis) -> f64 {
        self.value(Parameter::coordinate(station, axis))
    }

    fn difference(&self, from: StationId, to: StationId, axis: Axis) -> f64 {
        self.coordinate(to, axis) - self.coordinate(from, axis)
    }

    /// The difference in east and in north.
    fn offset(&self, from: StationId, to: StationId) -> (f64, f64) {
        (
            self.difference(from, to, Axis::East),
            self.difference(from, to, Axis::North),
        )
    }

    fn line(&self, from: StationId, to: StationId) -> Line {
        let (east, north) = self.offset(from, to);
        Line { east, north }
    }

    fn plane_distance(&self, from: StationId, to: StationId) -> f64 {
        self.line(from, to).length()
    }
}

impl Values for ParameterMap<f64> {
    fn value(&self, parameter: Parameter) -> f64 {
        self.get(parameter)
    }
}
