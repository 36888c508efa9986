//! What a plan must achieve.

use super::*;
use crate::source::Span;
use crate::units::Sigma;

/// The most pairs that one requirement or one rule may be about.
pub const MOST_PAIRS: usize = 1_000_000;

#[derive(Clone, Debug, PartialEq)]
pub enum Pairs {
    Observed,
    /// Each station with the next.
    Chain(Vec<StationId>),
    Within(f64),
}

impl Pairs {
    pub fn named(&self) -> &[StationId] {
        match self {
            Self::Chain(stations) => stations,
            Self::Observed | Self::Within(_) => &[],
        }
    }
}

/// The one direction in which a movement matters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Along {
    Azimuth(f64),
    Vertical,
}

/// How movements are to be looked for.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Watch {
    /// The stations that are taken to stand still. With none, it is all the others.
    pub reference: Vec<StationId>,
    pub along: Option<Along>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Rule {
    Point(f64),
    Height(f64),
    Relative(Sigma, Pairs),
    /// ALTA/NSPS relative positional precision.
    Alta(Pairs),
    /// One sigma of a derived quantity.
    Sigma(Formula, Dimension, f64),
    Redundancy(f64),
    /// Of lengths, of angles, or as a plain number in sigmas.
    Mdb(Dimension, f64),
    Effect(f64),
    /// With any one set-up or session lost, the limits of precision hold, so many times as wide.
    Survival(f64),
    /// The movement of any mark that two epochs must detect.
    Sensitivity(f64, Watch),
}

impl Rule {
    /// Whether the two are about the same thing, so that the later takes the place of the earlier.
    pub fn replaces(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Relative(_, a), Self::Relative(_, b)) | (Self::Alta(a), Self::Alta(b)) => a == b,
            (Self::Sigma(a, ..), Self::Sigma(b, ..)) => a == b,
            (Self::Mdb(a, _), Self::Mdb(b, _)) => a == b,
            (Self::Sensitivity(_, a), Self::Sensitivity(_, b)) => a.along == b.along,
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }

    pub fn is_of_reliability(&self) -> bool {
        matches!(self, Self::Redundancy(_) | Self::Mdb(..) | Self::Effect(_))
    }

    /// Whether it names a station or a quantity that has been deleted.
    pub fn is_orphan(&self, network: &Network) -> bool {
        let is_gone = |id: &StationId| network.stations.get(*id).is_none();
        match self {
            Self::Relative(_, Pairs::Chain(stations)) | Self::Alta(Pairs::Chain(stations)) => {
                stations.iter().any(is_gone)
            }
            Self::Sensitivity(_, watch) => watch.reference.iter().any(is_gone),
            Self::Sigma(formula, ..) => {
                formula
                    .parameters()
                    .any(|parameter| match parameter.role() {
                        Role::Quantity(id) => network.quantities.get(id).is_none(),
                        Role::Coordinate(id, _) => is_gone(&id),
                        _ => false,
                    })
            }
            _ => false,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Requirement {
    pub rule: Rule,
    /// As a statement says it, after `require`.
    pub words: String,
    pub origin: Span,
}

impl Network {
    /// The limit that `require point` or `require height` sets.
    pub fn required(&self, height: bool) -> Option<f64> {
        for requirement in self.settings.requirements.general() {
            match requirement.rule {
                Rule::Point(limit) if !height => return Some(limit),
                Rule::Height(limit) if height => return Some(limit),
                _ => {}
            }
        }
        None
    }

    /// The factor that `require survival` sets.
    pub fn survival(&self) -> Option<f64> {
        self.settings
            .requirements
            .general()
            .find_map(|requirement| match requirement.rule {
                Rule::Survival(factor) => Some(factor),
                _ => None,
            })
    }

    /// The pairs of these stations that are at most `reach` apart, in order. It stops just past
    /// [`MOST_PAIRS`].
    pub fn pairs_within(&self, stations: &[StationId], reach: f64) -> Vec<(StationId, StationId)> {
        let mut from_west: Vec<(f64, StationId)> = Vec::new();
        for &id in stations {
            from_west.extend(self.place(id, Axis::East).map(|east| (east, id)));
        }
        from_west.sort_by(|(a, _), (b, _)| a.total_cmp(b));

        let mut pairs: Vec<(StationId, StationId)> = Vec::new();
        for (at, &(east, first)) in from_west.iter().enumerate() {
            for &(other_east, second) in &from_west[at + 1..] {
                if other_east - east > reach || pairs.len() > MOST_PAIRS {
                    break;
                }
                if self.plane_distance(first, second) <= reach {
                    pairs.push((first.min(second), first.max(second)));
                }
            }
        }
        pairs.sort_unstable();
        pairs
    }
}
