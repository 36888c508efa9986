//! A copy of the network with an engine of its own, to try things on.

use super::{Answer, Refusal};
use crate::analysis::Assessment;
use crate::analysis::requirements::{self, Case};
use crate::engine::{Engine, Monitor, Reach, find_starts};
use crate::network::{Edit, Network, Rule, Settings};

/// An interrupt does not stop a trial, so that the best plan so far can still be checked.
pub struct Trial {
    pub network: Network,
    engine: Engine,
}

impl Trial {
    pub fn new(network: &Network) -> Self {
        Self {
            network: network.clone(),
            engine: Engine::default(),
        }
    }

    /// Returns what takes the edits back.
    pub fn apply(&mut self, edits: impl IntoIterator<Item = Edit>) -> Vec<Edit> {
        let mut undo: Vec<Edit> = Vec::new();
        for edit in edits {
            undo.push(self.network.apply(edit));
        }
        undo.reverse();
        undo
    }

    pub fn assess(&mut self) -> Answer<Assessment<'_>> {
        if self.network.starts_are_stale() {
            self.network.set_starts(find_starts(&self.network));
        }
        self.engine.follow(self.network.take_changes());
        let solution = self.engine.solve(&self.network, Reach::All)?;
        Assessment::new(solution).ok_or(Refusal::Unsuited(
            "`variance unknown` with no degrees of freedom",
        ))
    }

    /// The worst first.
    pub fn cases(&mut self) -> Answer<Vec<Case>> {
        Ok(requirements::cases(&self.assess()?, &Monitor::default())?)
    }

    /// The same, of the requirements of precision alone.
    pub fn cases_of_precision(&mut self) -> Answer<Vec<Case>> {
        Ok(requirements::cases_of_precision(&self.assess()?)?)
    }

    /// Gives up, since this network has every candidate and is not precise enough.
    pub fn too_weak(mut self) -> Refusal {
        let has_places: bool = self
            .network
            .stations
            .iter()
            .any(|(_, station)| station.is_candidate);
        if !has_places && self.network.survival().is_none() {
            return self.out_of_reach();
        }
        // The rest would take long to check here, and say nothing of any plan.
        let mut settings: Settings = Settings::clone(&self.network.settings);
        settings.requirements.retain(|_, one| {
            !one.rule.is_of_reliability() && !matches!(one.rule, Rule::Survival(_))
        });
        self.apply([Edit::Settings(settings.into())]);
        match self.cases_of_precision() {
            Ok(cases) => Refusal::OutOfReach(Box::new(self.network), cases),
            Err(refusal) => refusal,
        }
    }

    /// Gives up, with this network as the best that a search found.
    pub fn none_found(self) -> Refusal {
        match self.out_of_reach() {
            Refusal::OutOfReach(best, cases) => Refusal::NoneFound(best, cases),
            other => other,
        }
    }

    /// Gives up, with this network as the best that could be done.
    pub fn out_of_reach(mut self) -> Refusal {
        match self.cases() {
            Ok(cases) => Refusal::OutOfReach(Box::new(self.network), cases),
            Err(refusal) => refusal,
        }
    }
}
