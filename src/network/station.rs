//! Stations.

use compact_str::CompactString;

use crate::earth::Gravity;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Axis {
    East,
    North,
    Height,
}

impl Axis {
    pub const ALL: [Self; 3] = [Self::East, Self::North, Self::Height];
    pub const PLANE: [Self; 2] = [Self::East, Self::North];

    pub fn letter(self) -> &'static str {
        ["e", "n", "h"][self as usize]
    }

    pub fn word(self) -> &'static str {
        ["east", "north", "height"][self as usize]
    }
}

#[derive(Clone, Debug, Default)]
pub struct Station {
    pub name: CompactString,
    /// What the mark is, or its code. Most have none.
    pub description: CompactString,
    /// East, north and height, as declared. East and north come together.
    pub coordinates: [Option<f64>; 3],
    pub fixed: [bool; 3],
    pub gravity: Gravity,
    /// The radius of its design circle.
    pub accuracy: Option<f64>,
    /// In place of the usual one.
    pub setup_cost: Option<f64>,
    /// Whether it is only a place where a tripod could stand. Nothing is required of such a one.
    pub is_candidate: bool,
    pub is_never_occupied: bool,
    pub origin: Span,
}

impl Station {
    pub fn coordinate(&self, axis: Axis) -> Option<f64> {
        self.coordinates[axis as usize]
    }

    /// A description keeps to one line.
    pub fn describe(&mut self, text: &str) {
        self.description = text.replace(char::is_control, " ").trim().into();
    }

    pub fn has(&self, axis: Axis) -> bool {
        self.coordinate(axis).is_some()
    }

    pub fn is_fixed(&self, axis: Axis) -> bool {
        self.fixed[axis as usize]
    }

    pub fn axes(&self) -> impl Iterator<Item = Axis> + '_ {
        Axis::ALL.into_iter().filter(|&axis| self.has(axis))
    }
}
