//! What holds for a whole network: its datum, grid, instruments and levels of confidence.

use std::sync::Arc;

use super::{Axis, FileRead, Instrument, InstrumentId, Relief, Requirements, StationId};
use crate::earth::Earth;
use crate::source::Span;
use crate::units::Units;

/// One coordinate of a station, or all of them.
pub type Mark = (StationId, Option<Axis>);

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Datum {
    /// Fixed stations and priors.
    #[default]
    Control,
    /// Least trace over the marks named, or over all.
    Inner(Option<Vec<Mark>>),
    /// Hold just these.
    Minimal(Vec<Mark>),
    /// The control, with inner constraints on whatever defect it leaves.
    Mixed(Option<Vec<Mark>>),
}

impl Datum {
    pub fn uses_control(&self) -> bool {
        matches!(self, Self::Control | Self::Mixed(_))
    }

    pub fn marks(&self) -> Option<&[Mark]> {
        match self {
            Self::Control | Self::Inner(None) | Self::Mixed(None) => None,
            Self::Inner(Some(marks)) | Self::Mixed(Some(marks)) | Self::Minimal(marks) => {
                Some(marks)
            }
        }
    }

    /// This datum once a station is deleted, if it names that station.
    pub fn without(&self, station: StationId) -> Option<Self> {
        let mut datum = self.clone();
        if let Self::Inner(Some(marks)) | Self::Mixed(Some(marks)) | Self::Minimal(marks) =
            &mut datum
        {
            marks.retain(|&(named, _)| named != station);
        }
        (datum != *self).then_some(datum)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Confidence {
    /// `None` for the standard ellipse.
    pub level: Option<f64>,
    pub simultaneous: bool,
    pub variance_known: bool,
    /// If the variance factor fails a test at this level on the high side, it is taken as unknown.
    pub scaled_at: Option<f64>,
}

impl Default for Confidence {
    fn default() -> Self {
        Self {
            level: Some(0.95),
            simultaneous: false,
            variance_known: true,
            scaled_at: None,
        }
    }
}

/// The significance and power of the test for one blunder.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Testing {
    pub alpha: f64,
    pub power: f64,
}

impl Default for Testing {
    fn default() -> Self {
        Self {
            alpha: 0.001,
            power: 0.8,
        }
    }
}

/// A weight function, with its bound in sigmas.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Robust {
    Huber(f64),
    Tukey(f64),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Mode {
    #[default]
    Design,
    Adjust(Option<Robust>),
}

/// How priors act on new stations: Ogonda (2001).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Densification {
    Static,
    #[default]
    Dynamic,
    PseudoDynamic,
    StaticDynamic,
    Fusion,
}

impl Densification {
    pub const ALL: [Self; 5] = [
        Self::Static,
        Self::Dynamic,
        Self::PseudoDynamic,
        Self::StaticDynamic,
        Self::Fusion,
    ];

    pub fn word(self) -> &'static str {
        [
            "static",
            "dynamic",
            "pseudo-dynamic",
            "static-dynamic",
            "fusion",
        ][self as usize]
    }

    /// Whether the new stations are fitted to control taken as perfect.
    pub fn holds_control(self) -> bool {
        matches!(self, Self::Static | Self::PseudoDynamic)
    }

    /// Whether control is reported with the covariance that it came with.
    pub fn keeps_covariance(self) -> bool {
        !matches!(self, Self::Static | Self::Dynamic)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Curvature {
    pub refraction: f64,
    pub radius: f64,
}

impl Default for Curvature {
    /// Gauss's coefficient, and the mean radius of the earth.
    fn default() -> Self {
        Self {
            refraction: 0.13,
            radius: 6_371_000.0,
        }
    }
}

/// How the coordinates stand to the ground.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    /// A distance on the grid over the same on the ground.
    pub scale: f64,
    pub estimates_scale: bool,
    pub curvature: Option<Curvature>,
    /// What other programs call it, such as EPSG:32633.
    pub name: Option<String>,
    /// `None` for a flat grid.
    pub earth: Option<Earth>,
}

impl Grid {
    /// Under a `crs` the Earth curves in any case, and only refraction is a matter of choice.
    pub fn curvature_in_force(&self) -> Curvature {
        self.curvature.unwrap_or(Curvature {
            refraction: 0.0,
            ..Curvature::default()
        })
    }
}

impl Default for Grid {
    fn default() -> Self {
        Self {
            scale: 1.0,
            estimates_scale: false,
            curvature: None,
            name: None,
            earth: None,
        }
    }
}

/// For whom a report is, by whom, and when. What is not given is empty.
#[derive(Clone, Debug, Default)]
pub struct Cover {
    pub client: String,
    pub surveyor: String,
    pub date: String,
}

impl Cover {
    /// Those that are given, each with its word in the language.
    pub fn parts(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let all: [(&str, &str); 3] = [
            ("client", &self.client),
            ("surveyor", &self.surveyor),
            ("date", &self.date),
        ];
        all.into_iter().filter(|(_, text)| !text.is_empty())
    }
}

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub grid: Grid,
    pub instruments: Vec<Instrument>,
    /// The last is the first choice.
    pub preference: Vec<InstrumentId>,
    pub requirements: Requirements,
    pub setup_cost: f64,
    pub costs_are_minutes: bool,
    pub relief: Option<Relief>,
    pub mode: Mode,
    pub densification: Densification,
    pub title: Option<String>,
    pub cover: Cover,
    /// In the order imported.
    pub files: Vec<Arc<FileRead>>,
    pub units: Units,
    pub datum: Datum,
    pub datum_origin: Span,
    pub confidence: Confidence,
    pub confidence_origin: Span,
    pub testing: Testing,
}
