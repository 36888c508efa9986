//! `simulate`: made-up measurements, once or in many trials. And `seed`, for `random`.

use crate::analysis::simulation::{Noise, Trials};
use crate::language::exercise::Simulated;
use crate::language::observed::selection::Target;
use crate::language::prelude::*;
use crate::language::runtime::coerce;
use crate::language::runtime::obstacles;
use crate::report::comparison;
use crate::units::Units;

/// Every whole number up to this is exact as a value.
const LARGEST_SEED: u64 = 1 << 53;
const MOST_TRIALS: u64 = 1_000_000;

arguments! {
    pub struct Blunder {
        target: Target,
        size: At<Value> = "SIZE",
    }
}

arguments! {
    pub struct Shift {
        station: At<StationId> = "NAME",
        by: At<Value> = "LENGTHS",
    }
}

impl Shift {
    /// One length is up, two are east and north, and three are all of those.
    fn parts(&self, job: &mut Job<'_>) -> Outcome<Vec<(Parameter, f64)>> {
        self.by.value.require_known(self.by.span)?;
        let lengths: &[Value] = &self.by.value.items();
        let axes: &[Axis] = match lengths.len() {
            1 => &[Axis::Height],
            2 => &Axis::PLANE,
            3 => &Axis::ALL,
            _ => {
                return Err(Diagnostic::wrong_value(
                    "a shift is UP, or [EAST, NORTH], or [EAST, NORTH, UP]",
                    self.by.span,
                ));
            }
        };
        let mut parts: Vec<(Parameter, f64)> = Vec::new();
        for (length, &axis) in lengths.iter().zip(axes) {
            let length: f64 =
                coerce::measure(length, Dimension::LENGTH, job.units(), self.by.span)?;
            if length != 0.0 {
                job.require_place(self.station.value, axis, self.station.span)?;
            }
            parts.push((Parameter::coordinate(self.station.value, axis), length));
        }
        Ok(parts)
    }
}

statement! {
    /// Gives each planned observation a measured value, with noise.
    #[words("simulate", role = Asks)]
    pub struct Simulate {
        seed: Whole<0, LARGEST_SEED> = "seed N" as "a seed",
        trials: Option<Whole<1, MOST_TRIALS>> = "[trials N]" as "the number of trials",
        blunders: Vec<At<Inner<Blunder>>> = "[blunder TYPE STATIONS... SIZE]...",
        shifts: Vec<Inner<Shift>> = "[shift NAME LENGTHS]...",
        is_turned: Flag = "[turned]",
    }
}

struct Simulation {
    noise: Noise,
    /// In order.
    observations: Vec<ObservationId>,
    blunders: Vec<(ObservationId, f64)>,
    /// How far the truth is from what is declared.
    shifts: Vec<(Parameter, f64)>,
}

impl Simulate {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        for blunder in &self.blunders {
            blunder.value.check_size(job)?;
        }
        job.refresh_starts();
        let mut shifts: Vec<(Parameter, f64)> = Vec::new();
        for shift in &self.shifts {
            shifts.extend(shift.parts(job)?);
        }
        let mut observations: Vec<ObservationId> = Vec::new();
        for (id, observation) in job.network().observations.iter() {
            let is_wanted: bool = observation.measured.is_none() || self.trials.is_some();
            if is_wanted && job.network().can_use(observation) {
                observations.push(id);
            }
        }
        if observations.is_empty() {
            return Err(Diagnostic::error(
                "there are no planned observations to simulate",
                job.at,
            ));
        }

        if self.is_turned {
            // With noise of their own, so that the errors of the readings stay the same.
            let mut noise: Noise = Noise::new(!job.noise_seed(self.seed));
            shifts.extend(noise.orientations(job.network()));
        }
        let mut simulation = Simulation {
            noise: Noise::new(job.noise_seed(self.seed)),
            blunders: self.sized_blunders(&observations, job)?,
            observations,
            shifts,
        };
        job.refuse_in_dry_run()?;
        match self.trials {
            Some(count) => simulation.try_many_times(count, job),
            None => simulation.measure_once(job),
        }
    }

    fn sized_blunders(
        &self,
        simulated: &[ObservationId],
        job: &mut Job<'_>,
    ) -> Outcome<Vec<(ObservationId, f64)>> {
        let mut blunders: Vec<(ObservationId, f64)> = Vec::new();
        for blunder in &self.blunders {
            for id in blunder.value.target.find(false, job)? {
                let geometry: &Geometry = &job.network().observations[id].geometry;
                if simulated.binary_search(&id).is_err() {
                    let name: String = job.network().describe(geometry);
                    return Err(Diagnostic::error(
                        format!("{name} is not being simulated"),
                        blunder.span,
                    ));
                }
                blunders.push((
                    id,
                    blunder
                        .value
                        .size_as(job.network().dimension(geometry), job)?,
                ));
            }
        }
        Ok(blunders)
    }
}

impl Blunder {
    fn size_as(&self, dimension: Dimension, job: &Job<'_>) -> Outcome<f64> {
        coerce::measure(&self.size.value, dimension, job.units(), self.size.span)
    }

    /// As far as its type tells, without the network.
    fn check_size(&self, job: &Job<'_>) -> Outcome<()> {
        if let Some(dimension) = self
            .target
            .observed()
            .and_then(|observed| observed.kind.dimension())
        {
            self.size_as(dimension, job)?;
        }
        Ok(())
    }
}

impl Simulation {
    fn measure_once(&mut self, job: &mut Job<'_>) -> Outcome<()> {
        let truth: ParameterMap<f64> = self.measure(job)?;
        if job.course().student.is_some() {
            let mut blunders: Vec<(ObservationId, Option<f64>)> = Vec::new();
            for &(id, size) in &self.blunders {
                if size != 0.0 {
                    blunders.push((id, job.network().observations[id].measured));
                }
            }
            job.course().simulated.push(Simulated { truth, blunders });
        }

        let count: String = words::count(self.observations.len(), "observation");
        let mut note: String = format!("Simulated {count}.");
        let all = job.network().observations.iter();
        let left: usize = all
            .filter(|(_, observation)| observation.measured.is_none())
            .count();
        if left > 0 {
            note += &format!(" Left {left} planned, for want of coordinates or as switched off.");
        }
        job.note(note)
    }

    fn try_many_times(&mut self, count: u64, job: &mut Job<'_>) -> Outcome<()> {
        let mut trials = Trials {
            found: self.blunders.iter().map(|blunder| (blunder.0, 0)).collect(),
            ..Trials::default()
        };
        let task = job.monitor().task("simulating");
        for trial in 1..=count {
            task.progress(format!("trial {trial} of {count}"));
            job.spend(1, job.at)?;
            job.tentatively(|job| -> Outcome<()> {
                let truth: ParameterMap<f64> = self.measure(job)?;
                job.start_adjusting();
                trials.add(&job.assess(Reach::All)?, &truth);
                Ok(())
            })?;
        }
        job.show(Output::of_page(
            "simulation",
            comparison::trials(job.network(), &trials),
        ))
    }

    /// Returns the truth that the measurements were made from.
    fn measure(&mut self, job: &mut Job<'_>) -> Outcome<ParameterMap<f64>> {
        let mut truth: ParameterMap<f64> = self
            .noise
            .truth(job.network(), &job.monitor())
            .map_err(|obstacle| obstacles::explain(obstacle, job.network(), job.at))?;
        for &(parameter, shift) in &self.shifts {
            *truth.entry(parameter) += shift;
        }
        if !job.network().conditions.is_empty() {
            truth = job.tentatively(|job| meeting_the_conditions(&truth, job))?;
        }
        job.edit_all(
            self.noise
                .measure(job.network(), &truth, &self.observations, &self.blunders),
        );

        for &id in &self.observations {
            let observation: &Observation = &job.network().observations[id];
            let is_negative: bool = observation.measured.is_some_and(|length| length <= 0.0);
            if observation.geometry.kind.is_positive() && is_negative {
                let message: &str = "the noise or the blunder makes this distance negative";
                return Err(Diagnostic::error(message, observation.origin).also(job.at, "here"));
            }
        }
        Ok(truth)
    }
}

/// The truth must meet the conditions, so it is what perfect measurements adjust to.
fn meeting_the_conditions(
    truth: &ParameterMap<f64>,
    job: &mut Job<'_>,
) -> Outcome<ParameterMap<f64>> {
    let observations: Vec<ObservationId> = job.network().observations.ids().collect();
    for id in observations {
        let network: &Network = job.network();
        let perfect: f64 = network
            .reading(&network.observations[id].geometry, truth)
            .value;
        job.change_observation(id, |observation| observation.measured = Some(perfect));
    }
    let stations: Vec<StationId> = job.network().stations.ids().collect();
    for id in stations {
        job.change_station(id, |station| {
            for axis in Axis::ALL {
                if station.has(axis) {
                    station.coordinates[axis as usize] = Some(truth.coordinate(id, axis));
                }
            }
        });
    }
    job.change_settings(|settings| settings.mode = Mode::Adjust(None));
    Ok(job.solve(Reach::Few)?.fitted().clone())
}

statement! {
    /// Starts another series of random values.
    #[words("seed", role = Asks)]
    pub struct Seed {
        seed: At<Value> = "\"TEXT\"",
    }
}

impl Seed {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let At { value, span } = self.seed;
        if !matches!(value, Value::Text(_)) && !value.is_bare() {
            return Err(value.is_not("text or a plain number", span));
        }
        job.set_seed(value.show(None, Units::default()));
        Ok(())
    }
}
