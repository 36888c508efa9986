//! What moved: between two epochs, or through many. And what a plan could detect.

mod columns;
mod deformation;
mod drawing;
mod sensitivity;
mod series;

use compact_str::CompactString;

use super::Page;
use super::scene::Scene;
use crate::analysis::monitoring::series::{Limits, Series};
use crate::units::{Date, Units};

pub use drawing::{Arrow, Standing};
pub use sensitivity::sensitivity;

#[derive(Clone, Debug)]
pub struct EpochName {
    pub name: CompactString,
    pub date: Option<Date>,
}

/// What `deformation` or `monitor` found.
pub struct Findings {
    pub epochs: Vec<EpochName>,
    pub series: Series,
    /// `None` for `deformation`.
    pub limits: Option<Limits>,
    pub units: Units,
    /// The first epoch, with no results.
    pub scene: Scene,
}

impl Findings {
    /// In JSON.
    pub fn kind(&self) -> &'static str {
        match self.limits {
            Some(_) => "monitoring",
            None => "deformation",
        }
    }

    pub fn page(&self) -> Page {
        match self.limits {
            Some(limits) => series::page(self, limits),
            None => deformation::page(self),
        }
    }

    fn first(&self) -> &str {
        &self.epochs[0].name
    }

    fn latest(&self) -> &str {
        &self.epochs[self.epochs.len() - 1].name
    }
}
