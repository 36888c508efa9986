//! Sequential least squares. Edits queue until a question comes; then the engine updates its
//! solution, or makes a new base, whichever is cheaper. `docs/architecture.md` has the method.

mod adjust;
mod adopted;
mod block;
mod block_table;
mod contradiction;
mod control;
mod core_body;
mod datum;
mod fit;
mod flat_twin;
mod hinges;
mod iterate;
mod layout;
mod linear;
mod lineariser;
mod misclosures;
mod model;
mod monitor;
mod orientations;
mod rank;
mod release;
mod rigid;
mod robust;
mod slots;
mod solution;
mod starting;
mod system;
mod tied;
mod whitening;

use std::sync::Arc;

use crate::host::memory::{self, Shortage};
use crate::network::{
    Change, Datum, Densification, Grid, Id, Mode, Network, Parameter, Settings, StationId,
};
use control::KeptControl;
use datum::Frame;
use layout::Layout;
use model::{Difference, Model, Space};
use system::System;

pub use adopted::PriorAlone;
pub use block::Key;
pub use datum::PartDatum;
pub use iterate::Adjustment;
pub use monitor::Monitor;
pub use rank::Motion;
pub use rigid::DisjointSets;
pub use solution::{Solution, Standing};
pub use starting::{find_starts, from_measurements};
pub use whitening::Whitening;

/// After this many questions with no edit between, more are sure to follow.
const MANY_QUESTIONS: usize = 100;

/// Its block, and its share of the graph and of the pattern.
const BYTES_A_ROW: usize = 220;

/// Why there is no solution.
#[derive(Clone, Debug)]
pub enum Obstacle {
    TooLarge,
    OutOfMemory(Shortage),
    IllConditioned,
    NoDerivative(Key),
    DatumOnUndetermined(StationId),
    DatumCount {
        held: Vec<Parameter>,
        defect: usize,
    },
    DatumSlips {
        held: Vec<Parameter>,
        defect: usize,
        minimal: bool,
    },
    /// An exact row repeats these others, or the held stations if there are none, and disagrees.
    Contradiction {
        key: Key,
        with: Vec<Key>,
    },
    /// With the coordinates and quantities that the last step moved most.
    NoConvergence(Vec<Parameter>),
    /// The station is off the projection or the geoid, at this east and north.
    OffTheEarth(StationId, [f64; 2]),
    /// Under a `crs`, too few stations have coordinates to say where the network is.
    Unlocated,
    Interrupted,
}

impl From<Shortage> for Obstacle {
    fn from(shortage: Shortage) -> Self {
        Self::OutOfMemory(shortage)
    }
}

/// How much of the network a question is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    Few,
    All,
}

/// The work done so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    pub bases: usize,
    /// Of those, the ones made because an update would have lost digits.
    pub bases_for_digits: usize,
    pub updates: usize,
    pub rows_updated: usize,
    pub rows_since_base: usize,
    pub unknowns: usize,
    pub factor_entries: usize,
}

/// The settings that a solution depends on.
struct SolvedUnder {
    datum: Datum,
    densification: Densification,
    grid: Grid,
}

impl SolvedUnder {
    fn new(settings: &Settings) -> Self {
        Self {
            datum: settings.datum.clone(),
            densification: settings.densification,
            grid: settings.grid.clone(),
        }
    }

    fn holds_for(&self, settings: &Settings) -> bool {
        self.datum == settings.datum
            && self.densification == settings.densification
            && self.grid == settings.grid
    }
}

#[derive(Default)]
pub struct Engine {
    model: Model,
    /// The mode that the model was made for, once there is one.
    mode: Option<Mode>,
    system: Option<System>,
    /// Under a `crs`, the same network in flat space.
    twin: Option<Box<Engine>>,
    /// Of a twin: whether it is known to have full rank, without a system.
    is_tied: bool,
    /// What the model was made for. Refraction counts too, under a `crs`.
    earth: Option<Grid>,
    frame: Option<(Datum, Frame)>,
    /// What the network, as it stands, has been solved under.
    settled: Option<SolvedUnder>,
    adjustment: Option<Adjustment>,
    kept_control: Option<KeptControl>,
    /// Of an adopted network whose covariance is kept. It lasts as long as its prior does.
    prior_alone: Option<Arc<PriorAlone>>,
    /// The vᵀPv of the last estimate, if that is a good start for the next adjustment.
    warm: Option<f64>,
    hurried: bool,
    /// What the last step moved most, the furthest first.
    unsettled: Vec<Parameter>,
    /// The shortest sight of each station, once an adjustment has needed them.
    sights: Option<Vec<f64>>,
    queue: Vec<Change>,
    questions: usize,
    work: Work,
    monitor: Monitor,
}

impl Engine {
    pub fn new(monitor: Monitor) -> Self {
        Self {
            monitor,
            ..Self::default()
        }
    }

    /// Notes edits that the network has had. Nothing is computed yet.
    pub fn follow(&mut self, changes: Vec<Change>) {
        if self.mode.is_some() {
            self.queue.extend(changes);
        }
    }

    /// While hurried, an adjustment relinearises less, and its cofactors keep only three digits.
    pub fn hurry(&mut self, hurried: bool) {
        if !hurried {
            self.settled = None;
        }
        self.hurried = hurried;
    }

    pub fn monitor(&self) -> &Monitor {
        &self.monitor
    }

    pub fn is_hurried(&self) -> bool {
        self.hurried
    }

    pub fn work(&self) -> Work {
        let Some(system) = &self.system else {
            return self.work;
        };
        Work {
            rows_since_base: system.updated_rows(),
            unknowns: system.slots.unknowns,
            factor_entries: system.factor_entries(),
            ..self.work
        }
    }

    pub fn solve<'a>(
        &'a mut self,
        network: &'a Network,
        reach: Reach,
    ) -> Result<Solution<'a>, Obstacle> {
        let settings: &Settings = &network.settings;
        let earth: Option<&Grid> = network.earth().map(|_| &settings.grid);
        if self.mode != Some(settings.mode) || self.earth.as_ref() != earth {
            self.start_afresh(network)?;
        }
        for change in self.queue.drain(..) {
            if change != Change::Settings {
                self.settled = None;
            }
            self.model.follow(network, change);
            if let Some(twin) = &mut self.twin {
                twin.model.follow(network, change);
            }
        }
        self.questions += 1;

        let is_settled: bool = self
            .settled
            .as_ref()
            .is_some_and(|under| under.holds_for(settings));
        if !is_settled {
            self.settled = None;
            self.adjustment = None;
            self.kept_control = None;
            check_starts(network)?;
            if let Mode::Adjust(robust) = settings.mode {
                self.adjustment = Some(self.adjust(network, robust)?);
            }
        }
        self.catch_up(network, reach)?;
        if !is_settled && self.adjustment.is_none() {
            self.check_design_conditions(network)?;
        }
        if self.kept_control.is_none() {
            let (system, _) = self.solved()?;
            let known: Option<Arc<PriorAlone>> = self.prior_alone.clone();
            let kept = KeptControl::new(network, &self.model, system, known, &self.monitor)?;
            self.prior_alone = kept.alone.clone();
            self.kept_control = Some(kept);
        }
        if !is_settled {
            self.settled = Some(SolvedUnder::new(settings));
        }
        self.solution(network)
    }

    fn start_afresh(&mut self, network: &Network) -> Result<(), Obstacle> {
        let space: Space = if network.earth().is_some() {
            Space::Earth
        } else {
            Space::Flat
        };
        if self.mode.is_none() {
            let models: usize = if space == Space::Earth { 2 } else { 1 };
            memory::require((models * BYTES_A_ROW * network.observations.len()) as u64)?;
        }
        *self = Self {
            model: self
                .monitor
                .run("linearising", || Model::new(network, space))?,
            mode: Some(network.settings.mode),
            work: self.work,
            hurried: self.hurried,
            ..Self::new(self.monitor.clone())
        };
        if space == Space::Earth {
            self.earth = Some(network.settings.grid.clone());
            self.twin = Some(Box::new(self.flat_twin(network)));
        }
        Ok(())
    }

    fn solved(&self) -> Result<(&System, &Frame), Obstacle> {
        match (&self.system, &self.frame) {
            (Some(system), Some((_, frame))) => Ok((system, frame)),
            _ => Err(Obstacle::IllConditioned),
        }
    }

    fn solution<'a>(&'a self, network: &'a Network) -> Result<Solution<'a>, Obstacle> {
        let (system, frame) = self.solved()?;
        let kept = self.kept_control.as_ref().filter(|kept| !kept.is_empty());
        Ok(Solution {
            network,
            adjustment: self.adjustment,
            model: &self.model,
            system,
            frame,
            kept,
            has_failed_its_test: false,
        }
        .tested())
    }

    /// Brings the system and its datum up to date with the model.
    fn catch_up(&mut self, network: &Network, reach: Reach) -> Result<(), Obstacle> {
        let is_singular = |engine: &Self| {
            engine
                .system
                .as_ref()
                .is_some_and(|system| !system.pins.is_empty())
        };
        self.consult_twin(network, false)?;
        self.catch_up_system(network, reach)?;
        // The iteration may have led to places at which the twin would be singular too.
        if self.twin.is_some() && is_singular(self) {
            self.consult_twin(network, true)?;
            self.catch_up_system(network, reach)?;
            if is_singular(self) {
                return Err(Obstacle::IllConditioned);
            }
        }

        let datum: &Datum = &network.settings.datum;
        if let Some(system) = &self.system
            && self.frame.as_ref().is_none_or(|(laid, _)| laid != datum)
        {
            self.frame = None;
            let lay = || match &self.twin {
                Some(twin) if !twin.is_tied => Self::frame_of_twin(twin, &self.model, system),
                _ => Frame::new(network, &self.model, system),
            };
            let frame: Frame = self.monitor.run("laying the datum", lay)??;
            self.frame = Some((datum.clone(), frame));
        }
        Ok(())
    }

    fn catch_up_system(&mut self, network: &Network, reach: Reach) -> Result<(), Obstacle> {
        let refreshed = self
            .monitor
            .run("linearising", || self.model.refresh(network))?;
        let is_up_to_date: bool =
            self.try_update(network, refreshed.map_err(Obstacle::NoDerivative)?);

        let everywhere: bool = reach == Reach::All || self.questions > MANY_QUESTIONS;
        let system: System = match self.system.take() {
            Some(system) if is_up_to_date && !(everywhere && system.is_slow_to_spread()) => system,
            old => {
                self.frame = None;
                self.kept_control = None;
                self.work.bases += 1;
                let previous: Option<Layout> = old
                    .map(System::into_layout)
                    .or_else(|| Some(self.twin.as_ref()?.system.as_ref()?.layout().lent()));
                System::base(&self.model, network, previous, &self.monitor)?
            }
        };
        let system: &mut System = self.system.insert(system);
        if everywhere {
            system.spread(&self.monitor)?;
        }
        Ok(())
    }

    /// Puts the changed rows on top of the base. `false` if a new base is needed instead.
    fn try_update(&mut self, network: &Network, difference: Difference) -> bool {
        if difference.row_count == 0 {
            return true;
        }
        self.frame = None;
        self.questions = 0;
        let Some(system) = &mut self.system else {
            return false;
        };
        // Nothing is saved by updating a base that has no unknowns.
        if system.factor_entries() == 0 || !system.has_room_for(difference.row_count) {
            return false;
        }
        let _task = self.monitor.task("updating");
        let is_updated: bool = system.update(&self.model, network, &difference);
        if is_updated {
            self.work.updates += 1;
            self.work.rows_updated += difference.row_count;
        } else {
            self.work.bases_for_digits += 1;
        }
        is_updated
    }
}

/// A declared place was checked as it was entered. One that was worked out is checked here.
fn check_starts(network: &Network) -> Result<(), Obstacle> {
    if network.earth().is_none() {
        return Ok(());
    }
    if network.starts().local {
        return Err(Obstacle::Unlocated);
    }
    for (index, &[east, north, _]) in network.starts().values.iter().enumerate() {
        let station: StationId = StationId::at(index);
        if let (Some(east), Some(north)) = (east, north)
            && network.site(station, network).is_none()
        {
            return Err(Obstacle::OffTheEarth(station, [east, north]));
        }
    }
    Ok(())
}

/// Does two things, at once if the network has enough rows for that to pay.
fn both<A: Send, B: Send>(
    rows: usize,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    /// Below this, waking a second thread costs more than it saves.
    const PARALLEL_ROWS: usize = 4096;
    if rows < PARALLEL_ROWS {
        (first(), second())
    } else {
        crate::host::threads::both(first, second)
    }
}
