//! A small language for designing and adjusting survey networks, on a sequential least-squares
//! engine.
//!
//! Everything goes through a [`Session`]: give it statements, and it tells a listener what they
//! say.
//! The statements are those of `docs/language.md`.
//!
//! ```
//! use std::ops::ControlFlow;
//! use netdesign::{Ending, Event, Session, Source};
//!
//! let script = "
//!     station A 0 0 fixed
//!     station B 100 100 fixed
//!     station P 100 0
//!     observe distance A P sigma 3mm
//!     observe distance B P sigma 4mm
//!     confidence standard
//!     report stations P
//! ";
//! let mut axes = Vec::new();
//! let ending = Session::default().run(Source::new("example", script), |event| {
//!     if let Event::Output(output) = event {
//!         let rows = output.report().and_then(|report| report.stations.as_deref());
//!         axes.extend(rows.into_iter().flatten().filter_map(|station| station.major));
//!     }
//!     ControlFlow::Continue(())
//! });
//! assert_eq!(ending, Ending::Success);
//! assert!((axes[0] - 0.004).abs() < 1e-12);
//! ```

#![deny(unsafe_code)]
#![warn(missing_docs)]
// Much of the crate serves the front ends, and is idle where they are left out.
#![cfg_attr(not(feature = "view"), allow(dead_code, unused_imports))]

mod analysis;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod course;
#[cfg(any(feature = "cli", target_family = "wasm"))]
mod dialogue;
mod earth;
#[cfg(any(feature = "cli", target_family = "wasm"))]
mod editor;
mod engine;
mod formats;
mod host;
mod language;
mod network;
mod planning;
mod report;
mod source;
mod syntax;
mod units;
#[cfg(any(feature = "view", target_family = "wasm"))]
mod web;
#[cfg(feature = "cli")]
mod workspace;

pub use analysis::Status;
#[cfg(feature = "cli")]
pub use cli::command_line;
pub use language::{Ending, Event, Limits, Session};
pub use report::{ObservationRow, Output, RelativeRow, Report, StationRow, Summary, UnknownRow};
pub use source::{Diagnostic, Severity, Source};
