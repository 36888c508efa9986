//! The words of the language, and what runs them. Outputs and diagnostics are values; nothing here
//! touches the terminal.

#[macro_use]
mod declaration;

mod arguments;
mod corrections;
pub mod exercise;
mod functions;
pub mod manual;
pub mod observed;
mod reports;
mod runtime;
mod statements;
mod vocabulary;
mod watching;
pub mod write;

pub use runtime::{Access, Bookmark, Ending, Event, InputMode, Limits, Session};
pub use vocabulary::{function_names, vocabulary};

/// What nearly every declaration and its handler needs.
mod prelude {
    pub use super::arguments::*;
    pub use super::runtime::{Interpreter, Job, Value};
    pub use crate::engine::Reach;
    pub use crate::network::*;
    pub use crate::report::Output;
    pub use crate::source::{Diagnostic, Outcome, Span, words};
    pub use crate::units::Dimension;
    pub use compact_str::CompactString;
}
