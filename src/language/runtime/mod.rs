//! What runs a script: values, variables, the order of statements, undo and the session.
//!
//! A handler is given a [`Job`]: the network, its results, and a way to speak. The [`Interpreter`]
//! adds what only the script knows: expressions, variables, blocks and their history.

pub mod arithmetic;
mod bookmark;
mod chance;
pub mod coerce;
mod commands;
pub mod comparison;
mod evaluate;
mod feedback;
mod files;
mod findings;
mod flow;
mod job;
mod lint;
mod lookup;
pub mod obstacles;
mod session;
mod state;
mod text;
mod timeline;
mod value;
mod variables;
mod viewing;
pub mod warnings;

use std::path::PathBuf;

use super::exercise::Course;
use crate::analysis::overview::Overview;
use crate::engine::{Engine, Monitor};
use crate::source::{Sources, Span};

use crate::network::StationId;
pub use bookmark::Bookmark;
pub use chance::Dice;
pub use evaluate::Range;
pub use files::{Access, Taken};
pub use job::{Context, Job};
pub use session::{Ending, Event, InputMode, Limits, Session};
pub use state::{Binding, Remembered, State, Undo};
pub use timeline::Timeline;
pub use value::Value;
pub use variables::is_built_in;

/// What a session keeps between runs, and `undo` leaves alone.
#[derive(Default)]
pub struct Environment {
    pub engine: Engine,
    pub monitor: Monitor,
    pub sources: Sources,
    pub limits: Limits,
    pub course: Course,
    pub gives_feedback: bool,
    access: Access,
    /// One for each block that is running. The first lasts as long as the session.
    timelines: Vec<Timeline>,
    /// The files being read, outermost first.
    including: Vec<PathBuf>,
    presets: Vec<variables::Preset>,
    station_names: variables::StationNames,
    /// The statements of the last run that were accepted.
    accepted: Option<Span>,
    /// How things stood after the last edit, once feedback has worked that out.
    last_overview: Option<Option<Overview>>,
    /// The warnings of the last report, so that those which still stand are not repeated.
    warned: Vec<String>,
    told_once: rustc_hash::FxHashSet<String>,
    /// What the last `deformation` or `monitor` found.
    findings: Option<findings::Kept>,
    /// The files that statements have written, until a front end asks.
    written: Vec<PathBuf>,
    /// Present while an editor wants to know each place that names a station.
    mentions: Option<Vec<(StationId, Span)>>,
    /// Present while `lint` goes through a script.
    dry_run: Option<lint::DryRun>,
}

impl Environment {
    /// Whether the script is one that nobody vouches for.
    pub fn is_sealed(&self) -> bool {
        matches!(self.access, Access::None)
    }
}

pub struct Interpreter<'a> {
    pub job: Job<'a>,
    /// The statement whose values are being worked out. The network must not change under it.
    pub busy_with: Option<Span>,
    /// Whether this is within `try`.
    pub is_trying: bool,
}

impl Interpreter<'_> {
    pub fn state(&mut self) -> &mut State {
        self.job.state
    }

    pub fn environment(&mut self) -> &mut Environment {
        self.job.environment
    }
}

// By these a handler is lent whichever of the two its signature asks for.
impl<'a> AsMut<Job<'a>> for Interpreter<'a> {
    fn as_mut(&mut self) -> &mut Job<'a> {
        &mut self.job
    }
}

impl AsMut<Self> for Interpreter<'_> {
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}
