//! Results as values, and a renderer for each form of output.

pub mod classic;
pub mod comparison;
pub mod csv;
pub mod difference;
pub mod field_work;
pub mod grades;
mod heading;
pub mod html;
pub mod lines;
pub mod monitoring;
mod observations;
mod output;
mod page;
pub mod planning;
pub mod plot;
pub mod quality;
mod reliability;
mod results;
pub mod rounds;
pub mod scene;
mod schematic;
pub mod sheet;
mod stations;
mod surroundings;
mod table;
mod text;
mod unknowns;
pub mod verdict;
pub mod workings;

pub use output::Output;
pub use page::Page;
pub use reliability::reliability;
pub use results::{ObservationRow, RelativeRow, Report, StationRow, Summary, UnknownRow};
pub use stations::{circles, ellipsoids};
pub use text::fitted;
pub use unknowns::orientations;
