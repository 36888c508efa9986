//! Pictures of a scene: a plan and charts, as SVG, as PNG and for the terminal.

mod braille;
pub mod charts;
mod colouring;
mod labels;
mod legend;
mod lines;
mod movement;
mod names;
mod plan;
pub mod png;
mod site;
mod stations;
mod style;
mod svg;
mod terminal;
mod view;

use super::monitoring::Arrow;
use super::scene::{Scene, Spot};
pub use super::scene::{Window, bounds};
pub use colouring::Colouring;
pub use site::Viewpoint;
pub use svg::escaped;

#[derive(Clone, Debug)]
pub struct Plot {
    pub scene: Scene,
    pub window: Option<Window>,
    /// How many times their size ellipses are drawn.
    pub magnification: Option<f64>,
    /// An earlier state, with its name.
    pub under: Option<(String, Scene)>,
    pub colouring: Option<Colouring>,
    pub shifts: bool,
    /// One for each station, in a picture of movement. They take the place of its precision.
    pub arrows: Vec<Arrow>,
    /// To show where a station is seen from.
    pub viewpoint: Option<Viewpoint>,
    /// Between the ticks in east and north, where the user has chosen.
    pub ticks: Option<[f64; 2]>,
}

impl Plot {
    pub fn of(scene: Scene) -> Self {
        Self {
            scene: scene.for_drawing(),
            window: None,
            magnification: None,
            under: None,
            colouring: None,
            shifts: false,
            arrows: Vec::new(),
            viewpoint: None,
            ticks: None,
        }
    }

    fn shows_movement(&self) -> bool {
        !self.arrows.is_empty()
    }

    fn earlier(&self) -> Option<&Scene> {
        self.under.as_ref().map(|(_, scene)| scene)
    }

    fn scenes(&self) -> impl Iterator<Item = &Scene> {
        std::iter::once(&self.scene).chain(self.earlier())
    }

    /// The shift of a station, if it is to be drawn.
    fn shift_of(&self, spot: &Spot) -> Option<[f64; 2]> {
        spot.shift.filter(|_| self.shifts)
    }
}
