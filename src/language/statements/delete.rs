//! `delete`.

use crate::language::observed::selection::Selection;
use crate::language::prelude::*;
use crate::language::{observed, write};

statement! {
    /// Takes observations out.
    #[words("delete group | last", subjects = observed::subjects, in_submission = Checked)]
    pub struct Observations {
        selection: Selection,
    }
}

impl Observations {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let mut has_lost_a_quantity: bool = false;
        for id in self.selection.find(job)? {
            let parameter: Option<Parameter> = job.network().observations[id].geometry.parameter;
            job.edit(Edit::Observation(id, None));
            // A quantity that was only this measurement goes with it.
            let network: &Network = job.network();
            if let Some(Role::Quantity(quantity)) = parameter.map(Parameter::role)
                && network.observations_of(quantity).is_empty()
                && network
                    .conditions_on(|other| Some(other) == parameter)
                    .is_empty()
            {
                job.edit(Edit::Quantity(quantity, None));
                has_lost_a_quantity = true;
            }
        }
        if has_lost_a_quantity {
            drop_stale_requirements(job)?;
        }
        Ok(())
    }
}

statement! {
    /// With their observations and conditions.
    #[words("delete station", in_submission = Checked)]
    pub struct DeleteStations {
        stations: Stations = "NAME...",
    }
}

impl DeleteStations {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        for id in bare(&self.stations) {
            take_out_of_datum(id, job)?;
            let network: &Network = job.network();
            let observations: Vec<ObservationId> = network.observations_at(id).to_vec();
            let conditions = network.conditions_on(|parameter| parameter.station() == Some(id));
            let mut losses: Vec<String> = vec![words::count(observations.len(), "observation")];
            if !conditions.is_empty() {
                losses.push(words::count(conditions.len(), "condition"));
            }
            if network.prior_of(id).is_some() {
                losses.push("its prior".to_owned());
            }
            let note = format!(
                "Deleted station {}, with {}.",
                network.name(id),
                words::list(losses)
            );

            delete_all(observations, conditions, job);
            job.edit_all(job.network().edits_dropping_priors(&[id]));
            job.edit(Edit::Station(id, None));
            job.note(note)?;
        }
        drop_stale_requirements(job)
    }
}

fn take_out_of_datum(id: StationId, job: &mut Job<'_>) -> Outcome<()> {
    let network: &Network = job.network();
    let Some(datum) = network.settings.datum.without(id) else {
        return Ok(());
    };
    if datum.marks().is_some_and(<[Mark]>::is_empty) {
        let message: String = format!("{} is all that the datum rests on", network.name(id));
        return Err(Diagnostic::error(message, job.at)
            .also(network.settings.datum_origin, "the datum")
            .help("choose another datum first"));
    }
    job.change_settings(|settings| settings.datum = datum);
    Ok(())
}

fn delete_all(observations: Vec<ObservationId>, conditions: Vec<ConditionId>, job: &mut Job<'_>) {
    for id in observations {
        job.edit(Edit::Observation(id, None));
    }
    for id in conditions {
        job.edit(Edit::Condition(id, None));
    }
}

/// Takes away each requirement and offer that names what has been deleted.
pub(super) fn drop_stale_requirements(job: &mut Job<'_>) -> Outcome<()> {
    let before: Requirements = job.network().settings.requirements.clone();
    job.edit_all(job.network().edits_dropping_orphans());
    for requirement in before.iter() {
        if requirement.rule.is_orphan(job.network()) {
            let message: String = format!("this deletes the requirement {} too", requirement.words);
            let warning: Diagnostic = Diagnostic::warning(message, job.at);
            job.tell(warning.also(requirement.origin, "it names what is gone"))?;
        }
    }
    Ok(())
}

statement! {
    /// The stations stay.
    #[words("delete prior", in_submission = Checked)]
    pub struct Priors {
        stations: Stations = "NAME...",
    }
}

impl Priors {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        for station in &self.stations {
            if job.network().prior_of(station.value).is_none() {
                let message: String = format!("{} has no prior", job.network().name(station.value));
                return Err(Diagnostic::error(message, station.span));
            }
        }
        job.edit_all(job.network().edits_dropping_priors(&bare(&self.stations)));
        Ok(())
    }
}

statement! {
    /// With their measurements and conditions.
    #[words("delete unknown", in_submission = Checked)]
    pub struct Unknowns {
        names: Vec<At<Word>> = "NAME...",
    }
}

impl Unknowns {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        for name in &self.names {
            let id: QuantityId = job.quantity_called(&name.value, name.span)?;
            let network: &Network = job.network();
            let observations: Vec<ObservationId> = network.observations_of(id).to_vec();
            let conditions =
                network.conditions_on(|parameter| parameter == Parameter::quantity(id));
            let note: String = format!(
                "Deleted {}, with {} and {}.",
                name.value,
                words::count(observations.len(), "observation"),
                words::count(conditions.len(), "condition")
            );
            delete_all(observations, conditions, job);
            job.edit(Edit::Quantity(id, None));
            job.note(note)?;
        }
        drop_stale_requirements(job)
    }
}

/// Its place among `count` things that are numbered from 1, or the error for having none.
fn place_of(number: &At<CompactString>, count: usize, noun: &str) -> Outcome<usize> {
    let message: String = format!("there is no {noun} {}", number.value);
    match number.value.parse::<usize>() {
        Ok(0) | Err(_) => Err(Diagnostic::wrong_value(message, number.span)),
        Ok(found) if found > count => Err(Diagnostic::error(message, number.span)),
        Ok(found) => Ok(found - 1),
    }
}

statement! {
    /// By its number, in the order entered.
    #[words("delete condition", in_submission = Checked)]
    pub struct DeleteCondition {
        number: At<Word> = "NUMBER",
    }
}

impl DeleteCondition {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let network: &Network = job.network();
        let ids: Vec<ConditionId> = network.conditions.ids().collect();
        let count: usize = ids.len();
        let place: usize = place_of(&self.number, count, "condition").map_err(|error| {
            let verb: &str = words::agreeing(count, "is", "are");
            error.help(format!(
                "give its number, in the order entered; there {verb} {count}"
            ))
        })?;
        let text: String = write::condition_text(network, &network.conditions[ids[place]]);
        job.edit(Edit::Condition(ids[place], None));
        job.note(format!("Deleted condition {text}."))
    }
}

statement! {
    /// Likewise.
    #[words("delete requirement", in_submission = Checked)]
    pub struct DeleteRequirement {
        number: At<Word> = "NUMBER",
    }
}

impl DeleteRequirement {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let all: &Requirements = &job.network().settings.requirements;
        let place: usize =
            place_of(&self.number, all.len(), "requirement").map_err(|mut error| {
                for (index, requirement) in all.iter().enumerate() {
                    error = error.help(format!("{} is {}", index + 1, requirement.words));
                }
                error
            })?;
        let note: String = format!("Deleted the requirement {}.", all[place].words);
        job.change_settings(|settings| settings.requirements.retain(|at, _| at != place));
        job.note(note)
    }
}

statement! {
    /// With blocked lines and unused candidate stations.
    #[words("delete candidates", in_submission = Checked)]
    pub struct Candidates {}
}

impl Candidates {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let ids: Vec<OfferId> = job.network().offers.ids().collect();
        for id in ids {
            job.edit(Edit::Offer(id, None));
        }
        let network: &Network = job.network();
        let is_unused = |&id: &StationId| {
            network.stations.is_dormant(id)
                && network.observations_at(id).is_empty()
                && network.settings.datum.without(id).is_none()
                && network
                    .conditions_on(|parameter| parameter.station() == Some(id))
                    .is_empty()
        };
        let unused: Vec<StationId> = network
            .stations
            .with_dormant()
            .map(|(id, _)| id)
            .filter(is_unused)
            .collect();
        job.edit_all(unused.into_iter().map(|id| Edit::Station(id, None)));
        drop_stale_requirements(job)
    }
}

statement! {
    /// All that is not measured. It stays on offer, for `suggest`.
    #[words("delete planned")]
    pub struct Planned {}
}

impl Planned {
    fn run(self, job: &mut Job<'_>) -> Outcome<()> {
        let before: usize = job.network().observations.len();
        job.edit_all(job.network().edits_dropping_plan());
        let count: usize = before - job.network().observations.len();
        job.note(format!(
            "Deleted {}.",
            words::count(count, "planned observation")
        ))
    }
}
